//! What each parameter does to the value, by a Gaussian process of the whole run.
//!
//! A parameter's curve is the fit as that one alone moves away from the answer, over the range that
//! was tried. No curve is given unless the fit predicts evaluations that it has not seen.

use std::collections::BTreeMap;

use nought::frontend::{self, Kind};
use nought::journal::History;
use nought_space::Space;
use nought_surrogate::{Data, GaussianProcess, Hyperparameters, distance};

/// The most coordinates, the most points of a fit, and the most rows that those are chosen from.
const MAX_DIMENSION: usize = 64;
const MOST_POINTS: usize = 300;
const MOST_ROWS: usize = 20_000;
/// Under noise, rows within this share of each range count as repeats, up to this many.
const CELL: f64 = 0.01;
const MOST_REPEATS: usize = 64;
/// The evaluations of the likelihood that a fit may take.
const EFFORT: usize = 60;
const FOLDS: usize = 5;
/// Predictions must correlate with the values by this many standard errors.
const PREDICTS: f64 = 3.0;
/// The points of a curve, and the standard deviations in each half of its band.
const STEPS: usize = 48;
const BAND: f64 = 2.0;
/// The standard deviations of a clear change. It is the largest of many, so two would not do.
const CLEAR: f64 = 3.0;
/// A change below this share of the largest is the fit's own error. So is one below the second
/// share that is also within the band of one noisy value.
const TRACE: f64 = 1e-3;
const NOISY_TRACE: f64 = 1e-2;

/// The fitted value at one setting of a parameter, in the run's own numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fitted {
    pub(super) x: f64,
    pub(super) value: f64,
    /// The range of its difference from the answer's, about that value.
    pub(super) band: (f64, f64),
}

#[derive(Debug)]
pub(super) struct Effect {
    pub(super) parameter: usize,
    pub(super) curve: Vec<Fitted>,
    /// The largest change from the answer's value that stands out of the fit's doubt, or 0.
    pub(super) change: f64,
}

/// A point in the search's coordinates, and the values to minimise there.
type Site = (Vec<f64>, Vec<f64>);

