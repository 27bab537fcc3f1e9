//! Multi BBS on the Levy function.

use nought_methods::MultiBbs;
use nought_problems::{Levy, Problem};

use super::{
    grid::{self, Course, TOLERANCE},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "levy",
    title: "Multi BBS on the Levy function",
    paper: Paper::Bazarova,
    place: "Problem (8), Theorem 1 and Figure 3b",
    needs_data: false,
    run,
};

const SHRINK: f64 = 2.0;

/// The round from which the second map starts.
const CLOSE_UP: usize = 4;

/// The mean of f about `x`, over a unit square, which holds whole ripples.
fn smoothed(x: &[f64]) -> f64 {
    let offset = |i: u32| f64::from(i) / 4.0 - 0.375;
    (0..16).map(|i| Levy.gap(&[x[0] + offset(i % 4), x[1] + offset(i / 4)])).sum::<f64>() / 16.0
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("The Levy function with its minimum at (3.7, 1.3), on [−10, 10]²; L/μ = 150.");
    findings.chosen(format!("α = {SHRINK} and ε = {}.", short(TOLERANCE)));

    findings.chosen(grid::RAGGED);

    let method =
        |condition| MultiBbs::new(&Levy::LOWER, &Levy::UPPER, condition, SHRINK, TOLERANCE);
    let course = Course::follow(method(Levy::CONDITION)?, MultiBbs::region, Levy)?;
    let ragged = |label, told| -> Result<Case> {
        Ok(grid::kept(label, SHRINK, &grid::ragged(lab, &method(told)?, Levy::CONDITION)?))
    };
    let cases = [
        grid::kept("Levy", SHRINK, std::slice::from_ref(&course)),
        ragged("ragged", Levy::CONDITION)?,
    ];
    let claim = "The box keeps the global minimum as it shrinks by α a round";
    findings.add(Claim::paper(claim, cases).theorem(ragged("the grid for L/μ = 1", 1.0)?));

    let (x, y) = (Axis::linear("round"), Axis::log("length"));
    let mut progress =
        Figure::new("levy-distance", "The box and the distance to the minimum", x, y);
    progress.add("longest edge", Style::Marked, 0, course.edges());
    progress.add("‖x − x*‖", Style::Marked, 1, course.distances());
    progress.add("20/2ᵏ", Style::Theory, 6, course.promised(SHRINK));
    findings.figure(
        course.map("levy", "Multi BBS on the Levy function", smoothed, 0)?,
        "Each box halves the last, and keeps x*. The contours average f over its ripples, which are \
         too fine to draw at this scale.",
    );
    let title = format!("The box left after round {CLOSE_UP}");
    findings.figure(
        course.map("levy-close", &title, |x| Levy.gap(x), CLOSE_UP)?,
        "These are the contours of f itself. The boxes close on the deepest of a row of local minima.",
    );
    findings.figure(
        progress,
        "The distance stays under the edge in every round, so no box has lost x*.",
    );
    Ok(findings)
}
