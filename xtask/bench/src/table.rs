//! Markdown tables, as the performance page shows them.

use crate::race::Case;

pub(crate) const SPEED: [&str; 6] = ["Id", "Work", "Ours", "Peer", "Peer's time", "Ratio"];

/// What a row would repeat of the one above is left out.
pub(crate) fn speed_rows(id: &str, cases: &[Case]) -> impl Iterator<Item = [String; 6]> {
    cases.iter().enumerate().map(move |(i, case)| {
        let is_new = i == 0 || cases[i - 1].work != case.work;
        let unless_repeated = |is_new: bool, text: String| if is_new { text } else { "".into() };
        let ratio = digits(case.ratio());
        [
            unless_repeated(i == 0, format!("`{id}`")),
            unless_repeated(is_new, case.work.clone()),
            unless_repeated(is_new, duration(case.ours)),
            case.name.into(),
            duration(case.peer),
            if case.counts { ratio } else { format!("({ratio})") },
        ]
    })
}

pub(crate) fn print<const N: usize>(header: &[&str; N], rows: &[[String; N]]) {
    if !rows.is_empty() {
        println!("\n| {} |\n|{}", header.join(" | "), "---|".repeat(N));
        rows.iter().for_each(|row| println!("| {} |", row.join(" | ")));
    }
}

/// `value` to three significant digits, or to its whole part.
pub(crate) fn digits(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}

pub(crate) fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, name) =
        units.into_iter().find(|&(size, _)| seconds >= 0.9995 * size).unwrap_or((1e-9, "ns"));
    format!("{} {name}", digits(seconds / size))
}
