//! Fills the cache. This is the only code that touches the network.

use std::{fs, path::Path, process::Command};

use xtask_sets::Published;

use crate::{Result, workspace};

const LIBSVM: &str = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary";

/// Over ten times the size of the largest set.
const MAX_BYTES: &str = "100000000";

/// Puts `set` in `cache`, unless it is there. Nothing gets its name there before it is checked.
pub(super) fn fetch(set: &Published, mirror: Option<&str>, cache: &Path) -> Result<()> {
    let path = cache.join(set.name);
    if set.read(&path).is_ok() {
        return Ok(());
    }
    let url = format!("{}/{}", mirror.unwrap_or(LIBSVM).trim_end_matches('/'), set.name);
    eprintln!("downloading {url}");
    let attempt = || -> Result<()> {
        fs::create_dir_all(cache)?;
        let partial = tempfile::NamedTempFile::new_in(cache)?.into_temp_path();
        curl(&url, &partial)?;
        set.read(&partial)?;
        Ok(partial.persist(&path)?)
    };
    Ok(attempt()
        .map_err(|error| format!("cannot download {url} to {}: {error}", path.display()))?)
}

/// Running curl spares the build a TLS library, and with it a C compiler.
fn curl(url: &str, output: &Path) -> Result<()> {
    workspace::run(
        Command::new("curl")
            .args(["--fail", "--location", "--silent", "--show-error", "--globoff"])
            .args(["--proto", "=http,https,file", "--max-filesize", MAX_BYTES])
            .args(["--connect-timeout", "20", "--speed-time", "30", "--max-time", "600"])
            .args(["--url", url, "--output"])
            .arg(output),
    )
}