/// The effect of each parameter that varied, the largest first, or why there are none.
pub(super) fn effects(history: &History) -> Result<Vec<Effect>, String> {
    let space = Space::new(frontend::variables(history).map(|(variable, _)| variable).collect());
    let space = space.under(frontend::conditions(history).clone());
    let d = space.axes().len();
    if d > MAX_DIMENSION {
        return Err(format!("No model is fitted to more than {MAX_DIMENSION} parameters."));
    }
    let (sign, answer) = (if history.maximize { -1.0 } else { 1.0 }, &history.solution.x);
    let stride = history.evaluations.len().div_ceil(MOST_ROWS).max(1);
    // The first rows lie furthest out.
    let rows =
        history.evaluations.iter().enumerate().filter(|(k, _)| *k < MOST_POINTS || k % stride == 0);
    let rows: Vec<_> = rows
        .filter(|(_, row)| space.spans(&row.x))
        .filter_map(|(_, row)| Some((&row.x, sign * row.value.as_ref().ok()?)))
        .collect();
    let locate = |x: &[f64]| space.coordinates(x, &mut vec![]).to_vec();
    let points: Vec<_> = rows.iter().map(|(x, value)| (locate(x), *value)).collect();
    let widths: Vec<_> = (0..d)
        .map(|j| extent(points.iter().map(|(z, _)| z[j])))
        .map(|(low, high)| high - low)
        .collect();
    let scales: Vec<_> =
        widths.iter().map(|&width| if width > 0.0 { width / 4.0 } else { 1.0 }).collect();
    let noisy = history.solution.noise.is_none_or(|noise| noise > 0.0);
    let sites = chosen(merged(points, &scales, noisy), &scales);
    let unfit = "No model predicts these values better than their mean does: they are too few, too \
                 noisy or too rough.";
    let centre =
        Some(answer).filter(|x| d > 0 && space.spans(x)).map(|x| locate(x)).ok_or(unfit)?;
    let process = fit(&sites, &centre, &scales, noisy).ok_or(unfit)?;

    let active = space.conditions().activity(answer);
    let mut effects: Vec<_> = space
        .free()
        .filter(|&i| active[i])
        .map(|i| (i, settings(&space, i, rows.iter().map(|(x, _)| x[i]))))
        .filter(|(_, settings)| settings.len() > 1)
        .map(|(i, settings)| {
            let moved = |x: f64| locate(&[&answer[..i], &[x], &answer[i + 1..]].concat());
            slice(&process, &centre, sign, i, settings.into_iter().map(|x| (x, moved(x))))
        })
        .collect();
    effects.sort_by(|a, b| b.change.total_cmp(&a.change));
    let largest = effects.first().map_or(0.0, |effect| effect.change);
    let noise = history.solution.noise.unwrap_or(0.0);
    let least = if noisy { (BAND * noise).min(NOISY_TRACE * largest) } else { TRACE * largest };
    effects
        .iter_mut()
        .filter(|effect| effect.change < least)
        .for_each(|effect| effect.change = 0.0);
    Ok(effects)
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

/// The `points`, with those that lie close as one. Without noise, one value stands for them all.
fn merged(points: Vec<(Vec<f64>, f64)>, scales: &[f64], noisy: bool) -> Vec<Site> {
    let mut cells = BTreeMap::<Vec<i64>, Site>::new();
    for (z, value) in points {
        let cell = z.iter().zip(scales).map(|(z, scale)| (z / (4.0 * CELL * scale)).round() as i64);
        let (mean, values) = cells.entry(cell.collect()).or_insert_with(|| (z.clone(), vec![]));
        if values.len() < if noisy { MOST_REPEATS } else { 1 } {
            values.push(value);
            mean.iter_mut().zip(z).for_each(|(mean, z)| *mean += (z - *mean) / values.len() as f64);
        }
    }
    cells.into_values().collect()
}

/// As many `sites` as a fit takes: half of them the best measured, and then each time the one that
/// is furthest from all before it.
fn chosen(mut sites: Vec<Site>, scales: &[f64]) -> Vec<Site> {
    if sites.len() <= MOST_POINTS {
        return sites;
    }
    sites.sort_by_key(|(_, values)| std::cmp::Reverse(values.len()));
    let scaled = |(z, _): &Site| z.iter().zip(scales).map(|(z, scale)| z / scale).collect();
    let places: Vec<Vec<f64>> = sites.iter().map(scaled).collect();
    let (mut gaps, mut kept) = (vec![f64::INFINITY; sites.len()], vec![]);
    for k in 0..MOST_POINTS {
        let furthest = || (0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(k);
        let next = if k < MOST_POINTS / 2 && sites[k].1.len() > 1 { k } else { furthest() };
        gaps.iter_mut()
            .zip(&places)
            .for_each(|(gap, z)| *gap = gap.min(distance(z, &places[next])));
        kept.push(sites[next].clone());
    }
    kept
}

/// The process of the `sites`, if it predicts each fifth of them from the others.
fn fit(sites: &[Site], centre: &[f64], scales: &[f64], noisy: bool) -> Option<GaussianProcess> {
    let data = |left_out: Option<usize>| {
        let mut data = Data::default();
        let used = sites.iter().enumerate().filter(|(k, _)| Some(k % FOLDS) != left_out);
        used.for_each(|(_, (z, values))| data.push(z, values.iter().copied(), None));
        data
    };
    // A correlation is at most 1, so fewer could never pass.
    if sites.len() as f64 <= PREDICTS * PREDICTS {
        return None;
    }
    let mut hyperparameters = Hyperparameters::new(scales, noisy).broad();
    let process = GaussianProcess::fit(&data(None), centre, &mut hyperparameters, EFFORT)?;
    let mut pairs = vec![];
    for fold in 0..FOLDS {
        let partial =
            GaussianProcess::fit(&data(Some(fold)), centre, &mut hyperparameters.clone(), 0)?;
        pairs.extend(sites.iter().skip(fold).step_by(FOLDS).map(|(z, values)| {
            let predicted = partial.value(partial.level(&partial.region().locate(z)));
            [predicted, values.iter().sum::<f64>() / values.len() as f64]
        }));
    }
    (rank_correlation(&pairs) * (pairs.len() as f64).sqrt() > PREDICTS).then_some(process)
}

/// Spearman's, which has the standard error 1/√n where there is no relation.
fn rank_correlation(pairs: &[[f64; 2]]) -> f64 {
    let [a, b] = [0, 1].map(|side| {
        let order = |pair: &[f64; 2], other: &[f64; 2]| pair[side].total_cmp(&other[side]) as i8;
        let centred_rank = |pair| pairs.iter().map(|other| f64::from(order(pair, other))).sum();
        pairs.iter().map(centred_rank).collect::<Vec<f64>>()
    });
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

/// The settings of variable `i` at which to draw its curve, given those that were `tried`.
fn settings(space: &Space, i: usize, tried: impl Iterator<Item = f64>) -> Vec<f64> {
    let (variable, mut settings) = (space.variables()[i], Vec::from_iter(tried));
    let (low, high) = extent(settings.iter().copied());
    if variable.kind != Kind::Choice {
        let between = |k: usize| match (k as f64 / STEPS as f64, variable.log) {
            (share, true) => low * (high / low).powf(share),
            (share, false) => low + share * (high - low),
        };
        let rounded =
            |x: f64| if variable.kind == Kind::Integer { variable.stepped(x, 0.0) } else { x };
        settings = (0..=STEPS).map(|k| rounded(between(k))).collect();
    }
    settings.sort_by(f64::total_cmp);
    settings.dedup();
    settings
}

/// The effect of `parameter`, from each of its settings with its coordinates.
fn slice(
    process: &GaussianProcess,
    centre: &[f64],
    sign: f64,
    parameter: usize,
    settings: impl Iterator<Item = (f64, Vec<f64>)>,
) -> Effect {
    let origin = process.region().locate(centre);
    let (base, mut clearest, mut change) = (process.level(&origin), 0.0, 0.0);
    let fitted = |(x, z): (f64, Vec<f64>)| {
        let u = process.region().locate(&z);
        let (level, doubt) = (process.level(&u), process.contrast(&u, &origin));
        let excess = (level - base).abs() - CLEAR * doubt;
        if excess > clearest {
            (clearest, change) = (excess, (process.value(level) - process.value(base)).abs());
        }
        let [low, value, high] =
            [-BAND, 0.0, BAND].map(|k| sign * process.value(level + k * doubt));
        Fitted { x, value, band: (low.min(high), low.max(high)) }
    };
    let curve = settings.map(fitted).collect();
    Effect { parameter, curve, change }
}

#[cfg(test)]
mod tests {
    use nought::sampling::Stream;
    use nought::{Journal, Settings};

    use super::*;

    fn history(settings: Settings, mut f: impl FnMut(&[f64]) -> f64) -> History {
        let mut journal = Journal::in_memory(settings).unwrap();
        while let Some(trial) = journal.suggest() {
            journal.observe(&trial, f(&trial.x)).unwrap();
        }
        journal.history().unwrap()
    }

    fn truth(x: &[f64]) -> f64 {
        -(x[1] - 0.2).powi(2) - 9.0 * (x[2] + 0.3).powi(2)
    }

    fn run(seed: u64) -> History {
        let (mut noise, bounds) = (Stream::new(seed), [(-1.0, 1.0); 3]);
        let settings = Settings::new(&[0.5; 3], 120).bounds(&bounds).maximize(true).seed(seed);
        history(settings, |x| truth(x) + 0.02 * noise.normal())
    }

    #[test]
    fn an_idle_parameter_comes_last_and_seldom_shows_an_effect() {
        let is_wrong = |&seed: &u64| {
            let ranked =
                effects(&run(seed)).unwrap().into_iter().map(|e| (e.parameter, e.change > 0.0));
            !ranked.eq([(2, true), (1, true), (0, false)])
        };
        // At one run in 80, more than 2 of 30 are wrong once in 150 times.
        assert!((0..30).filter(is_wrong).count() <= 2);
    }

    #[test]
    fn the_curves_are_those_of_the_function() {
        let history = run(1);
        let effects = effects(&history).unwrap();
        for Effect { parameter, curve, .. } in effects {
            for Fitted { x, value, band } in curve {
                let mut point = history.solution.x.clone();
                point[parameter] = x;
                // Four standard deviations of the contrast, and the noise for the level itself.
                assert!(
                    (value - truth(&point)).abs() < band.1 - band.0 + 0.02,
                    "{parameter} at {x}"
                );
            }
        }
    }

    #[test]
    fn noise_alone_shows_no_effect() {
        for seed in 0..5 {
            let mut noise = Stream::new(seed);
            let found =
                effects(&history(Settings::new(&[0.0; 2], 60).seed(seed), |_| noise.normal()));
            assert!(found.iter().flatten().all(|effect| effect.change == 0.0), "{found:?}");
        }
    }
}
