//! What an experiment hands to the report.

use nought_plot::Figure;

use super::claim::Claim;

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
    /// Each with a caption that says what to see in it.
    pub figures: Vec<(Figure, String)>,
    pub tables: Vec<Table>,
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

    /// Whether generated data took the place of a real set.
    pub(super) fn has_stand_in(&self) -> bool {
        self.claims.iter().any(|claim| claim.stand_in)
    }

    pub(super) fn add(&mut self, claim: Claim) {
        self.claims.push(claim);
    }

    pub(super) fn figure(&mut self, figure: Figure, caption: impl Into<String>) {
        self.figures.push((figure, caption.into()));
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
