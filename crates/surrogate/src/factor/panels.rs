//! The loops in SIMD. All but those on one vector are made of one product of two panels.

use pulp::{Simd, WithSimd};

use super::Room;
use super::triangle::{PANEL, Panels, Strip, Triangle};
use crate::lanes::Lanes;

/// Takes aᵢₖ·bⱼₖ from `sums[j]`, for each k and the rows i of one vector from this `lane` on.
#[inline(always)]
fn subtract<S: Simd>(simd: S, sums: &mut [Lanes<S>; PANEL], a: &[Strip], lane: usize, b: &[Strip]) {
    for (a, b) in a.iter().zip(b) {
        let a = Lanes::load(simd, &a.0[lane..][..S::F64_LANES]);
        for (sum, &b) in sums.iter_mut().zip(&b.0) {
            *sum = sum.less_product(a, b);
        }
    }
}

/// A `square` of strips, in the rows of one vector from this `lane` on.
#[inline(always)]
fn load<S: Simd>(simd: S, square: &[Strip], lane: usize) -> [Lanes<S>; PANEL] {
    let mut vectors = [Lanes::splat(simd, 0.0); PANEL];
    for (vector, strip) in vectors.iter_mut().zip(&square[..PANEL]) {
        *vector = Lanes::load(simd, &strip.0[lane..][..S::F64_LANES]);
    }
    vectors
}

#[inline(always)]
fn store<S: Simd>(vectors: [Lanes<S>; PANEL], square: &mut [Strip], lane: usize) {
    for (vector, strip) in vectors.into_iter().zip(&mut square[..PANEL]) {
        vector.store(&mut strip.0[lane..][..S::F64_LANES]);
    }
}

/// L, with 1/Lᵢᵢ for each row.
#[derive(Clone, Copy)]
pub(super) struct Lower<'a> {
    pub(super) panels: Panels<'a>,
    pub(super) reciprocals: &'a [f64],
}

impl Lower<'_> {
    /// Multiplies a panel of `rows` by L⁻ᵀ. It has the columns from those of panel `first` on, and is 0 before them.
    #[inline(always)]
    fn divide<S: Simd>(self, simd: S, rows: &mut [Strip], first: usize) {
        for done in (0..rows.len()).step_by(PANEL) {
            let at = first * PANEL + done;
            let (left, square) = self.panels.get(at / PANEL).split_at(at);
            let (square, reciprocals) = (&square[..PANEL], &self.reciprocals[at..][..PANEL]);
            for lane in (0..PANEL).step_by(S::F64_LANES) {
                let mut sums = load(simd, &rows[done..], lane);
                subtract(simd, &mut sums, &rows[..done], lane, &left[first * PANEL..]);
                for j in 0..PANEL {
                    sums[j] = sums[j] * reciprocals[j];
                    for i in j + 1..PANEL {
                        sums[i] = sums[i].less_product(sums[j], square[j].0[i]);
                    }
                }
                store(sums, &mut rows[done..], lane);
            }
        }
    }
}

/// Turns K into L a panel at a time. Gives the reciprocals of its diagonal, if K is positive definite.
pub(super) struct Cholesky<'a>(pub(super) &'a mut Triangle);

impl WithSimd for Cholesky<'_> {
    type Output = Option<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Vec<f64>> {
        let mut reciprocals = Vec::with_capacity(self.0.panels() * PANEL);
        for panel in 0..self.0.panels() {
            let (panels, own) = self.0.split(panel);
            let (left, square) = own.split_at_mut(panel * PANEL);
            Lower { panels, reciprocals: &reciprocals }.divide(simd, left, 0);
            for lane in (0..PANEL).step_by(S::F64_LANES) {
                let mut sums = load(simd, square, lane);
                subtract(simd, &mut sums, left, lane, left);
                store(sums, square, lane);
            }
            for j in 0..PANEL {
                let Strip(mut column) = square[j];
                if !(column[j] > 0.0 && column[j].is_finite()) {
                    return None;
                }
                let reciprocal = 1.0 / column[j].sqrt();
                for (i, entry) in column.iter_mut().enumerate() {
                    *entry = if i < j { 0.0 } else { *entry * reciprocal };
                }
                for k in j + 1..PANEL {
                    square[k]
                        .0
                        .iter_mut()
                        .zip(column)
                        .for_each(|(entry, own)| *entry -= own * column[k]);
                }
                square[j] = Strip(column);
                reciprocals.push(reciprocal);
            }
        }
        Some(reciprocals)
    }
}

