//! The terms of the polynomial, in blocks that share a prior.
//!
//! A design that is the same in all directions confounds the slope with only one term of each
//! degree, u·‖u‖²ᵏ, and the mean curvature with ‖u‖²ᵏ. These *radial* terms are always present.
//! Whole degrees are added as far as the data and the time allow; what is left out acts as noise.

use std::ops::Range;

use faer::Mat;

use super::pairs::Pairs;
use crate::Sample;
use crate::vector::dot;

/// The degree of the highest radial term, and the highest that may be whole.
pub(super) const TOP: usize = 6;
const TOP_WHOLE: usize = 4;
/// Degrees past the second are whole up to this many terms, with this many points for each.
const MOST_TERMS: usize = 220;
const POINTS_PER_TERM: usize = 3;
/// Those count by their squared radius, times this, so that an even spread counts in full.
const RIM_WORTH: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Radial,
    /// Every monomial of the degree.
    Whole,
    /// The pure powers, for a degree that is not whole. Along a curved valley they are the largest.
    Axial,
    /// What sets the earlier points apart: an offset, or a tilt.
    Discrepancy,
}

#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) kind: Kind,
    pub(super) degree: usize,
    pub(super) columns: Range<usize>,
}

/// Each term in each row.
#[derive(Debug)]
pub(super) struct Basis {
    pub(super) matrix: Mat<f64>,
    /// The radial blocks come first, in order of degree.
    pub(super) blocks: Vec<Block>,
    /// The column of each quadratic monomial, its two variables and its factor.
    pub(super) quadratics: Vec<(usize, [usize; 2], f64)>,
}

/// The number of terms of a quadratic model in `dimension` variables.
pub fn quadratic_terms(dimension: usize) -> usize {
    (dimension + 1) * (dimension + 2) / 2
}

impl Basis {
    pub(super) fn new(sample: &Sample, pairs: &Pairs) -> Self {
        let (n, d) = (sample.len(), sample.dimension);
        let u: Vec<Vec<_>> = (0..d).map(|j| sample.points().map(|u| u[j]).collect()).collect();
        let squares: Vec<_> = sample.points().map(|u| dot(u, u)).collect();
        let times = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).collect::<Vec<_>>();
        let (mut columns, mut blocks, mut quadratics) = (Vec::<Vec<f64>>::new(), vec![], vec![]);
        let mut push = |kind, degree, terms: Vec<Vec<f64>>, columns: &mut Vec<_>| {
            blocks.push(Block {
                kind,
                degree,
                columns: columns.len()..columns.len() + terms.len(),
            });
            columns.extend(terms);
        };

        let mut even = vec![1.0; n];
        for degree in (0..=TOP).step_by(2) {
            push(Kind::Radial, degree, vec![even.clone()], &mut columns);
            if degree < TOP {
                let odd = u.iter().map(|u| times(u, &even)).collect();
                push(Kind::Radial, degree + 1, odd, &mut columns);
            }
            even = times(&even, &squares);
        }

        // Points huddled at the centre say nothing of the higher terms.
        let telling =
            n.min((RIM_WORTH * squares.iter().map(|square| square.min(1.0)).sum::<f64>()) as usize);
        let mut monomials: Vec<_> = (0..d).map(|j| vec![j]).collect();
        for degree in (2..=TOP_WHOLE).filter(|_| d > 1) {
            let longer = |m: &Vec<usize>| {
                (m[m.len() - 1]..d).map(|j| [&m[..], &[j]].concat()).collect::<Vec<_>>()
            };
            monomials = monomials.iter().flat_map(longer).collect();
            let affordable =
                columns.len() + monomials.len() <= MOST_TERMS.min(telling / POINTS_PER_TERM);
            if degree > 2 && !affordable {
                for degree in degree..=TOP_WHOLE {
                    let powers = |u: &Vec<f64>| u.iter().map(|u| u.powi(degree as i32)).collect();
                    push(Kind::Axial, degree, u.iter().map(powers).collect(), &mut columns);
                }
                break;
            }
            if degree == 2 {
                let entry = |(column, m): (usize, &Vec<_>)| (column, [m[0], m[1]], bombieri(m));
                quadratics = (columns.len()..).zip(&monomials).map(entry).collect();
            }
            let term = |m: &Vec<usize>| {
                let mut column = vec![bombieri(m); n];
                for &j in m {
                    column.iter_mut().zip(&u[j]).for_each(|(entry, u)| *entry *= u);
                }
                column
            };
            push(Kind::Whole, degree, monomials.iter().map(term).collect(), &mut columns);
        }

        if sample.earlier.contains(&true) && sample.earlier.contains(&false) {
            let earlier: Vec<_> = sample.earlier.iter().map(|&flag| f64::from(flag)).collect();
            let tilt = u.iter().map(|u| times(u, &earlier)).collect();
            push(Kind::Discrepancy, 0, vec![earlier], &mut columns);
            push(Kind::Discrepancy, 1, tilt, &mut columns);
        }
        let mut matrix = Mat::zeros(n, columns.len());
        for (j, column) in columns.iter().enumerate() {
            matrix.col_as_slice_mut(j).copy_from_slice(column);
            pairs.rotate(matrix.col_as_slice_mut(j));
        }
        Self { matrix, blocks, quadratics }
    }
}

/// The root of the multinomial coefficient of a monomial whose variables are listed in order.
///
/// With these factors, independent coefficients of variance s² give a degree k the covariance
/// s²·(u·v)ᵏ, which no rotation changes.
fn bombieri(variables: &[usize]) -> f64 {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let repeats: f64 = variables.chunk_by(|a, b| a == b).map(|run| factorial(run.len())).product();
    (factorial(variables.len()) / repeats).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_degree_has_the_polynomial_kernel() {
        let (u, v) = ([0.3, -1.1, 0.7], [0.9, 0.4, -0.2]);
        let mut sample = Sample::new(3);
        [u, v].iter().cycle().take(300).for_each(|point| sample.push(point, 0.0, 1.0, false));
        let Basis { matrix, blocks, .. } = Basis::new(&sample, &Pairs::new(&sample));
        let whole: Vec<_> = blocks.iter().filter(|block| block.kind == Kind::Whole).collect();
        assert_eq!(whole.len(), 3);
        for block in whole {
            let kernel: f64 = block.columns.clone().map(|j| matrix[(0, j)] * matrix[(1, j)]).sum();
            assert!((kernel - dot(&u, &v).powi(block.degree as i32)).abs() < 1e-14);
        }
    }
}
