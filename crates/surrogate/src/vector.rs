//! Arithmetic on slices.

use faer::Mat;
use pulp::{Arch, Simd, WithSimd};

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline]
pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The Euclidean distance between two points.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// a ← a + factor·b.
#[inline]
pub(crate) fn add(a: &mut [f64], factor: f64, b: &[f64]) {
    a.iter_mut().zip(b).for_each(|(a, b)| *a += factor * b);
}

/// The upper median. There must be a value.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// Whether most `values` equal another, as counts and outcomes of 0 and 1 do.
pub(crate) fn is_discrete(values: &[f64]) -> bool {
    let mut distinct = values.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    2 * distinct.len() <= values.len()
}

/// vᵀ·matrix·v.
pub(crate) fn quadratic_form(matrix: &Mat<f64>, v: &[f64]) -> f64 {
    v.iter().enumerate().map(|(j, entry)| entry * dot(matrix.col_as_slice(j), v)).sum()
}

/// A loop that the compiler may vectorise for this CPU, if its `body` is `#[inline(always)]`.
pub(crate) fn for_each_in_simd<T>(items: impl Iterator<Item = T>, body: impl Fn(T)) {
    struct Loop<I, F>(I, F);

    impl<I: Iterator, F: Fn(I::Item)> WithSimd for Loop<I, F> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) {
            let Self(items, body) = self;
            for item in items {
                body(item);
            }
        }
    }

    Arch::new().dispatch(Loop(items, body));
}
