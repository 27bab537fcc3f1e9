//! Gauss–Legendre quadrature.

use std::f64::consts::PI;

use crate::{Error, legendre};

/// Newton's method doubles the digits of a first guess that has at least one.
const NEWTON_STEPS: usize = 6;

/// The Gauss–Legendre rule of n nodes, exact for polynomials of degree below 2n.
#[derive(Clone, Debug, PartialEq)]
pub struct Quadrature {
    nodes: Vec<(f64, f64)>,
}

impl Quadrature {
    /// The most nodes a rule may have. Building one takes time quadratic in their number.
    pub const MAX_NODES: usize = 1024;

    /// The rule with this many nodes.
    pub fn new(nodes: usize) -> Result<Self, Error> {
        if !(1..=Self::MAX_NODES).contains(&nodes) {
            return Err(Error::Nodes(nodes));
        }
        let node = |i: usize| {
            let mut x = -libm::cos(PI * (i as f64 + 0.75) / (nodes as f64 + 0.5));
            for _ in 0..NEWTON_STEPS {
                let (value, slope) = legendre::with_derivative(nodes, x);
                x -= value / slope;
            }
            let (_, slope) = legendre::with_derivative(nodes, x);
            (x, 2.0 / ((1.0 - x * x) * slope * slope))
        };
        Ok(Self { nodes: (0..nodes).map(node).collect() })
    }

    /// Each node in [−1, 1] with its weight, in rising order. The weights sum to 2.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (f64, f64)> {
        self.nodes.iter().copied()
    }

    /// The integral of `f` from `lower` to `upper`.
    pub fn integrate(&self, lower: f64, upper: f64, mut f: impl FnMut(f64) -> f64) -> f64 {
        let (centre, half) = (lower.midpoint(upper), (upper - lower) / 2.0);
        half * self.nodes().map(|(x, weight)| weight * f(centre + half * x)).sum::<f64>()
    }

    /// The expectation of f(r) for r uniform on [−1, 1].
    pub fn mean(&self, f: impl FnMut(f64) -> f64) -> f64 {
        self.integrate(-1.0, 1.0, f) / 2.0
    }
}
