//! A parsed command. Every slice points into the script, so its address tells its line.

use std::borrow::Cow;

use super::escape::{join_continued_lines, unescape};
use crate::text::Text;

/// One command, and the text that it was read from.
#[derive(Debug, Clone, Copy)]
pub struct Command<'a> {
    pub source: &'a [u8],
    /// Never empty.
    pub words: &'a [Word<'a>],
}

/// One word of a command.
#[derive(Debug, Clone, Copy)]
pub struct Word<'a> {
    pub source: &'a [u8],
    /// Written with `{*}`.
    pub expand: bool,
    pub form: Form<'a>,
}

/// How a word is written.
#[derive(Debug, Clone, Copy)]
pub enum Form<'a> {
    /// Bare or quoted, with nothing to substitute.
    Plain(&'a [u8]),
    /// What stands between the braces.
    Braced(&'a [u8]),
    Parts(&'a [Part<'a>]),
}

/// A piece of a word that has substitutions.
#[derive(Debug, Clone, Copy)]
pub enum Part<'a> {
    Text(&'a [u8]),
    /// A backslash sequence, with its backslash.
    Escape(&'a [u8]),
    Variable {
        name: &'a [u8],
        index: Option<&'a [Part<'a>]>,
    },
    Script(&'a [Command<'a>]),
}

impl<'a> Word<'a> {
    /// The value, if it needs no variable and no command.
    pub fn literal(&self) -> Option<Cow<'a, [u8]>> {
        match self.form {
            _ if self.expand => None,
            Form::Plain(text) => Some(Cow::Borrowed(text)),
            Form::Braced(text) => Some(join_continued_lines(text)),
            Form::Parts(parts) => {
                let mut value = Text::new();
                for part in parts {
                    match part {
                        Part::Text(text) => value.extend_from_slice(text),
                        Part::Escape(sequence) => unescape(sequence, &mut value)?,
                        Part::Variable { .. } | Part::Script(_) => return None,
                    }
                }
                Some(Cow::Owned(value))
            }
        }
    }

    /// The word's own text, if it can be read as a script where it stands.
    pub fn body(&self) -> Option<&'a [u8]> {
        match self.form {
            Form::Plain(text) | Form::Braced(text) if !self.expand => Some(text),
            _ => None,
        }
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.body() == Some(keyword.as_bytes())
    }
}

impl<'a> Command<'a> {
    /// The command's name without a leading `::`, or nothing if it is computed.
    pub fn name(&self) -> &'a [u8] {
        let name = self.words[0].body().unwrap_or_default();
        name.strip_prefix(b"::").unwrap_or(name)
    }

    pub fn arguments(&self) -> &'a [Word<'a>] {
        &self.words[1..]
    }
}
