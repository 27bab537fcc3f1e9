//! A claim, the cases that test it, and its verdict.
//!
//! - A slope may be 0.15 from the theorem's, or half way to the next order's if that is less. Its
//!   whole 95% interval must be on one side of that line, and so must a mean's for a bound. More
//!   noise can thus only leave a case undecided. So does a search for N or for the largest noise
//!   that ends at its own limit.
//! - Runs that blow up scatter too widely for that. They refute a bound if their geometric mean
//!   does.
//! - One method is ahead of another, or behind, only if Welch's test on the logarithms of their
//!   final errors says so at 5%. They are level if they surely differ by less than a quarter. A
//!   method that diverges on any seed is behind one that never does.

use serde::Serialize;

use super::{
    number::short,
    statistics::{Estimate, Standing, compare, is_mean_at_most},
};

/// The farthest that a measured slope may be from a theorem's.
pub(super) const SLACK: f64 = 0.15;

/// A theorem's exponent, and how far a measured slope may be from it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exponent {
    pub value: f64,
    slack: f64,
}

impl Exponent {
    /// One that must be told from a `rival`, so that no slope can pass for both.
    pub(super) fn unlike(value: f64, rival: f64) -> Self {
        Self { value, slack: SLACK.min((value - rival).abs() / 2.0) }
    }

    /// That of a `rate` at the smoothness β, whose rival is the next lower order's.
    pub(super) fn at_smoothness(beta: f64, rate: impl Fn(f64) -> f64) -> Self {
        Self::unlike(rate(beta), rate((beta - 2.0).max(2.0)))
    }
}

impl From<f64> for Exponent {
    fn from(value: f64) -> Self {
        Self { value, slack: SLACK }
    }
}

/// How a claim fared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Verdict {
    Holds,
    Partly,
    Fails,
    Undecided,
}

impl Verdict {
    pub(super) const ALL: [Self; 4] = [Self::Holds, Self::Partly, Self::Fails, Self::Undecided];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Partly => "partly",
            Self::Fails => "fails",
            Self::Undecided => "undecided",
        }
    }
}

/// Whose claim it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Source {
    Paper,
    /// Ours: a test of a paper's explanation, or of how fair its comparison is.
    Control,
}

impl Source {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Control => "control",
        }
    }
}

/// One test of a claim.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Case {
    /// `None` if the evidence is too weak to tell.
    pub holds: Option<bool>,
    #[serde(rename = "measured")]
    pub evidence: String,
}

impl Case {
    pub(super) fn new(holds: impl Into<Option<bool>>, evidence: impl Into<String>) -> Self {
        Self { holds: holds.into(), evidence: evidence.into() }
    }

    /// Whether the errors `ours` are lower than `theirs`.
    pub(super) fn ahead(label: &str, ours: &[f64], theirs: &[f64]) -> Self {
        let (wins, word) = match compare(ours, theirs) {
            Standing::Ahead => (Some(true), "ahead"),
            Standing::Level => (Some(false), "level"),
            Standing::Behind => (Some(false), "behind"),
            Standing::Unclear => (None, "unclear"),
        };
        let [ours, theirs] = [ours, theirs].map(Estimate::of);
        Self::new(wins, format!("{label}: {ours} against {theirs}, {word}"))
    }

    /// Whether the mean of each of the `samples` is under its point of `bound`.
    pub(super) fn under(label: &str, samples: &[(f64, Vec<f64>)], bound: &[(f64, f64)]) -> Self {
        // At the start, where a bound may be exact, there is nothing to test.
        let pairs = samples.iter().zip(bound).filter(|(_, (x, _))| *x > 0.0);
        let (each, shares): (Vec<_>, Vec<_>) = pairs
            .map(|((_, values), &(_, bound))| {
                (is_mean_at_most(values, bound), Estimate::of(values).mean / bound)
            })
            .unzip();
        let share = shares.into_iter().fold(0.0, f64::max);
        Self::new(all(&each), format!("{label}: up to {} times the bound", short(share)))
    }

