//! What comes with the value of an evaluation.

use std::collections::BTreeMap;

use crate::real::Real;

/// What comes with a value. All but the recorded numbers are finite, and a failure has only its
/// instance and its curve.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Details {
    pub(crate) constraints: Vec<f64>,
    /// One for each output that the settings declare.
    pub(crate) outputs: Vec<f64>,
    pub(crate) residuals: Vec<f64>,
    pub(crate) recorded: BTreeMap<String, Real>,
    /// The value after each stage, if those were given, and whether the run cut them short.
    pub(crate) curve: Option<Vec<f64>>,
    pub(crate) is_cut: bool,
    pub(crate) instance: Option<usize>,
    /// Whether the true value is only known to be no better.
    pub(crate) is_censored: bool,
}

impl Details {
    pub(crate) const NONE: &'static Self = &Self {
        constraints: vec![],
        outputs: vec![],
        residuals: vec![],
        recorded: BTreeMap::new(),
        curve: None,
        is_cut: false,
        instance: None,
        is_censored: false,
    };

    /// The numbers whose means the answer has: its outputs, or its residuals.
    #[inline]
    pub(crate) fn parts(&self) -> &[f64] {
        if self.residuals.is_empty() { &self.outputs } else { &self.residuals }
    }
}