/// [`Lower::divide`] on some rows, and the panel of their first column.
pub(super) struct Divide<'a>(pub(super) Lower<'a>, pub(super) &'a mut [Strip], pub(super) usize);

impl WithSimd for Divide<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.divide(simd, self.1, self.2);
    }
}

/// Writes the lower triangle of R·Rᵀ to the room's inverse, for the upper triangle R in its root.
pub(super) struct Square<'a>(pub(super) &'a mut Room);

impl WithSimd for Square<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Room { inverse, root, .. }, zero) = (self.0, Lanes::splat(simd, 0.0));
        let n = inverse.nrows();
        for (across, columns) in root.iter().enumerate() {
            for (down, rows) in root.iter().enumerate().skip(across) {
                for lane in (0..PANEL.min(n - down * PANEL)).step_by(S::F64_LANES) {
                    let mut sums = [zero; PANEL];
                    subtract(simd, &mut sums, rows, lane, &columns[(down - across) * PANEL..]);
                    for (j, sum) in (across * PANEL..n).zip(sums) {
                        (zero - sum).store(&mut inverse.col_as_slice_mut(j)[down * PANEL + lane..]);
                    }
                }
            }
        }
        (0..n).for_each(|j| inverse.col_as_slice_mut(j)[j - j % PANEL..j].fill(0.0));
    }
}

/// Multiplies one vector, filled up to whole panels, by L⁻¹.
pub(super) struct Forward<'a>(pub(super) Lower<'a>, pub(super) &'a mut [f64]);

impl WithSimd for Forward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Lower { panels, reciprocals }, vector) = self;
        for at in (0..vector.len()).step_by(PANEL) {
            let ((left, square), (known, own)) =
                (panels.get(at / PANEL).split_at(at), vector.split_at_mut(at));
            for lane in (0..PANEL).step_by(S::F64_LANES) {
                // Several sums, so that their additions overlap.
                let mut sums = [Lanes::splat(simd, 0.0); 4];
                for (strips, known) in left.as_chunks::<4>().0.iter().zip(known.as_chunks::<4>().0)
                {
                    for k in 0..4 {
                        sums[k] =
                            sums[k].less_product(Lanes::load(simd, &strips[k].0[lane..]), known[k]);
                    }
                }
                let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
                (Lanes::load(simd, &own[lane..]) + sum).store(&mut own[lane..]);
            }
            for j in 0..PANEL {
                own[j] *= reciprocals[at + j];
                (j + 1..PANEL).for_each(|i| own[i] -= own[j] * square[j].0[i]);
            }
        }
    }
}

/// The same by L⁻ᵀ.
pub(super) struct Backward<'a>(pub(super) Lower<'a>, pub(super) &'a mut [f64]);

impl WithSimd for Backward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Lower { panels, reciprocals }, vector) = self;
        for at in (0..vector.len()).step_by(PANEL).rev() {
            let mut sums = [Lanes::splat(simd, 0.0); PANEL];
            for later in (at + PANEL..vector.len()).step_by(S::F64_LANES) {
                let (entries, known) = (
                    load(simd, &panels.get(later / PANEL)[at..], later % PANEL),
                    Lanes::load(simd, &vector[later..]),
                );
                for (sum, entry) in sums.iter_mut().zip(entries) {
                    *sum = *sum + entry * known;
                }
            }
            let (square, own) = (&panels.get(at / PANEL)[at..], &mut vector[at..][..PANEL]);
            for j in (0..PANEL).rev() {
                let near: f64 = (j + 1..PANEL).rev().map(|i| square[j].0[i] * own[i]).sum();
                own[j] = (own[j] - sums[j].sum() - near) * reciprocals[at + j];
            }
        }
    }
}
