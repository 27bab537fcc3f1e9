//! What each parameter does to the value, by the model that `predict` uses.
//!
//! A parameter's curve is that model as it alone moves away from the answer.
//!
//! A parameter's curve is the model of `predict`, as that parameter alone moves away from the
//! answer over its bounds, or without any over the range that was tried. Parameters are ranked by
//! the largest change along it that stands out of the model's doubt. There are no curves past 128
//! parameters. A page draws up to 12, and has about 1 MB at most.

use nought::frontend::Kind;
use nought::{Prediction, Predictor};

use super::Run;

/// The most parameters that get curves, whose time grows as the square of their count.
const MOST_PARAMETERS: usize = 128;
/// The steps of a curve over a parameter's range, and again over the part that was tried.
const STEPS: usize = 32;
/// The standard errors in each half of a band, and of a clear change.
const BAND: f64 = 2.0;
/// A change below this share of the largest is the model's own error.
const TRACE: f64 = 0.01;

/// The fitted value at one setting of a parameter, in the run's own numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fitted {
    pub(super) x: f64,
    pub(super) value: f64,
    pub(super) band: (f64, f64),
}

#[derive(Debug)]
pub(super) struct Effect {
    pub(super) parameter: usize,
    /// Its distinct settings in the rows, in order.
    pub(super) tried: Vec<f64>,
    pub(super) curve: Vec<Fitted>,
    /// The largest change from the answer's value that stands out of the model's doubt, or 0.
    pub(super) change: f64,
}

/// The model of `run`, and the effect of each parameter that is active at the answer, the largest
/// first. Or why there is none.
pub(super) fn effects(run: &Run) -> Result<(Predictor, Vec<Effect>), String> {
    let (space, solution) = (&run.space, &run.history.solution);
    if space.free().count() > MOST_PARAMETERS {
        return Err(format!("No curves are drawn for more than {MOST_PARAMETERS} parameters."));
    }
    let unfit = |_| "There are no values to fit a model to.";
    let model = run.history.predictor().map_err(unfit)?;
    let base = model.predict(&solution.x).map_err(unfit)?;
    let active = space.conditions().activity(&solution.x);
    let mut effects: Vec<_> =
        space.free().filter(|&i| active[i]).map(|i| effect(run, &model, base, i)).collect();

    // The run has tested this claim on the rows themselves.
    let idle = solution.warnings.iter().filter(|warning| warning.code == "no_effect");
    let idle: Vec<_> = idle.flat_map(|warning| &warning.variables).collect();
    let least = TRACE * effects.iter().map(|effect| effect.change).fold(0.0, f64::max);
    for effect in effects.iter_mut().filter(|it| it.change < least || idle.contains(&&it.parameter))
    {
        effect.change = 0.0;
    }
    let is_idle = |effect: &Effect| idle.contains(&&effect.parameter);
    effects.sort_by(|a, b| b.change.total_cmp(&a.change).then(is_idle(a).cmp(&is_idle(b))));
    Ok((model, effects))
}

/// The effect of variable `i`, where the `model` expects `base` at the answer.
fn effect(run: &Run, model: &Predictor, base: Prediction, i: usize) -> Effect {
    let has_it = |x: &&Vec<f64>| {
        x[i].is_finite()
            && (run.space.conditions().is_empty() || run.space.conditions().activity(x)[i])
    };
    let mut tried: Vec<_> =
        run.rows().map(|(row, _)| &row.x).filter(has_it).map(|x| x[i]).collect();
    tried.sort_by(f64::total_cmp);
    tried.dedup();
    let (mut point, mut change) = (run.history.solution.x.clone(), 0.0f64);
    let mut settings = settings(run, i, span(run, i, &tried), STEPS);
    settings.extend(
        tried
            .first()
            .zip(tried.last())
            .into_iter()
            .flat_map(|(&low, &high)| self::settings(run, i, (low, high), STEPS)),
    );
    settings.push(point[i]);
    settings.sort_by(f64::total_cmp);
    settings.dedup();
    let mut clearest = 0.0;
    let fitted = |x: f64| {
        point[i] = x;
        let Prediction { mean, standard_error, .. } = model.predict(&point).ok()?;
        let excess = (mean - base.mean).abs() - BAND * standard_error.hypot(base.standard_error);
        if excess > clearest {
            (clearest, change) = (excess, (mean - base.mean).abs());
        }
        Some(Fitted {
            x,
            value: mean,
            band: (mean - BAND * standard_error, mean + BAND * standard_error),
        })
    };
    let curve = settings.into_iter().filter_map(fitted).collect();
    Effect { parameter: i, tried, curve, change }
}

