//! The file of `--instances`.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use crate::files::{self, decode};

const MAX_BYTES: u64 = 16 << 20;

/// Each line that is not blank, without the spaces around it.
pub(crate) fn read(path: &Path) -> Result<Arc<[String]>> {
    let read = || parse(&decode(files::read(path, MAX_BYTES)?)?);
    read().with_context(|| format!("--instances {}", path.display()))
}

fn parse(text: &str) -> Result<Arc<[String]>> {
    let text = text.replace("\r\n", "\n");
    let lines =
        (1..).zip(text.split(['\n', '\r']).map(str::trim)).filter(|(_, line)| !line.is_empty());
    if let Some((number, _)) =
        lines.clone().find(|(_, line)| line.contains(|c: char| c.is_control() && c != '\t'))
    {
        bail!(
            "line {number} has a control character; the file must list the instances, one to a line"
        );
    }
    let instances: Arc<[String]> = lines.map(|(_, line)| line.to_owned()).collect();
    ensure!(!instances.is_empty(), "it is empty; list the instances, one to a line");
    Ok(instances)
}

#[test]
fn any_ending_of_a_line_will_do_and_no_line_is_a_comment() {
    for ending in ["\n", "\r\n", "\r"] {
        let text = ["a b.cnf", "", "  #2\t", "a b.cnf"].join(ending);
        assert_eq!(*parse(&text).unwrap(), ["a b.cnf", "#2", "a b.cnf"]);
    }
    assert!(parse("a\r\nb\0").unwrap_err().to_string().contains("line 2"));
}
