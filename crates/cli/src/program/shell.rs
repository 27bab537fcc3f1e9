//! What a command's words say about a shell in it.

use std::path::Path;

const SHELLS: [&str; 11] =
    ["sh", "bash", "dash", "ash", "ksh", "zsh", "csh", "tcsh", "fish", "pwsh", "ssh"];

/// Whether the program `word` hands later words to a shell.
pub(super) fn is_shell(word: &str) -> bool {
    Path::new(word).file_stem().is_some_and(|name| SHELLS.iter().any(|shell| name == *shell))
}

/// Whether `command` has a pipeline, whose status is that of its last program alone.
pub(crate) fn hides_failures(command: &[String]) -> bool {
    let script = || command.iter().skip_while(|word| !is_shell(word));
    script().any(|word| word.replace("||", "").contains('|'))
        && !script().any(|word| word.contains("pipefail"))
}
