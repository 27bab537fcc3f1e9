//! Accelerated SGD on batches from a random oracle, with the printed ρ_B and the corrected one.

use nought_methods::{AccSgd, Parameters, theory};
use nought_problems::{Problem, Quadratic};
use nought_sampling::Stream;

use super::{
    sweep::{self, Sweep},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "batching",
    title: "Accelerated SGD with batches",
    paper: Paper::Lobanov,
    place: "Theorem 3.1",
    needs_data: false,
    run,
};

const DIMENSION: usize = 10;
/// ρ, which for this oracle is exactly d.
const GROWTH: f64 = DIMENSION as f64;
const BATCHES: [usize; 8] = [1, 2, 5, 10, 20, 40, 80, 160];
/// Two batches far from ρ.
const FAR: [usize; 2] = [1, 160];
const ITERATIONS: u64 = 200;

/// The curvature of the flat directions, along which noise piles up.
const FLAT: f64 = 2e-4;

/// A batch size, and how the rule is run on it.
#[derive(Clone, Copy)]
struct Batching {
    batch: usize,
    /// ρ_B.
    growth: f64,
    /// σ of each draw.
    noise: f64,
    /// σ of a wrong oracle's noise that comes once a batch, and so is not averaged.
    shared_noise: f64,
}

impl Batching {
    fn printed(batch: usize) -> Self {
        Self { batch, growth: (GROWTH / batch as f64).max(1.0), noise: 0.0, shared_noise: 0.0 }
    }

    fn corrected(batch: usize) -> Result<Self> {
        let growth = theory::lobanov_growth(&Parameters::new().batch(batch), GROWTH)?;
        Ok(Self { growth, ..Self::printed(batch) })
    }

    /// Theorem 3.1's bound with this ρ_B, from this `distance`.
    fn bound(self, distance: f64, marks: &Marks) -> Result<Vec<(f64, f64)>> {
        let known = Parameters::new().lipschitz(1.0).distance(distance).batch(self.batch);
        let (known, growth) = (known.noise(self.noise), self.growth * self.batch as f64);
        marks.line(|n| Ok(theory::lobanov_terms(&known, growth, n)?.total()))
    }

    fn gather(
        self,
        lab: &Lab<'_>,
        seeds: usize,
        (problem, distance): (&Quadratic, f64),
        marks: &Marks,
    ) -> Result<Curves> {
        Curves::gather(&lab.apart(self.batch), seeds, marks, |seeds| {
            let mut stream = Stream::new(seeds.method);
            let (mut exact, mut directions) = ([0.0; DIMENSION], vec![0.0; DIMENSION * self.batch]);
            let oracle = |x: &[f64], mean: &mut [f64]| {
                problem.gradient(x, &mut exact);
                stream.sphere(mean);
                mean.iter_mut().for_each(|g| *g *= self.shared_noise);
                stream.spheres(&mut directions, DIMENSION);
                for e in directions.as_chunks::<DIMENSION>().0 {
                    let slope: f64 = e.iter().zip(exact).map(|(e, g)| e * g).sum();
                    let size = (GROWTH * slope + self.noise * stream.normal()) / self.batch as f64;
                    mean.iter_mut().zip(e).for_each(|(g, e)| *g += size * e);
                }
            };
            let start = [distance / GROWTH.sqrt(); DIMENSION];
            marks.feed(AccSgd::new(&start, 1.0 / self.growth, self.growth)?, oracle, |x| {
                problem.gap(x)
            })
        })
    }

