//! Direction BBS on round bowls whose curvature is noisy.

use nought_methods::{DirectionBbs, Error, Method, Stop};
use nought_oracles::Points;
use nought_problems::{Problem, Quadratic};

use super::{
    grid::{self, Course, TOLERANCE},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "direction-bbs",
    title: "Direction BBS",
    paper: Paper::Bazarova,
    place: "Theorem 2, and Figures 5 and 6",
    needs_data: false,
    run,
};

const CURVATURE: f64 = 20.0;
const SHRINK: f64 = 1.5;

/// A wrong method, which takes the better end of each line.
struct EndsOnly(DirectionBbs);

impl Method for EndsOnly {
    fn ask(&mut self) -> Points<'_> {
        self.0.ask()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        let mut seen = values.to_vec();
        seen[1..values.len() - 1].fill(f64::MAX);
        self.0.tell(&seen)
    }

    fn recommend(&self) -> &[f64] {
        self.0.recommend()
    }

    fn iterations(&self) -> u64 {
        self.0.iterations()
    }

    fn stop(&self) -> Option<Stop> {
        self.0.stop()
    }
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let seeds = lab.size(3, 20);
    let mut findings = Findings::default();
    findings.given(
        "f = (M/2 + δ)‖x − x*‖² on [−10, 10]^d, with M = 20 and δ uniform within ±M/(16(d − 1)).",
    );
    findings.given("x* = (1.43, 3.69) for d = 2, and x* = (1, …, 1) for d = 10 and 100.");
    findings
        .chosen(format!("ε = {}; {seeds} seeds, of which the map shows one.", short(TOLERANCE)));

    let figure = |name, title, y| Figure::new(name, title, Axis::linear("sweep"), Axis::log(y));
    let mut edges = figure("direction-bbs", "The longest edge", "max (B − b)");
    let mut distances = figure("direction-bbs-distance", "The distance to the minimum", "‖x − x*‖");
    let (mut cases, mut rows) = (vec![], vec![]);
    for (colour, minimizer) in [&[1.43, 3.69][..], &[1.0; 10], &[1.0; 100]].into_iter().enumerate()
    {
        let d = minimizer.len();
        let plain = DirectionBbs::new(&vec![-10.0; d], &vec![10.0; d], TOLERANCE)?;
        let problem = |seed| Quadratic::very_good(minimizer, CURVATURE, seed);
        let gather = |method: DirectionBbs| {
            lab.repeat(Purpose::Judging, seeds, |seeds| {
                Course::follow(method.clone(), DirectionBbs::region, problem(seeds.noise)?)
            })
        };
        let (courses, variant) = (gather(plain.clone())?, gather(plain.with_longest_edge())?);
        let label = format!("d = {d}");

        for (label, courses) in
            [(label.clone(), &courses), (format!("{label}, longest edge first"), &variant)]
        {
            cases.push(grid::kept(&label, SHRINK, courses));
            let mean = |count: fn(&Course) -> f64| {
                Estimate::of(&courses.iter().map(count).collect::<Vec<_>>()).to_string()
            };
            rows.push(vec![label, mean(|c| c.rounds() as f64), mean(|c| c.evaluations as f64)]);
        }

        // The three can coincide, so each has a style of its own.
        let style = [Style::Marked, Style::Solid, Style::Dashed][colour];
        edges.add(&label, style, colour, mean_curve(courses.iter().map(Course::edges)));
        distances.add(
            &label,
            Style::Solid,
            colour,
            mean_curve(courses.iter().map(Course::distances)),
        );
        if d == 2 {
            let bowl = problem(0)?;
            findings.figure(
                courses[0].map("direction-bbs-path", "Direction BBS, d = 2", |x| bowl.gap(x), 0)?,
                "Each sweep leaves two thirds of the box, about the best point of each line, and keeps x*.",
            );
        }
        if d == 100 {
            edges.add("20/1.5ᵏ", Style::Theory, 6, courses[0].promised(SHRINK));
        }
    }
    let wrong = lab.repeat(Purpose::Judging, seeds, |seeds| {
        let method = EndsOnly(DirectionBbs::new(&[-10.0; 2], &[10.0; 2], TOLERANCE)?);
        Course::follow(
            method,
            |method| method.0.region(),
            Quadratic::very_good(&[1.43, 3.69], CURVATURE, seeds.noise)?,
        )
    })?;
    let claim = "The box keeps the minimum as it shrinks by 3/2 a sweep";
    findings.add(Claim::paper(claim, cases).theorem(grid::kept(
        "only the ends of each line",
        SHRINK,
        &wrong,
    )));
    findings.figure(
        edges,
        "The edge falls by 3/2 a sweep in every dimension. That much is true by construction.",
    );
    findings
        .figure(distances, "The distance falls with the edge only if no sweep loses the minimum.");
    findings.table("Cost", &["Problem", "Sweeps", "Evaluations"], rows);
    Ok(findings)
}

/// The mean of curves, up to where the first of them ends.
fn mean_curve(
    curves: impl Iterator<Item = impl Iterator<Item = (f64, f64)>>,
) -> Vec<(f64, Estimate)> {
    let curves: Vec<Vec<_>> = curves.map(Iterator::collect).collect();
    let length = curves.iter().map(Vec::len).min().unwrap_or(0);
    let column = |i: usize| curves.iter().map(|curve| curve[i].1).collect::<Vec<_>>();
    (0..length).map(|i| (curves[0][i].0, Estimate::of(&column(i)))).collect()
}
