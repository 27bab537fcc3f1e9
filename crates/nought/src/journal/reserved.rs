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
//! | settings | `stages` | The stages of a whole run. The budget counts whole runs. |
//! | settings | `instances` | A text for each instance. |
//! | row | `curve` | The value after each stage that ran. `value` is the last, and each costs a stage. |
//! | row | `cut_short` | `true` if the search ended the curve. Otherwise a short one ended by itself. |
//! | row | `censored` | `true` if the true value is only known to be no better than `value`. |
//! | row | `instance` | The instance that it ran on. A trial of an `issued` line has one too. |
//! | line | `stage` | `key`, `stage` from 1, `value` and `time`, of a trial under way. If its `evaluation` never follows, those stages are spent, and it begins again. |
//! | answer | `gain` | `{"value":1.5,"standard_error":0.2}`: the gain over the start, paired by instance. |
//!
//! What only concerns a program goes in the command's notes, which then have format 4: a
//! parameter's `switch` (the word of a choice between `off` and `on`), `ok_status` (a list), and
//! `timeout_value` and `cap` (numbers).
