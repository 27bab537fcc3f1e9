//! The experiments, one to a file.
//!
//! A new one is listed here. It returns settings, claims and figures as data, and the report does
//! the rest. `bias.rs` is a short one to copy, `quartic.rs` shows a grid search, and
//! `complexity_dimension.rs` slopes over a setting.

mod batching;
mod bbs_1d;
mod bias;
mod biased_gradient;
mod complexity;
mod complexity_dimension;
mod complexity_evaluations;
mod complexity_radius;
mod convex;
mod dimension;
mod direction_bbs;
mod kernels;
mod levy;
mod linear_estimators;
mod linear_methods;
mod logistic;
mod overbatching;
mod quadratic;
mod quartic;
mod regret;
mod scaling;
mod zogd;
mod zogd_biased;

// What several experiments share.
mod ball;
mod grid;
mod linear;
mod lopsided;
mod sweep;
mod task;

// What nearly every experiment needs, so that each can take it from here.
use nought_plot::{Axis, Figure, Style};
use serde::Serialize;

use super::{
    claim::{Case, Claim, Exponent, SLACK, Source},
    findings::Findings,
    lab::{Lab, Purpose, Seeds},
    number::short,
    statistics::{self, Estimate},
    trace::{Clock, Curves, Marks, unless_diverged},
    tuning::{Contest, Tuned},
};
use crate::Result;

/// A paper, by its first author.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Paper {
    Novitskii,
    Lobanov,
    Bazarova,
}

impl Paper {
    pub(super) fn authors(self) -> &'static str {
        match self {
            Self::Novitskii => "Novitskii and Gasnikov",
            Self::Lobanov => "Lobanov, Bashirov and Gasnikov",
            Self::Bazarova => "Bazarova, Beznosikov and Gasnikov",
        }
    }
}

/// A test of what one paper claims.
#[derive(Debug)]
pub(super) struct Experiment {
    pub id: &'static str,
    pub title: &'static str,
    pub paper: Paper,
    /// Where in it the claims are made.
    pub place: &'static str,
    pub needs_data: bool,
    pub run: fn(&Lab<'_>) -> Result<Findings>,
}

/// Paper by paper.
pub(super) static ALL: &[Experiment] = &[
    kernels::EXPERIMENT,
    bias::EXPERIMENT,
    quadratic::EXPERIMENT,
    quartic::EXPERIMENT,
    scaling::EXPERIMENT,
    dimension::EXPERIMENT,
    regret::EXPERIMENT,
    convex::EXPERIMENT,
    biased_gradient::EXPERIMENT,
    batching::EXPERIMENT,
    complexity::EXPERIMENT,
    complexity_dimension::EXPERIMENT,
    complexity_radius::EXPERIMENT,
    complexity_evaluations::EXPERIMENT,
    linear_estimators::EXPERIMENT,
    linear_methods::EXPERIMENT,
    overbatching::EXPERIMENT,
    logistic::EXPERIMENT,
    bbs_1d::EXPERIMENT,
    levy::EXPERIMENT,
    direction_bbs::EXPERIMENT,
    zogd::EXPERIMENT,
    zogd_biased::EXPERIMENT,
];

/// An empty figure of the error against iterations, both on logarithmic axes.
fn convergence(name: impl Into<String>, title: impl Into<String>) -> Figure {
    Figure::new(name, title, Axis::log("iterations N"), Axis::log("error f − f*"))
}

fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum()
}

/// The largest size of the `values`. Unlike `f64::max` it keeps a NaN, which then passes no check.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// Convex, least at u = 0, and lopsided there, so that a central difference is biased.
fn skewed(u: f64) -> f64 {
    u * u * (0.5 + u * (1.0 / 3.0 + u / 4.0))
}

/// How slopes are judged, after some words on how they are `fitted`.
fn slopes(fitted: &str) -> String {
    format!(
        "Slopes {fitted} may be {SLACK} from the theorem's, or half way to the next order's if that is \
         less. A case is true or false only if its whole 95% jackknife interval is on one side of that line."
    )
}

/// The power law with this `exponent` through twice the last of `points`, over two decades.
fn guide(points: impl Iterator<Item = (f64, Estimate)>, exponent: f64) -> Vec<(f64, f64)> {
    let points: Vec<_> = points.collect();
    let Some(&(end, error)) = points.last() else { return vec![] };
    let near = points.iter().filter(|(x, _)| *x >= end / 100.0);
    near.map(|&(x, _)| (x, 2.0 * error.mean * (x / end).powf(exponent))).collect()
}

/// Whether each of the first `leaders` methods ends ahead of each of the rest.
fn leads(results: &[(&str, Curves)], leaders: usize) -> Vec<Case> {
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
