//! Every estimator against its formula and the true gradient, and the driver's guards.

mod driver;
mod table;

use nought_estimators::Gradient;
use nought_oracles::Points;

fn probed<'a>(gradient: &'a mut Gradient, x: &[f64], radius: f64) -> Points<'a> {
    gradient.probe(x, radius).unwrap();
    gradient.points()
}
