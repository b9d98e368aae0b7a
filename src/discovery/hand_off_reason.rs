//! Why Rust leaves a file to the host.

use std::fmt;

use crate::script::Limit;
use crate::text::{Text, lossy};

/// As a user is told it.
#[derive(Clone)]
pub enum HandOffReason {
    /// With its line, or 0 if that is not known, and its first words.
    Command(usize, Text),
    Syntax(usize),
    Limit(Limit),
    Unreadable,
    Encoding,
    /// Rust cannot stand in for Tcl at the moment.
    Disturbed,
}

impl HandOffReason {
    pub fn line(&self) -> usize {
        match self {
            Self::Command(line, _) | Self::Syntax(line) => *line,
            _ => 0,
        }
    }
}

impl fmt::Display for HandOffReason {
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
