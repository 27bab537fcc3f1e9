//! Markdown tables, as the performance page shows them.

use crate::{Benchmark, race::Case};

pub(crate) const SPEED: [&str; 7] =
    ["Id", "Work", "Ours", "Peer", "Peer's time", "Ratio", "Target"];

pub(crate) fn speed_row(benchmark: &Benchmark, case: &Case) -> [String; 7] {
    let missed = if case.ratio() < benchmark.target { ", missed" } else { "" };
    [
        format!("`{}`", benchmark.id),
        case.work.clone(),
        duration(case.ours),
        benchmark.peer.into(),
        duration(case.peer),
        digits(case.ratio()),
        format!("{}{missed}", benchmark.target),
    ]
}

pub(crate) fn print<const N: usize>(header: &[&str; N], rows: &[[String; N]]) {
    if !rows.is_empty() {
        println!("\n| {} |\n|{}", header.join(" | "), "---|".repeat(N));
        rows.iter().for_each(|row| println!("| {} |", row.join(" | ")));
    }
}

/// `value` to three significant digits, or to its whole part.
pub(crate) fn digits(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 3.0) as usize)
}

pub(crate) fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, name) = units.into_iter().find(|&(size, _)| seconds >= size).unwrap_or((1e-9, "ns"));
    format!("{} {name}", digits(seconds / size))
}
