//! The answer of a warm run or of a faint signal, sharpened by regressions on every row.
//!
//! A search looks at few rows, and mostly at its own. A regression can use thousands of earlier ones.
//! Narrow ones are noisy and wide ones biased, so several are averaged with the answer, each by the
//! inverse of its squared error.
//!
//! They are misled if the earlier rows are of a slightly other function. So the answer moves to that
//! average only as far as its own error allows, as in James and Stein's estimator. It then gains all
//! where the two agree, and loses little where they do not.
//!
//! Where noise hides all but a faint bowl, a search wanders or never sees cause for a step. Its answer then
//! moves to the minimum of one plain quadratic, as far as it is further from that than chance would put it.

use nought_space::Space;
use nought_surrogate::{Bowl, Regression, Sample, Step};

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

/// Moves `estimate` towards the minima of regressions on `archive`, if its function is plain and noisy, and
/// it has earlier rows or the estimate has no errors.
pub(crate) fn pool(estimate: &mut Estimate, space: &Space, archive: &Archive) {
    let is_plain = !(space.is_discrete() || space.is_constrained() || archive.outcomes() > 0);
    let is_bowl = !estimate.at_wall && estimate.no_effect.is_empty();
    if !(is_plain && is_bowl && archive.has_random_noise() && space.axes().len() <= MAX_DIMENSION) {
        return;
    }
    if archive.earlier() > 0 {
        average(estimate, space, archive);
    } else if estimate.errors.is_err() {
        follow_bowl(estimate, space, archive);
    }
}

fn follow_bowl(estimate: &mut Estimate, space: &Space, archive: &Archive) {
    let (region, mut sample) =
        (region_like(archive, space, &estimate.z, 0), Sample::new(estimate.z.len()));
    for (u, row) in region.locate(archive.points()).chunks(estimate.z.len()).zip(archive.rows()) {
        if row.count > 0 && row.value.is_finite() {
            sample.push(u, row.value, row.count.into(), false);
        }
    }
    let Some(Bowl { mut minimum, fall, loss }) = Bowl::fit(&sample) else { return };
    let share = 1.0 - loss / fall;
    let is_amid_rows = minimum.iter().map(|u| u * u).sum::<f64>() < 1.0;
    if share > 0.0 && is_amid_rows && space.contains(&region.point(&minimum)) {
        minimum.iter_mut().for_each(|u| *u *= share);
        estimate.z = region.point(&minimum);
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
