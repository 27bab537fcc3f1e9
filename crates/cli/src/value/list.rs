//! Many numbers, on one line or on several, bare or in brackets.

use anyhow::Result;

use crate::number::{parse_number, read};

const BRACKETS: [char; 4] = ['[', ']', '(', ')'];

/// Whether `line` may be a part of such a list. One that NumPy has shortened with `...` is, and is refused.
pub(super) fn is_numeric(line: &str) -> bool {
    let parts =
        line.split(|c: char| c.is_whitespace() || BRACKETS.contains(&c) || c == ',' || c == ';');
    parts.into_iter().all(|part| part.is_empty() || part == "..." || read(part).is_some())
}

pub(super) fn numbers(text: &str) -> Result<Vec<f64>> {
    let is_bracketed = text.trim_start().starts_with(BRACKETS);
    // R begins each line with the index of its first number.
    let is_indexed = text.trim_start().starts_with("[1] ");
    let lines = text
        .lines()
        .map(|line| line.split_once("] ").filter(|_| is_indexed).map_or(line, |(_, rest)| rest));
    let words = lines.flat_map(|line| {
        line.split(|c: char| c.is_whitespace() || BRACKETS.contains(&c) || c == ';')
    });
    // A lone comma within a number may be a decimal one, or mark thousands.
    let is_list = |word: &str| is_bracketed && !is_indexed || word.matches('.').count() > 1;
    let parts = words.flat_map(|word| {
        word.trim_end_matches(',').splitn(if is_list(word) { usize::MAX } else { 1 }, ',')
    });
    parts.filter(|part| !part.is_empty()).map(parse_number).collect()
}

#[test]
fn lists_are_read_as_languages_print_them_or_are_refused() {
    for text in [
        "1.5 -2 3e1",
        "1.5\n-2\n30\n",
        "[1.5,-2,30]",
        "[ 1.5 -2.\n 30. ]",
        "1.5,-2.0,30.0",
        "[1] 1.5 -2\n[3] 30",
        "(1.5, -2, 30)",
    ] {
        assert!(text.lines().all(is_numeric));
        assert_eq!(numbers(text).unwrap(), [1.5, -2.0, 30.0], "{text}");
    }
    assert!(
        ["1,5 2,5", "1,234.5", "[1. 2. ... 9.]"].into_iter().all(|text| numbers(text).is_err())
    );
    assert!(!is_numeric("step 3"));
}
