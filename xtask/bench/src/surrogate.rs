//! Fitting a Gaussian process from scratch, and predicting with it.

use std::time::Instant;

use nought::sampling::Stream;
use nought_surrogate::{Data, GaussianProcess, Hyperparameters};
use serde_json::json;

use crate::{
    Context, Result,
    race::{Case, race},
};

const DIMENSION: usize = 5;
const FITTED: usize = 300;
const PREDICTED: usize = 1000;
const NOISE: f64 = 0.1;
/// A cap on the evaluations of the likelihood, which the fit does not reach.
const EFFORT: usize = 1000;

/// The distribution of a new value at each point, and the seconds that all took.
#[derive(Debug, serde::Deserialize)]
struct Forecast {
    means: Vec<f64>,
    deviations: Vec<f64>,
    seconds: f64,
}

/// Points of the cube, and the noisy values there of a bowl with ripples.
#[derive(Debug)]
struct Sample {
    points: Vec<[f64; DIMENSION]>,
    values: Vec<f64>,
}

impl Sample {
    fn new(count: usize, stream: &mut Stream) -> Self {
        let points: Vec<_> = (0..count).map(|_| [(); _].map(|()| stream.symmetric())).collect();
        let term = |(x, k): (&f64, u8)| f64::from(k) / 3.0 * x * x + 0.3 * (3.0 * x).sin();
        let f = |x: &[f64; _]| x.iter().zip(1..).map(term).sum::<f64>() + NOISE * stream.normal();
        Self { values: points.iter().map(f).collect(), points }
    }

    /// The mean log-likelihood of a value, less a constant.
    fn likelihood(&self, forecast: &Forecast) -> f64 {
        let each = self.values.iter().zip(forecast.means.iter().zip(&forecast.deviations));
        let terms = each.map(|(y, (mean, sd))| -((y - mean) / sd).powi(2) / 2.0 - sd.ln());
        terms.sum::<f64>() / self.values.len() as f64
    }
}

/// Each round has new data. The kernels differ, so the likelihoods that are compared are those of
/// fresh values at the predicted points: ours must not be lower by two standard errors.
pub(crate) fn run(context: &mut Context) -> Result<Vec<Case>> {
    let (mut stream, mut leads) = (Stream::new(0), vec![]);
    let [ours, peer] = race(9, || {
        let [known, fresh] = [FITTED, PREDICTED].map(|count| Sample::new(count, &mut stream));
        let ours = forecast(&known, &fresh.points)?;
        let request =
            json!({"points": known.points, "values": known.values, "places": fresh.points});
        let peer: Forecast = context.python.call("gaussian_process", request)?;
        leads.push(fresh.likelihood(&ours) - fresh.likelihood(&peer));
        Ok([ours.seconds, peer.seconds])
    })?;
    let count = leads.len() as f64;
    let lead = leads.iter().sum::<f64>() / count;
    let variance = leads.iter().map(|one| (one - lead).powi(2)).sum::<f64>() / (count - 1.0);
    let error = (variance / count).sqrt();
    eprintln!("our log-likelihood of a fresh value is higher by {lead:.3} ± {error:.3}");
    if lead + 2.0 * error >= 0.0 {
        let work = format!("fit {FITTED} points and predict {PREDICTED}, d = {DIMENSION}");
        return Ok(vec![Case::new(work, ours, "scikit-learn", peer)]);
    }
    Err("our Gaussian process fits worse than its peer".into())
}

fn forecast(known: &Sample, places: &[[f64; DIMENSION]]) -> Result<Forecast> {
    let (clock, mut data) = (Instant::now(), Data::default());
    known.points.iter().zip(&known.values).for_each(|(x, &value)| data.push(x, [value], None));
    let mut hyperparameters = Hyperparameters::new(&[1.0; DIMENSION], true);
    let process = GaussianProcess::fit(&data, &[0.0; DIMENSION], &mut hyperparameters, EFFORT)
        .ok_or("the fit failed")?;
    let located = process.region().locate(places.as_flattened());
    let predict = |u: &[f64]| {
        let level = process.level(u);
        let deviation = process.deviation(u).hypot(process.scatter(level));
        (process.value(level), deviation * process.stretch(level))
    };
    let (means, deviations) = located.chunks(DIMENSION).map(predict).unzip();
    Ok(Forecast { means, deviations, seconds: clock.elapsed().as_secs_f64() })
}
