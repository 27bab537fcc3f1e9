//! The prior covariance over a whole space.
//!
//! k(u, v) = 1 + s·M(q) + r·R(rough·q) + Σ aᵢ·((1 − p)·R(wide·δᵢ²) + p·R(narrow·δᵢ²)), q = Σ δᵢ²/ℓᵢ²
//!
//! M is Matérn's correlation of order 5/2, and R(q) = 1/(1 + q)². The terms in one variable let a few
//! points tell of each option or setting wherever the others lie, and the narrow ones of its ripples.
//! The rough term is what varies too quickly to be mapped. Unlike noise, a repeat finds it again.
//!
//! For a choice δ is 0 or 1. An inactive variable has no term of its own, and lies off the middle of
//! its range, to one side. One distance from all active values would be no covariance.

use crate::process::kernel::matern;
use crate::vector::for_each_in_simd;

/// The rates of a variable's own terms, which halve over about 0.26 and 0.04 of its range.
const RATES: [f64; 2] = [6.0, 300.0];
/// That of the rough term, which halves over a fiftieth of the lengths.
const ROUGH: f64 = 1000.0;
/// The square of an inactive variable's distance from the middle of its range.
const ASIDE: f64 = 0.16;

/// One variable's number, and 1 if it is active or else 0.
type Entry = (f64, f64);

/// One variable at each point of the data.
#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub(super) is_choice: bool,
    numbers: Vec<f64>,
    active: Vec<f64>,
}

impl Column {
    pub(super) fn new(is_choice: bool) -> Self {
        Self { is_choice, ..Self::default() }
    }

    pub(super) fn push(&mut self, number: f64) {
        let (number, active) = entry(self.is_choice, number);
        self.numbers.push(number);
        self.active.push(active);
    }

    pub(super) fn len(&self) -> usize {
        self.numbers.len()
    }

    pub(super) fn at(&self, row: usize) -> Entry {
        (self.numbers[row], self.active[row])
    }

    /// Its entries from the row `first` on.
    #[inline(always)]
    pub(super) fn from(&self, first: usize) -> impl Iterator<Item = (&f64, &f64)> {
        self.numbers[first..].iter().zip(&self.active[first..])
    }
}

fn entry(is_choice: bool, number: f64) -> Entry {
    match number.is_nan() {
        true => (if is_choice { -1.0 } else { 0.5 }, 0.0),
        false => (number, 1.0),
    }
}

/// δ², and the wide and the narrow term, between two entries of one variable.
#[inline(always)]
pub(super) fn parts(is_choice: bool, (a, has_a): Entry, (b, has_b): Entry) -> [f64; 3] {
    let square = (a - b) * (a - b);
    let square = if is_choice && square > 1.0 { 1.0 } else { square };
    let both = has_a * has_b * if is_choice { 1.0 - square } else { 1.0 };
    // One division serves both terms.
    let (wide, narrow) = (1.0 + RATES[0] * square, 1.0 + RATES[1] * square);
    let inverse = 1.0 / (wide * narrow);
    let (wide, narrow) = (narrow * inverse, wide * inverse);
    [square + ASIDE * (has_a - has_b) * (has_a - has_b), both * wide * wide, both * narrow * narrow]
}

/// The rough term's correlation at the square q, and its slope by q.
#[inline(always)]
pub(super) fn roughness(square: f64) -> [f64; 2] {
    let inverse = 1.0 / (1.0 + ROUGH * square);
    [inverse * inverse, -2.0 * ROUGH * inverse * inverse * inverse]
}

/// The two sums of the kernel, between one point and each of the data.
#[derive(Clone, Debug, Default)]
pub(super) struct Links {
    pub(super) squares: Vec<f64>,
    terms: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Kernel {
    is_choice: Vec<bool>,
    /// 1/ℓᵢ², and aᵢ.
    pub(super) rates: Vec<f64>,
    pub(super) sizes: Vec<f64>,
    /// s, r, p, and the variance of one evaluation.
    pub(super) joint: f64,
    pub(super) rough: f64,
    pub(super) narrow: f64,
    pub(super) noise: f64,
}

impl Kernel {
    /// θ has each ln ℓᵢ, each ln aᵢ, ln s, the log odds of p, the logarithm of the noise, and ln r.
    pub(super) fn new(columns: &[Column], theta: &[f64]) -> Self {
        let (d, exp) = (columns.len(), libm::exp);
        Self {
            is_choice: columns.iter().map(|column| column.is_choice).collect(),
            rates: theta[..d].iter().map(|length| exp(-2.0 * length)).collect(),
            sizes: theta[d..2 * d].iter().copied().map(exp).collect(),
            joint: exp(theta[2 * d]),
            narrow: 1.0 / (1.0 + exp(-theta[2 * d + 1])),
            noise: exp(theta[2 * d + 2]),
            rough: exp(theta[2 * d + 3]),
        }
    }

