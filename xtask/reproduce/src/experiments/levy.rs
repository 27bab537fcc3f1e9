//! Multi BBS on the Levy function.

use nought_methods::MultiBbs;
use nought_problems::Levy;

use super::{
    grid::{Course, TOLERANCE},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "levy",
    title: "Multi BBS on the Levy function",
    source: "Bazarova, Beznosikov and Gasnikov, problem (8), Theorem 1 and Figure 3b",
    needs_data: false,
    run,
};

const SHRINK: f64 = 2.0;

/// The round from which the second map starts.
const CLOSE_UP: usize = 3;

fn run(_: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("The Levy function with its minimum at (3.7, 1.3), on [−10, 10]²; L/μ = 150.");
    findings.chosen(format!("α = {SHRINK} and ε = {}.", short(TOLERANCE)));

    let method = MultiBbs::new(&Levy::LOWER, &Levy::UPPER, Levy::CONDITION, SHRINK, TOLERANCE)?;
    let course = Course::follow(method, MultiBbs::region, Levy)?;
    let (rounds, evaluations) = (course.rounds(), course.evaluations);
    findings.claim(
        "The search ends within ε of (3.7, 1.3)",
        format!("{} away, after {rounds} rounds and {evaluations} evaluations", short(course.miss)),
        [course.miss <= TOLERANCE],
    );
    findings.claim(
        "Each round divides the longest edge by at least α",
        format!("by {} or more", short(course.least_shrink())),
        [course.shrinks_by(SHRINK)],
    );

    let (x, y) = (Axis::linear("round"), Axis::log("length"));
    let mut progress =
        Figure::new("levy-distance", "The box and the distance to the minimum", x, y);
    progress.add("longest edge", Style::Marked, 0, course.edges());
    progress.add("‖x − x*‖", Style::Marked, 1, course.distances());
    progress.add("20/2ᵏ", Style::Theory, 6, course.promised(SHRINK));
    findings.figures = vec![
        course.map("levy", "Multi BBS on the Levy function", &Levy, 0)?,
        course.map(
            "levy-close",
            &format!("The box left after round {CLOSE_UP}"),
            &Levy,
            CLOSE_UP,
        )?,
        progress,
    ];
    Ok(findings)
}
