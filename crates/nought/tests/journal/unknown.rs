//! Fields that this release does not know.

use nought::Journal;
use serde_json::{Value, json};

/// Every type of line and every nested object. Never make it anew.
pub(crate) const FORMAT_3: &str = include_str!("format-3.jsonl");

fn parse(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// All that is read from the journal, or the message that refuses it.
fn read(lines: &[Value]) -> Result<String, String> {
    let text: String = lines.iter().map(|line| format!("{line}\n")).collect();
    let journal = Journal::from_bytes(text.as_bytes()).map_err(|error| error.to_string())?;
    Ok(format!("{:?}", journal.history().unwrap()))
}

/// The fixture as a journal of an earlier `format`.
fn earlier(format: u64) -> Vec<Value> {
    let mut lines = parse(FORMAT_3);
    lines.retain(|line| line["type"] != "added");
    lines[0]["nought_journal"] = format.into();
    lines.insert(1, json!({"type": "upgrade", "format": format}));
    lines
}

/// The line and the JSON pointer of one object of each kind, apart from the caller's notes.
fn places(lines: &[Value]) -> Vec<(usize, String)> {
    fn walk(value: &Value, pointer: String, found: &mut Vec<String>) {
        match value {
            Value::Object(fields) => {
                let is_ours = |name: &str| !["notes", "method_parameters"].contains(&name);
                for (name, value) in fields.iter().filter(|(name, _)| is_ours(name)) {
                    walk(value, format!("{pointer}/{name}"), found);
                }
                found.push(pointer);
            }
            Value::Array(list) if !list.is_empty() => walk(&list[0], pointer + "/0", found),
            _ => {}
        }
    }
    let mut places = std::collections::BTreeMap::new();
    for (i, line) in lines.iter().enumerate() {
        let mut found = vec![];
        walk(line, String::new(), &mut found);
        for pointer in found {
            places.entry((line["type"].to_string(), pointer.clone())).or_insert((i, pointer));
        }
    }
    places.into_values().collect()
}

fn with(lines: &[Value], (i, pointer): &(usize, String), name: &str) -> Vec<Value> {
    let mut lines = lines.to_vec();
    lines[*i].pointer_mut(pointer).unwrap()[name] = json!([{"any": 1}]);
    lines
}

#[track_caller]
fn assert_refused(lines: &[Value], place: &(usize, String), name: &str) {
    let message = read(&with(lines, place, name)).expect_err(name);
    let expected = format!("line {}: this release does not know the field {name:?}", place.0 + 1);
    assert!(message.contains(&expected), "{place:?}: {message}");
}

#[test]
fn format_3_refuses_them_at_any_depth_but_for_a_lines_extra() {
    let lines = parse(FORMAT_3);
    let (plain, places) = (read(&lines).unwrap(), places(&lines));
    // The header with its four kinds of object, nine types of line, warnings and trials in flight.
    assert_eq!(places.len(), 5 + 9 + 2);
    for place in &places {
        assert_refused(&lines, place, "novel");
        if place.1.is_empty() {
            assert_eq!(read(&with(&lines, place, "extra")).unwrap(), plain);
        } else {
            assert_refused(&lines, place, "extra");
        }
    }
}

#[test]
fn earlier_formats_ignore_them() {
    for format in [1, 2] {
        let lines = earlier(format);
        let plain = read(&lines).unwrap();
        for place in &places(&lines) {
            if format == 2 && place.1 == "/settings" {
                assert_refused(&lines, place, "novel");
            } else {
                assert_eq!(read(&with(&lines, place, "novel")).unwrap(), plain, "{place:?}");
            }
        }
    }
}

#[test]
fn an_earlier_format_goes_on_as_format_3() {
    let old = include_str!("released/format-2-infeasible.jsonl");
    let mut journal = Journal::from_bytes(old.as_bytes()).unwrap();
    journal.extend(9).unwrap();
    let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
    assert!(text.strip_prefix(old).unwrap().starts_with(r#"{"type":"upgrade","format":3}"#));

    let (lines, upgrade) = (parse(&text), old.lines().count());
    assert_eq!(read(&with(&lines, &(1, String::new()), "novel")), Ok(read(&lines).unwrap()));
    assert_refused(&lines, &(upgrade + 1, String::new()), "novel");
}