    /// The factors of variable `i`'s [`parts`].
    fn factors(&self, i: usize) -> [f64; 3] {
        [self.rates[i], self.sizes[i] * (1.0 - self.narrow), self.sizes[i] * self.narrow]
    }

    pub(super) fn between(&self, a: &[f64], b: &[f64]) -> f64 {
        let (mut square, mut terms) = (0.0, 0.0);
        for (i, &is_choice) in self.is_choice.iter().enumerate() {
            let (parts, by) =
                (parts(is_choice, entry(is_choice, a[i]), entry(is_choice, b[i])), self.factors(i));
            (square, terms) =
                (square + by[0] * parts[0], terms + by[1] * parts[1] + by[2] * parts[2]);
        }
        1.0 + self.joint * matern(square)[0] + self.rough * roughness(square)[0] + terms
    }

    /// Writes the `links` of `point` with the data from the row `first` on.
    pub(super) fn link(&self, columns: &[Column], first: usize, point: &[f64], links: &mut Links) {
        for sums in [&mut links.squares, &mut links.terms] {
            sums.clear();
            sums.resize(columns[0].len() - first, 0.0);
        }
        (0..point.len()).for_each(|i| self.add(columns, first, (i, point[i]), 1.0, links));
    }

    /// The same with all the data, from the links of a `base` point if that is quicker.
    pub(super) fn relink(
        &self,
        columns: &[Column],
        (base, known): (&[f64], &Links),
        point: &[f64],
        links: &mut Links,
    ) {
        let changed = (0..point.len()).filter(|&i| point[i].to_bits() != base[i].to_bits());
        if 2 * changed.clone().count() >= point.len() {
            return self.link(columns, 0, point, links);
        }
        links.squares.clone_from(&known.squares);
        links.terms.clone_from(&known.terms);
        for i in changed {
            self.add(columns, 0, (i, base[i]), -1.0, links);
            self.add(columns, 0, (i, point[i]), 1.0, links);
        }
    }

    /// Adds to `links`, with this `sign`, what variable `i` gives at one `number`.
    fn add(
        &self,
        columns: &[Column],
        first: usize,
        (i, number): (usize, f64),
        sign: f64,
        links: &mut Links,
    ) {
        let (is_choice, by) = (self.is_choice[i], self.factors(i).map(|factor| sign * factor));
        let here = entry(is_choice, number);
        for_each_in_simd(
            links.squares.iter_mut().zip(&mut links.terms).zip(columns[i].from(first)),
            #[inline(always)]
            move |((square, terms), (&number, &active))| {
                let parts = parts(is_choice, here, (number, active));
                *square += by[0] * parts[0];
                *terms += by[1] * parts[1] + by[2] * parts[2];
            },
        );
    }

    /// Writes the covariances that `links` come to.
    pub(super) fn covariances(&self, links: &Links, out: &mut [f64]) {
        let Self { joint, rough, .. } = *self;
        for_each_in_simd(
            out.iter_mut().zip(links.squares.iter().zip(&links.terms)),
            #[inline(always)]
            move |(out, (square, terms))| {
                // Links that were changed rather than made anew may be a rounding below 0.
                let square = square.abs();
                *out = 1.0 + joint * matern(square)[0] + rough * roughness(square)[0] + terms;
            },
        );
    }
}

/// The correlation between one `height` and each of some `others`, which mostly come in runs.
pub(super) fn fades(rate: f64, height: f64, others: &[f64]) -> impl Iterator<Item = f64> {
    let runs = others.chunk_by(|a, b| a == b);
    runs.flat_map(move |run| {
        std::iter::repeat_n(libm::exp(-rate * (run[0] - height).abs()), run.len())
    })
}
