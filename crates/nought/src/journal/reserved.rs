//! The rest of format 3: what features that are not yet built will store.
//!
//! A reader refuses each of these by name, so a feature joins the format without a new number. It
//! writes nothing in a run that does not use it. A test reads this table; once a feature is built,
//! its rows move to `docs/journal.md`.
//!
//! A *row* is an `evaluation`, an `added` line or an entry of `warm_start`. An *answer* is an
//! `estimate` or a `result`. A *line* is a new `type`. Variables, options and instances go by index.
//!
//! | In | Name | Shape and meaning |
//! |---|---|---|
//! | settings | `outputs` | `[{"name":"size","goal":"min","low":"-inf","high":30.0}]`: the objectives and limits. A `name` may be `null`. The `goal` is `"min"`, `"max"`, or `null` for an output that is only limited. |
//! | settings | `residuals` | `true` for least squares. The first row with a value fixes their count. |
//! | settings | `stages` | The stages of a whole run. The budget counts whole runs. |
//! | settings | `instances` | A text for each instance. |
//! | row | `outputs` | A number for each of the settings' `outputs`, with its own sign, in place of `value`. |
//! | row | `recorded` | An object of the other numbers that the objective returned, by name. |
//! | row | `residuals` | The residuals. `value` is the sum of their squares. |
//! | row | `curve` | The value after each stage that ran. `value` is the last, and each costs a stage. |
//! | row | `cut_short` | `true` if the search ended the curve. Otherwise a short one ended by itself. |
//! | row | `censored` | `true` if the true value is only known to be no better than `value`. |
//! | row | `instance` | The instance that it ran on. A trial of an `issued` line has one too. |
//! | line | `stage` | `key`, `stage` from 1, `value` and `time`, of a trial under way. If its `evaluation` never follows, those stages are spent, and it begins again. |
//! | answer | `outputs` | The mean of each of the settings' `outputs` at `x`, which of a front is the knee. `value` is that of the first objective. |
//! | answer | `output_standard_errors` | Their standard errors. |
//! | answer | `front` | `[{"x":[…],"values":[…],"standard_errors":[…]}]`, with an entry of the last two for each objective. |
//! | answer | `residuals` | The mean residuals at `x`. |
//! | answer | `covariance` | The rows of the covariance of `x` that the data leave. |
//! | answer | `gain` | `{"value":1.5,"standard_error":0.2}`: the gain over the start, paired by instance. |
//!
//! What only concerns a program goes in the command's notes, which then have format 4: a
//! parameter's `switch` (the word of a choice between `off` and `on`), `ok_status` (a list), and
//! `timeout_value` and `cap` (numbers).
