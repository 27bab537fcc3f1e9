//! Grid shrinking on a rippled parabola.

use nought_methods::{Bbs, MultiBbs};
use nought_problems::RippledParabola;

use super::{
    grid::{Course, TOLERANCE},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "bbs-1d",
    title: "BBS on a segment",
    source: "Bazarova, Beznosikov and Gasnikov, problem (7), Theorem 1 and Figure 3a",
    needs_data: false,
    run,
};

fn run(_: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("f = 10(x − 2)² − 4 cos(17(x − 2)) + 4 on [0, 6.5], with L/μ = 60.");
    findings.given("Multi BBS with α = 1.5, 2, 3 and 4.");
    findings.chosen(format!("ε = {}. Algorithm 1 is run too, for its cost.", short(TOLERANCE)));

    let (lower, upper) = (RippledParabola::LOWER, RippledParabola::UPPER);
    let condition = RippledParabola::CONDITION;
    let figure = |name, title, y| Figure::new(name, title, Axis::linear("round"), Axis::log(y));
    let mut edges = figure("bbs-1d", "The segment's length", "B − b");
    let mut distances = figure("bbs-1d-distance", "The distance to the minimum", "|x − x*|");
    let (mut shrinks, mut courses) = (vec![], vec![]);
    for (colour, alpha) in [1.5, 2.0, 3.0, 4.0].into_iter().enumerate() {
        let method = MultiBbs::new(&lower, &upper, condition, alpha, TOLERANCE)?;
        let (course, label) =
            (Course::follow(method, MultiBbs::region, RippledParabola)?, format!("α = {alpha}"));
        let evidence = format!(
            "{label}: by {} or more, in {} rounds",
            short(course.least_shrink()),
            course.rounds()
        );
        shrinks.push((course.shrinks_by(alpha), evidence));
        edges.add(&label, Style::Marked, colour, course.edges());
        edges.add(format!("6.5/{alpha}ᵏ"), Style::Theory, colour, course.promised(alpha));
        distances.add(&label, Style::Marked, colour, course.distances());
        courses.push((label, course));
    }
    let plain = Bbs::new(lower[0], upper[0], condition, TOLERANCE)?;
    for (label, method) in
        [("Algorithm 1", plain.clone()), ("Algorithm 1, reusing values", plain.with_reuse())]
    {
        courses.push((label.into(), Course::follow(method, Bbs::region, RippledParabola)?));
    }

    findings.claim_always("Each round divides the edge by at least α", shrinks);
    let reached = courses.iter().map(|(label, course)| {
        (course.miss <= TOLERANCE, format!("{label}: {} away", short(course.miss)))
    });
    findings.claim_always("The search ends within ε of the global minimum", reached);
    findings.figures = vec![edges, distances];
    let rows = courses.into_iter().map(|(label, course)| {
        vec![label, course.rounds().to_string(), course.evaluations.to_string()]
    });
    findings.table("Cost", &["Method", "Rounds", "Evaluations"], rows.collect());
    Ok(findings)
}
