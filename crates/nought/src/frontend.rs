//! What the command and the Python package share with the library, so that no rule stands twice.
//!
//! They are released together with it. Nothing here is part of its public interface.

use serde::Deserialize;

use crate::config::Config;
pub use crate::dispatch::{Dispatched, Supervisor, dispatch};
pub use crate::journal::restore::{Outstanding, outstanding, record_unplaced, restore};
pub use crate::text::{estimate, rounded};
use crate::{Error, Journal, Settings, Trial};

/// The settings in `fields`, which have the names and forms of a journal's.
pub fn settings(fields: &serde_json::Value) -> Result<Settings, Error> {
    let config = Config::deserialize(fields)
        .map_err(|cause| Error::invalid("settings", cause.to_string()))?;
    let method = config.algorithm();
    Ok(Settings(config).method(method))
}

/// A trial to observe, for which its seed does not matter.
pub fn trial(id: u64, x: Vec<f64>) -> Trial {
    Trial { id, x, seed: 0 }
}

/// The seed of the asked point that has `key`.
pub fn seed(journal: &Journal, key: u64) -> u64 {
    journal.seed_of(key)
}
