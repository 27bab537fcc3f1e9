//! How text is written at one placeholder.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::program) struct Place {
    pub(super) escape: Escape,
    /// What cannot be written here, and where that is, for a message.
    pub(super) barred: Option<(Barred, &'static str)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Escape {
    None,
    /// A backslash goes before each backslash, and each character of the two lists.
    Backslash(&'static str, &'static str),
    Doubled(char),
    Xml,
    /// In a shell, outside quotes, and whether a word begins here.
    ShellWord {
        opens: bool,
    },
    ShellSingle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Barred {
    AnyOf(&'static str),
    /// All but plain words and spaces.
    Special,
    /// What ends a scalar of YAML that has no quotes, and whether that begins here.
    Yaml {
        opens: bool,
    },
}

impl Place {
    pub(in crate::program) const VERBATIM: Self = Self::escaped(Escape::None);

    pub(super) const fn escaped(escape: Escape) -> Self {
        Self { escape, barred: None }
    }

    pub(super) fn backslashed(special: &'static str) -> Self {
        Self::escaped(Escape::Backslash(special, ""))
    }

    /// One where the text is parsed in ways that we do not follow.
    pub(super) fn opaque(name: &'static str) -> Self {
        Self::VERBATIM.barring(Barred::Special, name)
    }

    pub(super) fn barring(self, barred: Barred, name: &'static str) -> Self {
        Self { barred: Some((barred, name)), ..self }
    }

    /// `text`, so that it reads as itself.
    pub(in crate::program) fn write(self, text: &str) -> String {
        let single = || text.replace('\'', r"'\''");
        match self.escape {
            Escape::None => text.to_owned(),
            Escape::Backslash(quotes, others) => {
                let is_special = |c| c == '\\' || quotes.contains(c) || others.contains(c);
                text.chars()
                    .flat_map(|c| is_special(c).then_some('\\').into_iter().chain([c]))
                    .collect()
            }
            Escape::Doubled(quote) => text.replace(quote, &format!("{quote}{quote}")),
            Escape::Xml => {
                let entities = [
                    ("&", "&amp;"),
                    ("<", "&lt;"),
                    (">", "&gt;"),
                    ("\"", "&quot;"),
                    ("'", "&apos;"),
                ];
                entities
                    .iter()
                    .fold(text.to_owned(), |text, (symbol, name)| text.replace(symbol, name))
            }
            Escape::ShellWord { opens }
                if text.chars().all(is_plain) || opens && are_flags(text) =>
            {
                text.to_owned()
            }
            Escape::ShellWord { .. } => format!("'{}'", single()),
            Escape::ShellSingle => single(),
        }
    }

    /// Where this is and what to do instead, if `text` cannot be written here.
    pub(in crate::program) fn refusal(self, text: &str) -> Option<String> {
        let (barred, name) = self.barred?;
        let (is_barred, advice) = match barred {
            Barred::AnyOf(symbols) => (text.contains(|c| symbols.contains(c)), ""),
            Barred::Special => (!text.chars().all(|c| c == ' ' || is_plain(c)), ""),
            // A list, a mapping or a quoted string is meant as one.
            Barred::Yaml { opens: true } if text.starts_with(['[', '{', '"', '\'']) => (false, ""),
            Barred::Yaml { opens } => (
                text.contains(" #")
                    || text.contains(": ")
                    || opens && text.starts_with(['#', '&', '|', '>', '%', '@', '`']),
                "put the placeholder in double quotes, or ",
            ),
        };
        is_barred
            .then(|| format!("{name}; {advice}give it to the program as an argument of its own"))
    }

    /// Whether a shell would have split or expanded `text` here, as its user may expect.
    pub(in crate::program) fn stops_expansion(self, text: &str) -> bool {
        let is_expansion = |c| c == ' ' || c == '~' || c == '*' || c == '/';
        matches!(self.escape, Escape::ShellWord { .. })
            && text.trim_start_matches('$').chars().all(|c| is_plain(c) || is_expansion(c))
            && self.write(text) != text
    }
}

/// Whether no shell takes `c` for anything but a letter.
fn is_plain(c: char) -> bool {
    !c.is_ascii() || c.is_alphanumeric() || "-_./=:+,@%".contains(c)
}

/// Whether `text` is several arguments, such as `-O2 -g`.
fn are_flags(text: &str) -> bool {
    let is_flag = |word: &str| word.len() > 1 && word.starts_with('-');
    text.chars().all(|c| c == ' ' || is_plain(c)) && text.split(' ').any(is_flag)
}
