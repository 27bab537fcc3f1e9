//! The answer of a warm run, sharpened by regressions on every row.
//!
//! A search looks at few rows, and mostly at its own. A regression can use thousands of earlier ones.
//! Narrow ones are noisy and wide ones biased, so several are averaged with the answer, each by the
//! inverse of its squared error.
//!
//! They are misled if the earlier rows are of a slightly other function. So the answer moves to that
//! average only as far as its own error allows, as in James and Stein's estimator. It then gains all
//! where the two agree, and loses little where they do not.

use nought_space::Space;
use nought_surrogate::{Regression, Step};

use crate::archive::Archive;
use crate::locate::region_like;
use crate::regression::{MAX_DIMENSION, bounds};
use crate::search::Estimate;
use crate::window::Window;

/// The regressions' radii, in those of the run's own rows. Measured on 400 rows of five bowls in 4
/// variables, where their average was better than any one of them.
const RADII: [f64; 5] = [0.95, 1.3, 1.7, 2.3, 3.1];
/// The answer moves all the way while the mean square of that move, in its standard errors, is below
/// this.
const AGREES: f64 = 2.0;

/// A minimum, and the standard error of each coordinate.
type Minimum = (Vec<f64>, Vec<f64>);

/// Moves `estimate` towards the minima of regressions on `archive`, if that has earlier rows of a
/// plain noisy function.
pub(crate) fn pool(estimate: &mut Estimate, space: &Space, archive: &Archive) {
    let is_plain = !(space.is_discrete() || space.is_constrained() || archive.outcomes() > 0);
    let is_bowl = !estimate.at_wall && estimate.no_effect.is_empty();
    if is_plain
        && is_bowl
        && archive.earlier() > 0
        && archive.has_random_noise()
        && space.axes().len() <= MAX_DIMENSION
    {
        average(estimate, space, archive);
    }
}

fn average(estimate: &mut Estimate, space: &Space, archive: &Archive) {
    let (d, own) = (estimate.z.len(), archive.len() - archive.earlier());
    let first = if own > 2 * d { archive.earlier() } else { 0 };
    let like = region_like(archive, space, &estimate.z, first);
    let regress = |radius: f64| {
        let mut region = like.clone();
        region.resize(radius);
        let window = Window::new(archive, &region, 0);
        let fit = Regression::fit(&window.sample).filter(|_| window.walls.is_empty())?;
        let step = Step::new(&fit, &bounds(space, &region))?;
        let mut z = region.point(&step.end);
        space.snap(&mut z, |j| region.extent(j));
        Some((z, step.errors(&fit, &region)?))
    };
    let mut minima: Vec<Minimum> = RADII.into_iter().filter_map(regress).collect();
    minima.extend(estimate.errors.clone().ok().map(|errors| (estimate.z.clone(), errors)));
    let square = |(_, errors): &Minimum| {
        (0..d).map(|j| (errors[j] / like.extent(j)).powi(2)).sum::<f64>() + f64::EPSILON
    };
    let Some((surest, least)) = minima.iter().min_by(|a, b| square(a).total_cmp(&square(b))) else {
        return;
    };
    let total: f64 = minima.iter().map(|minimum| 1.0 / square(minimum)).sum();
    let mean = |j: usize| minima.iter().map(|m| m.0[j] / square(m)).sum::<f64>() / total;
    // A coordinate that a bound holds has no error, and stays there.
    let Ok(errors) = &estimate.errors else {
        estimate.z = (0..d).map(|j| if least[j] > 0.0 { mean(j) } else { surest[j] }).collect();
        estimate.errors = Ok((0..d).map(|j| least[j].hypot(estimate.z[j] - surest[j])).collect());
        return;
    };
    let free = || (0..d).filter(|&j| errors[j] > 0.0);
    let apart: f64 = free().map(|j| ((mean(j) - estimate.z[j]) / errors[j]).powi(2)).sum();
    let share = (AGREES * free().count() as f64 / apart).min(1.0);
    free().for_each(|j| estimate.z[j] += share * (mean(j) - estimate.z[j]));
}
