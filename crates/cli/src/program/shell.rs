//! What a command's words say about a shell in it.

use super::syntax::Syntax;

/// Whether the program `word` hands later words to a shell.
pub(super) fn is_shell(word: &str) -> bool {
    Syntax::of_program(word).is_some_and(Syntax::is_shell)
}

/// Whether `command` has a pipeline, whose status is that of its last program alone.
pub(crate) fn hides_failures(command: &[String]) -> bool {
    let script = || command.iter().skip_while(|word| !is_shell(word));
    script().any(|word| word.replace("||", "").contains('|'))
        && !script().any(|word| word.contains("pipefail"))
}
