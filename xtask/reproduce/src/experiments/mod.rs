//! The experiments, one to a file.

mod bbs_1d;
mod bias;
mod biased_gradient;
mod direction_bbs;
mod kernels;
mod levy;
mod linear_estimators;
mod linear_methods;
mod logistic;
mod overbatching;
mod quadratic;
mod quartic;
mod scaling;
mod zogd;

// What several experiments share.
mod ball;
mod grid;
mod linear;

// What nearly every experiment needs, so that each can take it from here.
use nought_plot::{Axis, Figure, Style};

use super::{
    findings::Findings,
    lab::{Lab, Purpose, Seeds},
    number::short,
    statistics::{self, Estimate},
    trace::{Curves, Marks},
    tuning::{Contest, Tuned},
};
use crate::Result;

/// A test of what one paper claims.
#[derive(Debug)]
pub(super) struct Experiment {
    pub id: &'static str,
    pub title: &'static str,
    /// Where the claims are made.
    pub source: &'static str,
    pub needs_data: bool,
    pub run: fn(&Lab<'_>) -> Result<Findings>,
}

pub(super) static ALL: [Experiment; 14] = [
    kernels::EXPERIMENT,
    bias::EXPERIMENT,
    quadratic::EXPERIMENT,
    quartic::EXPERIMENT,
    scaling::EXPERIMENT,
    linear_estimators::EXPERIMENT,
    linear_methods::EXPERIMENT,
    overbatching::EXPERIMENT,
    biased_gradient::EXPERIMENT,
    logistic::EXPERIMENT,
    bbs_1d::EXPERIMENT,
    levy::EXPERIMENT,
    direction_bbs::EXPERIMENT,
    zogd::EXPERIMENT,
];

/// An empty figure of the error against iterations, both on logarithmic axes.
fn convergence(name: impl Into<String>, title: impl Into<String>) -> Figure {
    Figure::new(name, title, Axis::log("iterations N"), Axis::log("error f − f*"))
}

fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum()
}

/// Whether each of the first `leaders` methods ends ahead of each of the rest.
fn leads(results: &[(&str, Curves)], leaders: usize) -> Vec<(bool, String)> {
    let (leaders, others) = results.split_at(leaders);
    let pairs = leaders.iter().flat_map(|leader| others.iter().map(move |other| (leader, other)));
    pairs.map(|((a, ours), (b, theirs))| ours.versus(theirs, &format!("{a} / {b}"))).collect()
}

/// The [`convergence`] of methods, in a colour each.
fn comparison(name: &str, title: &str, results: &[(&str, Curves)]) -> Figure {
    let mut figure = convergence(name, title);
    for (colour, (label, curves)) in results.iter().enumerate() {
        figure.add(*label, Style::Solid, colour, curves.points());
    }
    figure
}
