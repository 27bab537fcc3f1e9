//! Grid shrinking on a rippled parabola.

use nought_methods::{Bbs, MultiBbs};
use nought_problems::RippledParabola;

use super::{
    grid::{self, Course, TOLERANCE},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "bbs-1d",
    title: "BBS on a segment",
    paper: Paper::Bazarova,
    place: "Problem (7), Theorem 1 and Figure 3a",
    needs_data: false,
    run,
};

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("f = 10(x − 2)² − 4 cos(17(x − 2)) + 4 on [0, 6.5], with L/μ = 60.");
    findings.given("Multi BBS with α = 1.5, 2, 3 and 4.");
    findings.chosen(format!("ε = {}. Algorithm 1 is run too.", short(TOLERANCE)));
    findings.chosen(grid::RAGGED);

    let (lower, upper) = (RippledParabola::LOWER, RippledParabola::UPPER);
    let condition = RippledParabola::CONDITION;
    let figure = |name, title, y| Figure::new(name, title, Axis::linear("round"), Axis::log(y));
    let mut edges = figure("bbs-1d", "The segment's length", "B − b");
    let mut distances = figure("bbs-1d-distance", "The distance to the minimum", "|x − x*|");
    let (mut on_ragged, mut courses) = (vec![], vec![]);
    for (colour, alpha) in [1.5, 2.0, 3.0, 4.0].into_iter().enumerate() {
        let (method, label) =
            (MultiBbs::new(&lower, &upper, condition, alpha, TOLERANCE)?, format!("α = {alpha}"));
        let ragged = grid::ragged(&lab.apart(colour), &method, condition)?;
        on_ragged.push(grid::kept(&format!("{label}, ragged"), alpha, &ragged));
        let course = Course::follow(method, MultiBbs::region, RippledParabola)?;
        edges.add(&label, Style::Marked, colour, course.edges());
        edges.add(format!("6.5/{alpha}ᵏ"), Style::Theory, colour, course.promised(alpha));
        distances.add(&label, Style::Marked, colour, course.distances());
        courses.push((label, alpha, course));
    }
    let plain = Bbs::new(lower[0], upper[0], condition, TOLERANCE)?;
    for (label, method) in
        [("Algorithm 1", plain.clone()), ("Algorithm 1, reusing values", plain.with_reuse())]
    {
        courses.push((label.into(), 2.0, Course::follow(method, Bbs::region, RippledParabola)?));
    }

    let cases = courses
        .iter()
        .map(|(label, alpha, course)| grid::kept(label, *alpha, std::slice::from_ref(course)));
    let coarse = MultiBbs::new(&lower, &upper, 1.0, 2.0, TOLERANCE)?;
    let wrong = grid::kept("the grid for L/μ = 1", 2.0, &grid::ragged(lab, &coarse, condition)?);
    let claim = "The segment keeps the global minimum as it shrinks by α a round";
    findings.add(Claim::paper(claim, cases.chain(on_ragged)).theorem(wrong));
    findings.figure(edges, "A larger α takes fewer rounds, each on a finer grid. These lines are straight by construction.");
    findings.figure(distances, "The distance falls with the segment only if no round loses the minimum. A loss would level it off.");
    Ok(findings)
}
