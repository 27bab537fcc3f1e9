//! Convex sets, and the projections that keep iterates inside them.

use std::{fmt, sync::Arc};

use nought_protocol::check;

use crate::Error;

/// The closed convex set Q in which a gradient method keeps its iterates.
///
/// Probes reach up to a radius outside it, so the objective must be defined there too.
#[derive(Clone, Debug, Default)]
pub struct Domain(Shape);

#[derive(Clone, Debug, Default)]
enum Shape {
    #[default]
    All,
    /// An empty centre is the origin, in any dimension.
    Ball {
        centre: Vec<f64>,
        radius: f64,
    },
    Box {
        lower: Vec<f64>,
        upper: Vec<f64>,
    },
    Simplex,
    Custom(Arc<Projection>),
}

type Projection = Opaque<dyn Fn(&mut [f64]) + Send + Sync>;

struct Opaque<F: ?Sized>(F);

impl fmt::Debug for Projection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl Domain {
    /// All of space, which is the default.
    pub fn all() -> Self {
        Self(Shape::All)
    }

    /// The points within a Euclidean distance 1 of the origin.
    pub fn unit_ball() -> Self {
        Self(Shape::Ball { centre: vec![], radius: 1.0 })
    }

    /// The points within a Euclidean distance `radius` of `centre`.
    pub fn ball(centre: &[f64], radius: f64) -> Result<Self, Error> {
        check::point("centre", centre)?;
        let centre = centre.to_vec();
        Ok(Self(Shape::Ball { centre, radius: check::positive("radius", radius)? }))
    }

    /// The box between `lower` and `upper`, whose entries may be infinite or equal.
    pub fn bounds(lower: &[f64], upper: &[f64]) -> Result<Self, Error> {
        check::bounds(lower, upper)?;
        Ok(Self(Shape::Box { lower: lower.to_vec(), upper: upper.to_vec() }))
    }

    /// The points whose coordinates are not negative and sum to 1.
    pub fn simplex() -> Self {
        Self(Shape::Simplex)
    }

    /// The set onto which `projection` moves a point.
    pub fn custom(projection: impl Fn(&mut [f64]) + Send + Sync + 'static) -> Self {
        Self(Shape::Custom(Arc::new(Opaque(projection))))
    }

    /// Moves `x` to the nearest point of the set.
    pub fn project(&self, x: &mut [f64]) -> Result<(), Error> {
        check::point("x", x)?;
        if let Shape::Ball { centre: own, .. } | Shape::Box { lower: own, .. } = &self.0
            && !own.is_empty()
        {
            check::length("the domain", own.len(), x.len())?;
        }
        self.confine(x).or_else(|_| check::point("the projection of x", x))
    }

    /// Projects a new iterate of the right length, and checks that it is finite.
    #[inline(always)]
    pub(crate) fn confine(&self, x: &mut [f64]) -> Result<(), Error> {
        // Most iterates are inside already. NaN and infinity fail both comparisons.
        let inside = match &self.0 {
            Shape::All => square_norm(x) < f64::INFINITY,
            Shape::Ball { centre, radius } => centre.is_empty() && square_norm(x) < radius * radius,
            _ => false,
        };
        if inside { Ok(()) } else { self.move_inside(x) }
    }

    fn move_inside(&self, x: &mut [f64]) -> Result<(), Error> {
        match &self.0 {
            Shape::All => {}
            Shape::Ball { centre, radius } => {
                let square =
                    if centre.is_empty() { square_norm(x) } else { square_distance(x, centre) };
                pull_into_ball(x, centre, *radius, square);
            }
            Shape::Box { lower, upper } => {
                for ((x, &lower), &upper) in x.iter_mut().zip(lower).zip(upper) {
                    *x = x.clamp(lower, upper);
                }
            }
            Shape::Simplex => project_on_simplex(x),
            Shape::Custom(projection) => (projection.0)(x),
        }
        if x.iter().fold(true, |finite, x| finite & x.is_finite()) {
            Ok(())
        } else {
            Err(Error::Diverged)
        }
    }
}

/// Keeps four partial sums, so that the additions do not wait on each other.
#[inline(always)]
fn square_norm(x: &[f64]) -> f64 {
    let (quads, rest) = x.as_chunks::<4>();
    let sums = quads.iter().fold([0.0; 4], |s, x| std::array::from_fn(|i| s[i] + x[i] * x[i]));
    rest.iter().fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, x| sum + x * x)
}

#[inline]
fn square_distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y) * (x - y)).sum()
}

fn pull_into_ball(x: &mut [f64], centre: &[f64], radius: f64, square: f64) {
    let at_origin = centre.is_empty();
    let centre = || centre.iter().chain(std::iter::repeat(&0.0));
    let distance = if square.is_normal() {
        square.sqrt()
    } else {
        x.iter().zip(centre()).fold(0.0, |norm, (x, c)| libm::hypot(norm, x - c))
    };
    let scale = radius / distance;
    if scale < 1.0 && at_origin {
        x.iter_mut().for_each(|x| *x *= scale);
    } else if scale < 1.0 {
        x.iter_mut().zip(centre()).for_each(|(x, c)| *x = c + scale * (*x - c));
    }
}

/// Michelot's method: raise a threshold until what lies above it sums to 1. It needs no memory.
fn project_on_simplex(x: &mut [f64]) {
    // A shift changes nothing, and this one keeps the 1 from being lost beside huge coordinates.
    let top = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    x.iter_mut().for_each(|x| *x -= top);
    let mut threshold = -1.0;
    loop {
        let above = x.iter().filter(|&&x| x > threshold);
        let (count, sum) = above.fold((0.0, 0.0), |(count, sum), x| (count + 1.0, sum + x));
        let next = (sum - 1.0) / count;
        if next <= threshold || next.is_nan() {
            break;
        }
        threshold = next;
    }
    x.iter_mut().for_each(|x| *x = (*x - threshold).clamp(0.0, 1.0));
}
