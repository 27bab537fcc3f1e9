//! Which words of a command are code for an interpreter in it.

use std::path::Path;

use super::Syntax;

#[derive(Clone, Copy)]
pub(super) struct Interpreter {
    pub(super) syntax: Syntax,
    /// The letters of its options that take a value.
    valued: &'static str,
    code: Code,
}

/// Where an interpreter finds its code.
#[derive(Clone, Copy, PartialEq)]
enum Code {
    /// In the first operand, if an option with one of these letters came before.
    Flagged(&'static str),
    Operand,
    /// In all words after the first operand.
    Remote,
}

/// What the next word of a command is.
#[derive(Clone, Copy, Default)]
pub(super) enum Words {
    /// An argument, or the name of an interpreter, since any launcher may stand before that.
    #[default]
    Arguments,
    Options(Interpreter),
    /// The value of an option.
    Value(Interpreter),
    /// Code, together with all later words.
    Joined(Syntax),
}

impl Words {
    /// Takes the next `word`, and gives its language if it is code.
    pub(super) fn next(&mut self, word: &str) -> Option<Syntax> {
        let (next, syntax) = match *self {
            Self::Arguments if word == "eval" => (Self::Joined(Syntax::Shell), None),
            Self::Arguments => {
                (Interpreter::named(word).map_or(Self::Arguments, Self::Options), None)
            }
            Self::Joined(syntax) => (*self, Some(syntax)),
            Self::Value(interpreter) => (Self::Options(interpreter), None),
            Self::Options(interpreter) if word.starts_with(['-', '+']) => {
                (interpreter.take(word), None)
            }
            Self::Options(Interpreter { syntax, code, .. }) => match code {
                Code::Flagged(_) => (Self::Arguments, None),
                Code::Operand => (Self::Arguments, Some(syntax)),
                Code::Remote => (Self::Joined(syntax), None),
            },
        };
        *self = next;
        syntax
    }

    /// Whether a shell is left that will read its script from its input.
    pub(super) fn awaits_script(self) -> bool {
        match self {
            Self::Options(Interpreter { syntax, .. }) | Self::Joined(syntax) => syntax.is_shell(),
            _ => false,
        }
    }
}

impl Interpreter {
    /// What follows its `option`.
    fn take(mut self, option: &str) -> Words {
        let letters = match &*option.to_lowercase() {
            "-command" | "--command" => "c",
            "--eval" => "e",
            long if long.starts_with("--") => "",
            _ => &option[1..],
        };
        if matches!(self.code, Code::Flagged(flags) if letters.contains(|c| flags.contains(c))) {
            self.code = Code::Operand;
        }
        // A value that is joined to its letter takes no word.
        match letters.find(|c| self.valued.contains(c)) {
            Some(at) if at + 1 == letters.len() => Words::Value(self),
            _ => Words::Options(self),
        }
    }

    pub(super) fn named(program: &str) -> Option<Self> {
        let name = Path::new(program).file_name()?.to_str()?.trim_end_matches(".exe");
        let (syntax, valued, code) =
            match name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.') {
                "sh" | "bash" | "dash" | "ash" | "ksh" | "mksh" | "zsh" => {
                    (Syntax::Shell, "oO", Code::Flagged("c"))
                }
                "csh" | "tcsh" | "fish" | "pwsh" | "powershell" => {
                    (Syntax::OtherShell, "", Code::Flagged("c"))
                }
                "ssh" => (Syntax::Shell, "BbcDEeFIiJLlmOoPpQRSWw", Code::Remote),
                "python" | "pypy" => (Syntax::Code(""), "WX", Code::Flagged("c")),
                "node" | "Rscript" | "R" | "lua" => (Syntax::Code(""), "", Code::Flagged("e")),
                "julia" => (Syntax::Code("$"), "", Code::Flagged("eE")),
                "perl" => (Syntax::Code("$@"), "", Code::Flagged("eE")),
                "ruby" => (Syntax::Code("#"), "", Code::Flagged("e")),
                "awk" | "gawk" | "mawk" => (Syntax::Code(""), "Ffv", Code::Operand),
                _ => return None,
            };
        Some(Self { syntax, valued, code })
    }
}
