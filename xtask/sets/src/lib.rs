//! The three LIBSVM sets of the ZO-AccSGD paper, how to recognise them, and their stand-ins.

mod stand_in;

use std::path::Path;

use nought_problems::Dataset;
use xtask::Result;

/// What is known of a set, from an independent computation in NumPy.
#[derive(Debug)]
pub struct Published {
    /// Its file's name.
    pub name: &'static str,
    /// Its height.
    pub rows: usize,
    /// Its width.
    pub features: usize,
    positives: usize,
    sum_of_entries: f64,
    /// L of the logistic loss, with no intercept and no scaling.
    pub lipschitz: f64,
    /// Its f*.
    pub minimum: f64,
    kind: Features,
}

/// What a set's features are like, for its stand-in.
#[derive(Clone, Copy, Debug)]
enum Features {
    /// Unscaled, with scales that span this factor.
    Measurements { spread: f64 },
    /// The answers to this many questions, with a feature for each answer.
    Indicators { groups: usize },
}

/// Heart, diabetes and phishing.
pub static ALL: [Published; 3] = [
    Published {
        name: "heart",
        rows: 270,
        features: 13,
        positives: 120,
        sum_of_entries: 161586.5,
        lipschitz: 26710.680138975,
        minimum: 0.3474601098213042,
        kind: Features::Measurements { spread: 200.0 },
    },
    Published {
        name: "diabetes",
        rows: 768,
        features: 8,
        positives: 500,
        sum_of_entries: 276392.70101,
        lipschitz: 8606.922539097,
        minimum: 0.608497924004646,
        kind: Features::Measurements { spread: 20.0 },
    },
    Published {
        name: "phishing",
        rows: 11055,
        features: 68,
        positives: 6157,
        sum_of_entries: 60549.3405,
        lipschitz: 0.162551076375,
        minimum: 0.14159664404528,
        kind: Features::Indicators { groups: 30 },
    },
];

impl Published {
    /// Rows drawn from `seed` that are about as hard as this set.
    pub fn stand_in(&self, seed: u64) -> Result<Dataset> {
        stand_in::generate(self, seed)
    }

    /// Reads `path`, and refuses it unless it holds this set.
    ///
    /// Content is compared, not bytes, so that compression or line endings do not matter.
    pub fn read(&self, path: &Path) -> Result<Dataset> {
        let data = Dataset::read(path)?;
        let checks = [
            ("number of rows", data.rows() as f64, self.rows as f64),
            ("number of features", data.features() as f64, self.features as f64),
            ("number of positive labels", data.positives() as f64, self.positives as f64),
            ("sum of entries", data.sum_of_entries(), self.sum_of_entries),
        ];
        for (what, found, expected) in checks {
            if (found - expected).abs() > 1e-9 * expected {
                let name = self.name;
                return Err(
                    format!("its {what} is {found}, but that of {name} is {expected}").into()
                );
            }
        }
        Ok(data)
    }
}