    /// The mean error on ‖x‖²/2 from R = 1, exactly, after each iteration.
    ///
    /// A batch gives y plus an error of mean 0 and mean square ‖y‖²(ρ − 1)/B. So the means of ‖x‖²,
    /// ⟨x, z⟩ and ‖z‖² follow a recurrence of their own.
    fn exact_means(self) -> impl Iterator<Item = f64> {
        let (rho, scatter) = (self.growth, (GROWTH - 1.0) / self.batch as f64);
        let (mut xx, mut xz, mut zz, mut gamma) = (1.0, 1.0, 1.0, 0.0f64);
        std::iter::repeat_with(move || {
            let last = gamma;
            gamma = (1.0 / rho + (rho.powi(-2) + 4.0 * last * last).sqrt()) / 2.0;
            let alpha = gamma / (gamma + last * last * rho);
            let yz = alpha * zz + (1.0 - alpha) * xz;
            let yy = alpha * yz + (1.0 - alpha) * (alpha * xz + (1.0 - alpha) * xx);
            let (short, long, gg) = (1.0 / rho, gamma / rho, (1.0 + scatter) * yy);
            xx = yy - 2.0 * short * yy + short * short * gg;
            xz = yz - short * yz - long * yy + short * long * gg;
            zz += long * long * gg - 2.0 * long * yz;
            xx / 2.0
        })
    }
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("The rule of Theorem 3.1, with ρ_B = max(1, ρ/B) and η = 1/(ρ_B L).");
    findings.chosen(
        "A draw is (d⟨∇f, e⟩ + σξ)e, with e on the sphere, ξ standard normal and d = 10. It has no bias, \
         and E‖g‖² is exactly ρ‖∇f‖² + σ² with ρ = 10.",
    );
    findings.chosen(
        "The corrected ρ_B, `lobanov_growth`, is 1 + 2ρ/B. Each ρ_B is held to the bound that has it, \
         with the constant 1.",
    );
    acceleration(lab, &mut findings)?;
    variance(lab, &mut findings)?;
    Ok(findings)
}

fn acceleration(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (seeds, marks) = (lab.size(11, 101), Marks::log(ITERATIONS));
    findings.chosen(format!(
        "The first term is tested on ‖x‖²/2 with R = 1 and σ = 0, on {seeds} seeds of {ITERATIONS} \
         iterations. Runs too rare to sample can rule the mean, so it is also computed exactly, by a \
         recurrence on second moments. Both must stay under the bound."
    ));
    let problem = Quadratic::new(&[1.0; DIMENSION])?;
    // The case, and at the end the median, the exact mean and the bound.
    let check = |method: Batching, label: &str| -> Result<(Case, [f64; 3])> {
        let (curves, bound) =
            (method.gather(lab, seeds, (&problem, 1.0), &marks)?, method.bound(1.0, &marks)?);
        let means: Vec<_> = method.exact_means().take(ITERATIONS as usize).collect();
        let share = largest(bound.iter().map(|&(n, bound)| means[n as usize - 1] / bound));
        let exact = Case::new(share <= 1.0, format!("the exact mean {} times", short(share)));
        let mut finals = curves.finals();
        finals.sort_by(f64::total_cmp);
        let ends = [finals[seeds / 2], means[means.len() - 1], bound[bound.len() - 1].1];
        Ok((Case::all(&[curves.under(&bound, label), exact]), ends))
    };
    let (x, y) = (Axis::log("batch B"), Axis::log("error f − f*"));
    let mut figure = Figure::new("batching", "The error after 200 iterations, ρ = 10", x, y);
    let mut rows: Vec<_> = BATCHES.iter().map(|batch| vec![batch.to_string()]).collect();
    let mut sweep = |colour, name: &str, method: fn(usize) -> Result<Batching>| -> Result<_> {
        let each = BATCHES.map(|batch| check(method(batch)?, &format!("B = {batch}")));
        let (cases, ends): (Vec<_>, Vec<_>) = each.into_iter().collect::<Result<_>>()?;
        let curves =
            [("median", Style::Marked), ("exact mean", Style::Dashed), ("bound", Style::Theory)];
        for (i, (what, style)) in curves.into_iter().enumerate() {
            let points = BATCHES.iter().zip(&ends).map(|(&batch, end)| (batch as f64, end[i]));
            figure.add(format!("{name}: {what}"), style, colour, points);
        }
        rows.iter_mut().zip(ends).for_each(|(row, end)| row.extend(end.map(short)));
        Ok(cases)
    };
    let printed = sweep(1, "printed", |batch| Ok(Batching::printed(batch)))?;
    let corrected = sweep(0, "corrected", Batching::corrected)?;

    let bold = check(Batching { growth: 1.0, ..Batching::printed(1) }, "ρ_B = 1 at B = 1")?.0;
    let claim = "With ρ_B = max(1, ρ/B), the error is under the bound at every batch";
    findings.add(Claim::paper(claim, printed).theorem(bold));
    let wrong = check(Batching::printed(DIMENSION), "the printed ρ_B at B = ρ")?.0;
    let claim = "With ρ_B = 1 + 2ρ/B, the error is under the bound at every batch";
    findings.add(Claim::control(claim, corrected).theorem(wrong));
    findings.figure(
        figure,
        "Each curve should stay under the dotted line of its colour. With the printed ρ_B the error \
         grows exponentially about B = ρ, so no constant saves the bound.",
    );
    let header = &[
        "B",
        "Printed: median",
        "Exact mean",
        "Bound",
        "Corrected: median",
        "Exact mean",
        "Bound",
    ];
    findings.table("The error after 200 iterations", header, rows);
    Ok(())
}

