//! Every method that has a name, what it takes, and how it is built.

use nought_methods::{Bbs, Descent, DirectionBbs, MultiBbs, Output, Parameters, named};

use super::given::{Boxed, DECAYING, Given, STEADY};
use super::spsa;
use crate::Error;

pub(super) const ADAPTIVE: [&str; 6] =
    ["auto", "model", "portfolio", "kernel-newton", "cma-es", "two-point"];

/// Other spellings, each with the name that it stands for.
pub(super) const ALIASES: [(&str, &str); 1] = [("kernel-sgd", "novitskii")];

pub(super) struct Entry {
    pub(super) name: &'static str,
    /// The names that it takes, in groups.
    pub(super) parameters: &'static [&'static [&'static str]],
    /// What has no default, in words.
    pub(super) needs: &'static str,
    pub(super) build: fn(&Given<'_>) -> Result<Boxed, Error>,
}

const GRADIENT: &[&str] = &["step", "radius", "batch"];
const KERNEL: &[&str] = &["smoothness", "holder", "noise", "skip"];
const CURVATURE: &[&str] = &["lipschitz", "strong_convexity"];

const NEEDS_KERNEL: &str = "strong_convexity or step, and with noise also holder or radius";
const NEEDS_BOTH: &str = "strong_convexity or step, and with noise also lipschitz or radius";
const NEEDS_LIPSCHITZ: &str = "lipschitz or step";
const NEEDS_CONDITION: &str = "condition, or lipschitz and strong_convexity";

pub(super) const PAPERS: [Entry; 16] = [
    Entry {
        name: "novitskii",
        parameters: &[&["strong_convexity"], KERNEL, GRADIENT],
        needs: NEEDS_KERNEL,
        build: |given| averaged(given, named::novitskii),
    },
    Entry {
        name: "novitskii-convex",
        parameters: &[&["tolerance", "distance"], KERNEL, GRADIENT],
        needs: "tolerance, and with noise also holder or radius",
        build: |given| averaged(given, named::novitskii_convex),
    },
    Entry {
        name: "akhavan",
        parameters: &[&["strong_convexity"], KERNEL, GRADIENT],
        needs: NEEDS_KERNEL,
        build: |given| averaged(given, named::akhavan),
    },
    Entry {
        name: "akhavan-smooth",
        parameters: &[CURVATURE, &["noise", "skip"], GRADIENT],
        needs: NEEDS_BOTH,
        build: |given| averaged(given, named::akhavan_smooth),
    },
    Entry {
        name: "bach-perchet",
        parameters: &[&["strong_convexity", "value_bound", "distance"], KERNEL, GRADIENT],
        needs: NEEDS_KERNEL,
        build: |given| averaged(given, named::bach_perchet),
    },
    Entry {
        name: "gasnikov",
        parameters: &[CURVATURE, &["value_bound", "noise", "skip"], GRADIENT],
        needs: NEEDS_BOTH,
        build: |given| averaged(given, named::gasnikov),
    },
    Entry {
        name: "zhang",
        parameters: &[CURVATURE, &["noise", "skip"], GRADIENT],
        needs: NEEDS_BOTH,
        build: |given| averaged(given, named::zhang),
    },
    Entry { name: "spsa", parameters: &[GRADIENT], needs: "nothing", build: spsa::build },
    Entry {
        name: "zogd",
        parameters: &[CURVATURE, &["noise", "distance"], GRADIENT],
        needs: "lipschitz or step, and with noise both lipschitz and strong_convexity",
        build: |given| {
            let known = given.known(STEADY)?;
            let known = if given.is_noisy() { known.horizon(given.horizon()?) } else { known };
            given.place(named::zogd(given.start(), &known)?)
        },
    },
    Entry {
        name: "zo-accsgd",
        parameters: &[&["lipschitz", "smoothness", "growth", "moment_growth"], GRADIENT],
        needs: NEEDS_LIPSCHITZ,
        build: |given| given.place(named::zo_acc_sgd(given.start(), &given.known(STEADY)?)?),
    },
    Entry {
        name: "rdfds",
        parameters: &[&["lipschitz", "skip"], GRADIENT],
        needs: NEEDS_LIPSCHITZ,
        build: |given| {
            let method = named::rdfds(given.start(), &given.known(STEADY)?)?;
            given.place(method.with_output(output(given)?))
        },
    },
    Entry {
        name: "ardfds",
        parameters: &[&["lipschitz"], GRADIENT],
        needs: NEEDS_LIPSCHITZ,
        build: |given| given.place(named::ardfds(given.start(), &given.known(STEADY)?)?),
    },
    Entry {
        name: "zo-varag",
        parameters: &[&["lipschitz"], GRADIENT],
        needs: NEEDS_LIPSCHITZ,
        build: |given| {
            let method = named::zo_varag(given.start(), &given.known(STEADY)?)?;
            Ok(Box::new(method.with_seed(given.context.seed).with_domain(given.domain()?)?))
        },
    },
    Entry {
        name: "bbs",
        parameters: &[&["condition"], CURVATURE, &["tolerance", "reuse"]],
        needs: NEEDS_CONDITION,
        build: |given| {
            let (lower, upper, tolerance) = given.search_box()?;
            let (&[lower], &[upper]) = (&lower[..], &upper[..]) else {
                let advice = "use \"multi-bbs\" or \"direction-bbs\" for more";
                return Err(Error::invalid(
                    "method",
                    format!("\"bbs\" takes one variable; {advice}"),
                ));
            };
            let method = Bbs::new(lower, upper, given.condition()?, tolerance)?;
            let method = if given.flag("reuse")? { method.with_reuse() } else { method };
            given.afford(method.cost())?;
            Ok(Box::new(method))
        },
    },
    Entry {
        name: "multi-bbs",
        parameters: &[&["condition"], CURVATURE, &["tolerance", "shrink"]],
        needs: NEEDS_CONDITION,
        build: |given| {
            let (lower, upper, tolerance) = given.search_box()?;
            let shrink = given.get("shrink").unwrap_or(2.0);
            let method = MultiBbs::new(&lower, &upper, given.condition()?, shrink, tolerance)?;
            given.afford(method.cost())?;
            Ok(Box::new(method))
        },
    },
    Entry {
        name: "direction-bbs",
        parameters: &[&["tolerance", "longest_edge"]],
        needs: "nothing",
        build: |given| {
            let (lower, upper, tolerance) = given.search_box()?;
            let method = DirectionBbs::new(&lower, &upper, tolerance)?;
            given.afford(method.cost())?;
            Ok(Box::new(if given.flag("longest_edge")? {
                method.with_longest_edge()
            } else {
                method
            }))
        },
    },
];

type Constructor = fn(&[f64], &Parameters) -> Result<Descent, nought_methods::Error>;

/// A method whose radius decays and whose answer is a mean of its iterates.
fn averaged(given: &Given<'_>, constructor: Constructor) -> Result<Boxed, Error> {
    given.place(constructor(given.start(), &given.known(DECAYING)?)?.with_output(output(given)?))
}

fn output(given: &Given<'_>) -> Result<Output, Error> {
    Ok(given.count("skip")?.map_or(Output::Mean, Output::MeanAfter))
}
