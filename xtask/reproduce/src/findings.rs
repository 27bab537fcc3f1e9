//! What an experiment hands to the report.

use serde::Serialize;

use nought_plot::Figure;

/// How a claim fared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Verdict {
    Holds,
    Partly,
    Fails,
}

impl Verdict {
    /// A claim holds if it is true in every case tried, and fails if it is true in none.
    fn of(cases: impl IntoIterator<Item = bool>) -> Self {
        let cases: Vec<bool> = cases.into_iter().collect();
        match (cases.contains(&true), cases.contains(&false)) {
            (true, false) => Self::Holds,
            (true, true) => Self::Partly,
            (false, _) => Self::Fails,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Partly => "partly",
            Self::Fails => "fails",
        }
    }
}

/// A statement, the evidence, and what follows from it.
#[derive(Debug, Serialize)]
pub(super) struct Claim {
    pub claim: String,
    pub measured: String,
    pub verdict: Verdict,
}

/// One line of an experiment's set-up.
#[derive(Debug)]
pub(super) struct Setting {
    pub text: String,
    /// Whether the paper leaves this open, so that we had to choose.
    pub chosen: bool,
}

/// Figures that are better read than drawn.
#[derive(Debug)]
pub(super) struct Table {
    pub title: String,
    pub header: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

/// Everything one experiment found.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub settings: Vec<Setting>,
    pub claims: Vec<Claim>,
    pub figures: Vec<Figure>,
    pub tables: Vec<Table>,
    /// Whether generated data took the place of a real set.
    pub stand_in: bool,
}

impl Findings {
    /// Records a setting that the paper states.
    pub(super) fn given(&mut self, text: impl Into<String>) {
        self.settings.push(Setting { text: text.into(), chosen: false });
    }

    /// Records a setting that we chose.
    pub(super) fn chosen(&mut self, text: impl Into<String>) {
        self.settings.push(Setting { text: text.into(), chosen: true });
    }

    /// Judges `claim` by whether it came true in each of the `cases`.
    pub(super) fn claim(
        &mut self,
        claim: impl Into<String>,
        measured: impl Into<String>,
        cases: impl IntoIterator<Item = bool>,
    ) {
        let verdict = Verdict::of(cases);
        self.claims.push(Claim { claim: claim.into(), measured: measured.into(), verdict });
    }

    /// Judges `claim` by cases that each bring their own evidence.
    pub(super) fn claim_each(
        &mut self,
        claim: impl Into<String>,
        cases: impl IntoIterator<Item = (bool, String)>,
    ) {
        let (cases, evidence): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        let mut measured = evidence.join("; ");
        if Verdict::of(cases.iter().copied()) == Verdict::Partly {
            let count = cases.iter().filter(|&&holds| holds).count();
            measured = format!("true in {count} of {} cases; {measured}", cases.len());
        }
        self.claim(claim, measured, cases);
    }

    /// Judges a bound or an identity, which one counter-example refutes.
    pub(super) fn claim_always(
        &mut self,
        claim: impl Into<String>,
        cases: impl IntoIterator<Item = (bool, String)>,
    ) {
        let cases: Vec<_> = cases.into_iter().collect();
        let always = cases.iter().all(|(holds, _)| *holds);
        self.claim_each(claim, cases.into_iter().map(|(_, evidence)| (always, evidence)));
    }

    pub(super) fn table(
        &mut self,
        title: impl Into<String>,
        header: &'static [&'static str],
        rows: Vec<Vec<String>>,
    ) {
        self.tables.push(Table { title: title.into(), header, rows });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verdict_needs_evidence() {
        assert_eq!(Verdict::of([true, true]), Verdict::Holds);
        assert_eq!(Verdict::of([false, true]), Verdict::Partly);
        assert_eq!(Verdict::of([false, false]), Verdict::Fails);
        assert_eq!(Verdict::of([]), Verdict::Fails);
    }

    #[test]
    fn one_counter_example_refutes_a_bound_but_not_a_comparison() {
        let cases = || [(true, "a".to_owned()), (false, "b".to_owned())];
        let mut findings = Findings::default();
        findings.claim_each("comparison", cases());
        findings.claim_always("bound", cases());
        let outcomes: Vec<_> =
            findings.claims.iter().map(|claim| (claim.verdict, &*claim.measured)).collect();
        assert_eq!(
            outcomes,
            [(Verdict::Partly, "true in 1 of 2 cases; a; b"), (Verdict::Fails, "a; b")]
        );
    }
}