fn variance(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (batches, seeds) = lab.size((&FAR[..], 6), (&[1, 10, 40, 160][..], 120));
    findings.chosen(format!(
        "The term Nσ²/(ρ_B² L B) is tested alone, from R = 0 with σ = 1. One curvature is 1, and the \
         rest are {}, so that noise piles up. There are {seeds} seeds of 3000ρ_B iterations, or a few \
         with the printed ρ_B.",
        short(FLAT)
    ));
    findings.chosen(slopes("against the term, from 300ρ_B iterations on,"));
    let problem = Quadratic::new(&[&[1.0][..], &[FLAT; DIMENSION - 1]].concat())?;
    let gather = |method: Batching, oracle: Batching, seeds| -> Result<_> {
        let marks = Marks::log((3000.0 * method.growth) as u64);
        Ok((oracle.gather(lab, seeds, (&problem, 0.0), &marks)?, method.bound(0.0, &marks)?))
    };
    let noisy = |method| Batching { noise: 1.0, ..method };
    let right = |method, seeds| gather(noisy(method), noisy(method), seeds);
    let shared = |method| gather(noisy(method), Batching { shared_noise: 1.0, ..method }, 6);
    let under = |(curves, bound): &(Curves, Vec<_>), label: &str| curves.under(bound, label);

    let (mut bounded, mut in_batch) = (vec![], Sweep::new("B varies", false));
    let (mut in_n, mut unaveraged) = (vec![], Sweep::new("B varies, noise not averaged", true));
    for &batch in batches {
        let runs @ (curves, bound) = &right(Batching::corrected(batch)?, seeds)?;
        bounded.push(under(runs, &format!("B = {batch}")));
        let term = bound[bound.len() - 1].1;
        in_batch.push(term, curves.finals(), term);
        if FAR.contains(&batch) {
            unaveraged.push(term, shared(Batching::corrected(batch)?)?.0.finals(), term);
            let mut sweep = Sweep::new(&format!("N varies, B = {batch}"), false);
            for ((_, errors), &(_, at)) in curves.columns().zip(bound) {
                if at >= term / 10.0 {
                    sweep.push(at, errors, at);
                }
            }
            in_n.push(sweep);
        }
    }
    let wrong = under(&shared(Batching::printed(FAR[1]))?, "noise that B = 160 does not average");
    let far = FAR.map(|batch| {
        Ok(under(&right(Batching::printed(batch), lab.size(6, 12))?, &format!("B = {batch}")))
    });
    let claim = "Far from B = ρ, noise adds at most Nσ²/(ρ_B² L B), with ρ_B as printed";
    findings.add(
        Claim::paper(claim, far.into_iter().collect::<Result<Vec<_>>>()?).theorem(wrong.clone()),
    );
    findings.add(
        Claim::control("With the corrected ρ_B, it does at every batch", bounded).theorem(wrong),
    );

    let slope = |sweep: &Sweep| sweep.slope(Case::slope_near, 1.0);
    in_n.push(in_batch);
    let claim = "That term is tight: the error follows it in N and in B";
    findings.add(Claim::control(claim, in_n.iter().map(slope)).theorem(slope(&unaveraged)));
    let axes = ["Nσ²/(ρ_B² L B)", "error f − f*"];
    findings.figure(
        sweep::figure("batching-noise", "The error against the term in σ²", axes, &in_n),
        "Whether N or B varies, the error should lie under the dotted lines, and parallel to them.",
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_recurrence_gives_the_mean_of_real_runs() {
        let (problem, marks) = (Quadratic::new(&[1.0; DIMENSION]).unwrap(), Marks::log(6));
        for method in [Batching::printed(10), Batching::printed(2), Batching::corrected(5).unwrap()]
        {
            let curves =
                Lab::for_test(|lab| method.gather(lab, 20_000, (&problem, 1.0), &marks)).unwrap();
            for ((_, found), exact) in curves.points().zip(method.exact_means()) {
                // Two margins are four standard errors.
                assert!((found.mean - exact).abs() < 2.0 * found.margin, "{found} against {exact}");
            }
        }
    }
}
