//! Why Rust leaves a file to the host.

use std::fmt;

use crate::script::{Limit, SyntaxError};
use crate::text::{Text, lossy};

/// Why the evaluator gives a file up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decline {
    /// It does something that we do not know, or that fails.
    NeedsTcl,
    Limit(Limit),
}

impl From<SyntaxError> for Decline {
    fn from(error: SyntaxError) -> Self {
        match error {
            SyntaxError::Malformed(_) => Self::NeedsTcl,
            SyntaxError::Limit(limit) => Self::Limit(limit),
        }
    }
}

/// The same, for a user.
#[derive(Clone)]
pub enum Refusal {
    /// With its line, or 0 if that is not known, and its first words.
    Command(usize, Text),
    Syntax(usize),
    Limit(Limit),
    Unreadable,
    Encoding,
    /// Rust cannot stand in for Tcl at the moment.
    Disturbed,
}

impl Refusal {
    pub fn line(&self) -> usize {
        match self {
            Self::Command(line, _) | Self::Syntax(line) => *line,
            _ => 0,
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Command(_, words) => write!(formatter, "needs Tcl for `{}`", lossy(words)),
            Self::Syntax(_) => formatter.write_str("has a syntax error"),
            Self::Limit(limit) => limit.fmt(formatter),
            Self::Unreadable => {
                formatter.write_str("is not a plain file that can be read directly")
            }
            Self::Encoding => formatter.write_str("has bytes that each Tcl decodes in its own way"),
            Self::Disturbed => {
                formatter.write_str("follows a script that changed what the search relies on")
            }
        }
    }
}
