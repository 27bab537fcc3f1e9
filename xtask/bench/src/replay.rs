//! Recording a kernel method's draws, so that a peer can be checked on the very same ones.

use nought::{Objective, methods::Method};

use crate::Result;

/// The r and e of each pair of probes x ± τre, with the sign of r moved into e.
#[derive(Debug, Default, serde::Serialize)]
pub(crate) struct Draws {
    pub(crate) lengths: Vec<f64>,
    pub(crate) directions: Vec<f64>,
}

/// Runs `method` for `iterations`, the k-th of which has the radius τ = `radius(k)`.
pub(crate) fn record(
    method: &mut impl Method,
    objective: &mut impl Objective,
    iterations: u64,
    radius: impl Fn(u64) -> f64,
) -> Result<Draws> {
    let mut draws = Draws::default();
    while method.iterations() < iterations {
        let (radius, points) = (radius(method.iterations() + 1), method.ask());
        for pair in points.coordinates().chunks(2 * points.dimension()) {
            let span = || pair.iter().zip(&pair[points.dimension()..]).map(|(a, b)| a - b);
            let length = span().map(|x| x * x).sum::<f64>().sqrt();
            draws.lengths.push(length / (2.0 * radius));
            draws.directions.extend(span().map(|x| x / length));
        }
        let mut values = vec![0.0; points.len()];
        objective.evaluate(points, &mut values)?;
        method.tell(&values)?;
    }
    Ok(draws)
}