    /// Whether a `slope` is at most `rate`. Its whole interval must be on one side of the line, so
    /// more noise can only leave it undecided.
    pub(super) fn slope_at_most(label: &str, slope: Estimate, rate: impl Into<Exponent>) -> Self {
        Self::slope_within(label, slope, rate.into(), (f64::INFINITY, 1.0))
    }

    pub(super) fn slope_at_least(label: &str, slope: Estimate, rate: impl Into<Exponent>) -> Self {
        Self::slope_within(label, slope, rate.into(), (1.0, f64::INFINITY))
    }

    pub(super) fn slope_near(label: &str, slope: Estimate, rate: impl Into<Exponent>) -> Self {
        Self::slope_within(label, slope, rate.into(), (1.0, 1.0))
    }

    /// The slope may be so many slacks `below` and `above` the rate.
    fn slope_within(
        label: &str,
        slope: Estimate,
        rate: Exponent,
        (below, above): (f64, f64),
    ) -> Self {
        let Exponent { value, slack } = rate;
        let evidence = format!("{label}: slope {slope} against {}", short(value));
        Self::new(slope.is_within((value - below * slack, value + above * slack)), evidence)
    }

    /// True if every one of `cases` is.
    pub(super) fn all(cases: &[Self]) -> Self {
        let each: Vec<_> = cases.iter().map(|case| case.holds).collect();
        let evidence: Vec<_> = cases.iter().map(|case| &*case.evidence).collect();
        Self::new(all(&each), evidence.join(", and "))
    }

    /// False if every one of `cases` is, as each of several wrong methods must be.
    pub(super) fn any(cases: &[Self]) -> Self {
        let fails: Vec<_> = cases.iter().map(|case| case.holds.map(|holds| !holds)).collect();
        Self { holds: all(&fails).map(|fail| !fail), ..Self::all(cases) }
    }
}

/// False if any is, and true only if there are some and all are.
fn all(each: &[Option<bool>]) -> Option<bool> {
    [Some(false), None, Some(true)].into_iter().find(|worst| each.contains(worst)).flatten()
}

/// A statement, the evidence, and what follows from it.
#[derive(Debug, Serialize)]
pub(super) struct Claim {
    pub claim: String,
    pub source: Source,
    pub measured: String,
    pub verdict: Verdict,
    /// Whether it was tested on generated data, which keeps it out of every tally.
    pub stand_in: bool,
    /// How a deliberately wrong method fared in the same check.
    pub wrong_method: Option<Case>,
}

impl Claim {
    /// It holds if every case is true, partly if cases go both ways, and fails if a case is false and
    /// none true.
    pub(super) fn new(
        source: Source,
        claim: impl Into<String>,
        cases: impl IntoIterator<Item = Case>,
    ) -> Self {
        let cases: Vec<_> = cases.into_iter().collect();
        let count = |holds| cases.iter().filter(|case| case.holds == holds).count();
        let counts @ [yes, no, open] = [Some(true), Some(false), None].map(count);
        let verdict = match (yes, no, open) {
            (1.., 0, 0) => Verdict::Holds,
            (1.., 1.., _) => Verdict::Partly,
            (0, 1.., _) => Verdict::Fails,
            (_, 0, _) => Verdict::Undecided,
        };
        let mut lines: Vec<_> = cases.iter().map(|case| case.evidence.clone()).collect();
        if !counts.contains(&cases.len()) {
            lines.insert(0, format!("{yes} true, {no} false and {open} undecided"));
        }
        let (claim, measured) = (claim.into(), lines.join("; "));
        Self { claim, source, measured, verdict, stand_in: false, wrong_method: None }
    }

    pub(super) fn paper(claim: impl Into<String>, cases: impl IntoIterator<Item = Case>) -> Self {
        Self::new(Source::Paper, claim, cases)
    }

    pub(super) fn control(claim: impl Into<String>, cases: impl IntoIterator<Item = Case>) -> Self {
        Self::new(Source::Control, claim, cases)
    }

