//! The fields that a reader may ignore, and its message for any other that it does not know.
//!
//! From format 3 on, it ignores only a line's `extra`. In formats 1 and 2 it ignores whatever they
//! do not define, so the lists of their fields here never change.

use serde_json::Value;

/// The first format in which an unknown field is refused.
const STRICT: u64 = 3;

const SETTINGS: &str = "start budget steps bounds seed time_limit target maximize on_failure \
    method method_parameters batch variables asynchronous warm_start seeded constraints \
    outcome_constraints";
const ANSWER: &str = "type x value standard_error x_standard_errors noise evaluations failures \
    iterations stop start_value warnings constraints outcome_constraints outcome_standard_errors";

/// What to tell the user, if `cause` is an unknown field.
pub(super) fn refusal(cause: &serde_json::Error) -> Option<String> {
    // Only the text of serde's error says so.
    let text = cause.to_string();
    let (name, _) = text.strip_prefix("unknown field `")?.split_once("`, ")?;
    Some(format!("this release does not know the field {name:?}; upgrade nought"))
}

/// Takes what may be ignored out of a first `line` of `format`.
pub(super) fn prune_header(line: &mut Value, format: u64) {
    if format >= STRICT {
        return drop_extra(line);
    }
    keep(line, "nought_journal release settings notes");
    let Some(settings) = line.get_mut("settings") else { return };
    // Format 2 already refused an unknown setting.
    if format == 1 {
        keep(settings, SETTINGS);
    }
    keep_in_each(settings, "variables", "name kind options centred");
    keep_in_each(settings, "constraints", "coefficients low high keep_feasible");
    keep_in_each(settings, "warm_start", "x value outcome_constraints constraints");
}

/// Takes what may be ignored out of a later `line` of `format`.
pub(super) fn prune_record(line: &mut Value, format: u64) {
    if format >= STRICT {
        return drop_extra(line);
    }
    let names = match line["type"].as_str() {
        Some("evaluation") => "type key x value failure time seed outcome_constraints constraints",
        Some("asked") => "type until",
        Some("estimate" | "result") => ANSWER,
        Some("extend") => "type evaluations",
        Some("finish" | "time_limit") => "type",
        Some("restart") => "type in_flight",
        Some("upgrade") => "type format",
        _ => return,
    };
    keep(line, names);
    keep_in_each(line, "in_flight", "key x");
    keep_in_each(line, "warnings", "code message variables");
}

fn drop_extra(line: &mut Value) {
    if let Some(fields) = line.as_object_mut() {
        fields.remove("extra");
    }
}

fn keep(object: &mut Value, names: &str) {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|found, _| names.split(' ').any(|name| name == found));
    }
}

fn keep_in_each(object: &mut Value, list: &str, names: &str) {
    let entries = object.get_mut(list).and_then(Value::as_array_mut);
    entries.into_iter().flatten().for_each(|entry| keep(entry, names));
}