/// The range over which variable `i` is drawn: up to each bound that it has, and all that was `tried`.
pub(super) fn span(run: &Run, i: usize, tried: &[f64]) -> (f64, f64) {
    let variable = run.space.variables()[i];
    let ends = [variable.low, variable.high, run.history.solution.x[i]].into_iter();
    let ends = ends.chain(tried.iter().copied()).filter(|&x| variable.coordinate(x).is_finite());
    ends.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

/// The settings of variable `i` in so many even `steps` over a range, or the options of a choice.
pub(super) fn settings(run: &Run, i: usize, (low, high): (f64, f64), steps: usize) -> Vec<f64> {
    let variable = run.space.variables()[i];
    let between = |k: usize| match (k as f64 / steps as f64, variable.log) {
        (share, true) => low.powf(1.0 - share) * high.powf(share),
        (share, false) => (1.0 - share) * low + share * high,
    };
    let mut settings: Vec<_> = match variable.kind {
        Kind::Real => (0..=steps).map(|k| between(k).clamp(low, high)).collect(),
        Kind::Integer => (0..=steps).map(|k| variable.stepped(between(k), 0.0)).collect(),
        Kind::Choice => (0..=variable.high as u32).map(f64::from).collect(),
    };
    settings.dedup();
    settings
}

#[cfg(test)]
mod tests {
    use nought::sampling::Stream;
    use nought::{Journal, Settings};

    use super::*;

    fn history(settings: Settings, mut f: impl FnMut(&[f64]) -> f64) -> Run {
        let mut journal = Journal::in_memory(settings).unwrap();
        while let Some(trial) = journal.suggest() {
            journal.observe(&trial, f(&trial.x)).unwrap();
        }
        Run::new(journal.history().unwrap(), String::new()).unwrap()
    }

    fn truth(x: &[f64]) -> f64 {
        -(x[1] - 0.2).powi(2) - 9.0 * (x[2] + 0.3).powi(2)
    }

    fn run(seed: u64) -> Run {
        let (mut noise, bounds) = (Stream::new(seed), [(-1.0, 1.0); 3]);
        let settings = Settings::new(&[0.5; 3], 120).bounds(&bounds).maximize(true).seed(seed);
        history(settings, |x| truth(x) + 0.02 * noise.normal())
    }

    #[test]
    fn an_idle_parameter_comes_last_and_seldom_shows_an_effect() {
        let is_wrong = |&seed: &u64| {
            let ranked =
                effects(&run(seed)).unwrap().1.into_iter().map(|e| (e.parameter, e.change > 0.0));
            !ranked.eq([(2, true), (1, true), (0, false)])
        };
        // At one run in 80, more than 2 of 30 are wrong once in 150 times.
        assert!((0..30).filter(is_wrong).count() <= 2);
    }

    #[test]
    fn the_curves_are_those_of_the_function() {
        let run = run(1);
        for Effect { parameter, curve, .. } in effects(&run).unwrap().1 {
            assert_eq!([curve[0].x, curve[curve.len() - 1].x], [-1.0, 1.0]);
            for Fitted { x, value, band } in curve {
                let mut point = run.history.solution.x.clone();
                point[parameter] = x;
                // Four standard errors.
                assert!((value - truth(&point)).abs() < band.1 - band.0, "{parameter} at {x}");
            }
        }
    }

    #[test]
    fn noise_alone_shows_no_effect() {
        for seed in 0..5 {
            let mut noise = Stream::new(seed);
            let found =
                effects(&history(Settings::new(&[0.0; 2], 60).seed(seed), |_| noise.normal()));
            let found = found.unwrap().1;
            assert!(found.iter().all(|effect| effect.change == 0.0), "{found:?}");
        }
    }
}
