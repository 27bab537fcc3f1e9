//! Finds a table's header below its titles, and with that its delimiter.

use std::collections::HashMap;

use anyhow::{Error, Result, anyhow, bail};

use super::Table;
use super::choice::inert;
use super::records::{Record, Records};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The rows of titles and notes that may stand above the header.
const MOST_PREAMBLE: usize = 50;
/// What Optuna, scikit-learn, MLflow and Ray Tune put before the name of a parameter.
const PREFIXES: [&str; 4] = ["params_", "param_", "params.", "config/"];

/// A column to look for.
pub(crate) struct Wanted<'a> {
    pub(crate) name: &'a str,
    pub(crate) is_needed: bool,
}

/// The name of the parameter under `heading`, if another tuner has marked it as one.
pub(crate) fn tuned_name(heading: &str) -> Option<&str> {
    PREFIXES.iter().find_map(|prefix| heading.strip_prefix(prefix))
}

/// The wanted names, by their spellings.
struct Names<'a> {
    exact: HashMap<&'a str, usize>,
    written: HashMap<String, usize>,
    lower: HashMap<String, Vec<usize>>,
}

/// The columns that have one name, in the best of the ways in which any has it.
#[derive(Clone, Copy)]
struct Match {
    rank: usize,
    column: usize,
    second: Option<usize>,
}

impl<'a> Names<'a> {
    fn new(wanted: &[Wanted<'a>]) -> Self {
        let names = || wanted.iter().map(|wanted| wanted.name).zip(0..);
        let mut lower: HashMap<_, Vec<_>> = HashMap::new();
        names().for_each(|(name, i)| lower.entry(name.trim().to_lowercase()).or_default().push(i));
        let written = names().map(|(name, i)| (inert(name), i)).collect();
        Self { exact: names().collect(), written, lower }
    }

    /// The columns of `header` for each name that has any. The marked forms come first, since
    /// `{time}` and `params_duration` stand beside a `time` and a `duration`.
    fn matches(&self, header: &Record<'_>) -> HashMap<usize, Match> {
        let mut found = HashMap::new();
        for (column, text) in header.texts().enumerate() {
            let exact = |name: Option<&str>| self.exact.get(name?);
            let ranked = [
                exact(text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'))),
                exact(tuned_name(text).filter(|_| !self.exact.contains_key(text))),
                self.written.get(header.raw(column)),
                exact(Some(text)).or(exact(text.strip_prefix(['\'', '#']).map(str::trim))),
            ];
            let best = ranked.into_iter().zip(0..).find_map(|(i, rank)| Some((*i?, rank)));
            let loose = best.is_none().then(|| self.lower.get(&text.to_lowercase())).flatten();
            for (i, rank) in
                best.into_iter().chain(loose.into_iter().flatten().map(|&i| (i, ranked.len())))
            {
                let this = Match { rank, column, second: None };
                let known = found.entry(i).or_insert(this);
                if rank < known.rank {
                    *known = this;
                } else if rank == known.rank && column != known.column {
                    known.second.get_or_insert(column);
                }
            }
        }
        found
    }
}

impl<'a> Table<'a> {
    /// The table under the first row, by any delimiter, that has every needed name, and the column
    /// of each of the `wanted`.
    pub(crate) fn find(text: &'a str, wanted: &[Wanted<'_>]) -> Result<(Self, Vec<Option<usize>>)> {
        let (names, needed) = (Names::new(wanted), wanted.iter().filter(|w| w.is_needed).count());
        // The row that lacks the fewest names.
        let mut nearest: Option<(usize, usize, HashMap<_, _>)> = None;
        let mut fault: Option<Error> = None;
        let (last, is_alone) = (DELIMITERS[DELIMITERS.len() - 1], needed == 1);
        for delimiter in DELIMITERS {
            let mut body = Records::new(text, delimiter);
            for _ in 0..MOST_PREAMBLE {
                let header = match body.next() {
                    Some(Ok(header)) => header,
                    end => {
                        fault = fault.or(end.and_then(Result::err));
                        break;
                    }
                };
                let found = names.matches(&header);
                let lacks = needed - found.keys().filter(|&&i| wanted[i].is_needed).count();
                // A lone name may be a title. It is a header only if no delimiter gives a better one.
                if lacks == 0 && (header.cells.len() > 1 || delimiter == last && is_alone) {
                    let columns = columns(wanted, &found, header.row)?;
                    return Ok((Self { header, body }, columns));
                }
                if lacks > 0 && nearest.as_ref().is_none_or(|n| (lacks, header.row) < (n.0, n.1)) {
                    nearest = Some((lacks, header.row, found));
                }
            }
        }
        let advice = "a header must name a column for each parameter, and one for the value";
        let Some((lacks, row, found)) = nearest else {
            return Err(fault.unwrap_or_else(|| anyhow!("it holds no table; {advice}")));
        };
        let missing = wanted.iter().zip(0..).find(|(w, i)| w.is_needed && !found.contains_key(i));
        let name = missing.map_or("", |(wanted, _)| wanted.name);
        // A row with none of the names may be a title, above a header that a quote has swallowed.
        Err(fault
            .filter(|_| lacks == needed)
            .unwrap_or_else(|| anyhow!("row {row} has no column `{name}`; {advice}")))
    }
}

/// The one column of each name that is found in the header in `row`.
fn columns(
    wanted: &[Wanted<'_>],
    found: &HashMap<usize, Match>,
    row: usize,
) -> Result<Vec<Option<usize>>> {
    let mut owners = HashMap::new();
    let column = |(i, Wanted { name, .. }): (usize, &Wanted<'_>)| {
        let Some(&Match { column, second, .. }) = found.get(&i) else { return Ok(None) };
        if let Some(second) = second {
            bail!(
                "row {row} names `{name}` in both column {} and column {}",
                column + 1,
                second + 1
            );
        }
        if let Some(other) = owners.insert(column, i).map(|other| wanted[other].name) {
            bail!("row {row}: column {} may be `{other}` or `{name}`", column + 1);
        }
        Ok(Some(column))
    };
    wanted.iter().enumerate().map(column).collect()
}