    /// Makes it a rate or a bound, which one false case refutes. It can hold only if the `wrong`
    /// method fails the same check, since the check would otherwise show nothing.
    pub(super) fn theorem(self, wrong: Case) -> Self {
        let verdict = match self.verdict {
            Verdict::Partly => Verdict::Fails,
            Verdict::Holds if wrong.holds != Some(false) => Verdict::Undecided,
            verdict => verdict,
        };
        Self { verdict, wrong_method: Some(wrong), ..self }
    }

    /// The evidence, a line for each case.
    pub(super) fn lines(&self) -> impl Iterator<Item = String> {
        let wrong = self.wrong_method.iter().map(|Case { holds, evidence }| {
            let fate = if *holds == Some(false) { "fails" } else { "does not fail" };
            format!("a wrong method {fate}, with {evidence}")
        });
        self.measured.split("; ").map(String::from).chain(wrong)
    }
}

#[cfg(test)]
mod tests {
    use super::{Verdict::*, *};

    const YES: Option<bool> = Some(true);
    const NO: Option<bool> = Some(false);

    fn claim(cases: &[Option<bool>]) -> Claim {
        Claim::paper("", cases.iter().map(|&holds| Case::new(holds, "a")))
    }

    #[test]
    fn a_verdict_needs_evidence() {
        let cases = [&[YES, YES][..], &[NO, YES, None], &[NO, None], &[YES, None], &[]];
        let verdicts = cases.map(|cases| claim(cases).verdict);
        assert_eq!(verdicts, [Holds, Partly, Fails, Undecided, Undecided]);
        assert_eq!(claim(&[YES, NO]).measured, "1 true, 1 false and 0 undecided; a; a");
    }

    #[test]
    fn a_theorem_falls_to_one_case_and_stands_only_if_a_wrong_method_falls() {
        let verdict = |cases, wrong| claim(cases).theorem(Case::new(wrong, "")).verdict;
        assert_eq!([verdict(&[YES, NO], NO), verdict(&[YES], NO)], [Fails, Holds]);
        assert_eq!([verdict(&[YES], YES), verdict(&[YES], None)], [Undecided; 2]);
    }

    #[test]
    fn more_noise_leaves_a_slope_undecided_and_never_passes_it() {
        let holds = |mean, margin| Case::slope_at_most("", Estimate { mean, margin }, -0.8).holds;
        assert_eq!([holds(-0.8, 0.05), holds(-0.8, 0.2)], [YES, None]);
        assert_eq!([holds(-0.4, 0.05), holds(-0.4, 0.5), holds(f64::NAN, 0.0)], [NO, None, NO]);
    }

    #[test]
    fn the_rate_of_one_order_does_not_pass_for_the_next() {
        let rate = |beta: f64| (1.0 - beta) / beta;
        let passes = |of, told| {
            let slope = Estimate { mean: rate(of), margin: 0.01 };
            Case::slope_at_most("", slope, Exponent::at_smoothness(told, rate)).holds
        };
        assert_eq!([passes(2.0, 3.0), passes(3.0, 5.0), passes(5.0, 7.0)], [NO; 3]);
        assert_eq!([passes(3.0, 3.0), passes(5.0, 5.0)], [YES; 2]);
    }

    #[test]
    fn cases_combine_and_no_evidence_decides_nothing() {
        let both = |each: &[Option<bool>]| {
            let cases: Vec<_> = each.iter().map(|&holds| Case::new(holds, "")).collect();
            [Case::all(&cases).holds, Case::any(&cases).holds]
        };
        assert_eq!([both(&[YES, NO]), both(&[NO, NO])], [[NO, YES], [NO, NO]]);
        assert_eq!([both(&[NO, None]), both(&[YES, None])], [[NO, None], [None, YES]]);
        assert_eq!([Case::under("", &[], &[]).holds, both(&[])[1]], [None; 2]);
    }
}
