//! The bounds of the parser, and why a script is refused.

use std::fmt;

use crate::os::MAX_BYTES;

/// How many words and substitutions one command may have.
pub const MAX_WORDS: usize = 100_000;
/// How many bytes of script and values one evaluation may go through.
pub const MAX_WORK: usize = 16 * MAX_BYTES;
/// How deep substitutions, bodies and sourced files may nest.
pub const MAX_DEPTH: usize = 100;

/// A bound that keeps time, memory and stack in proportion to the input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Size,
    Depth,
    Words,
    Work,
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Size => write!(formatter, "is over the size limit of {} MiB", MAX_BYTES >> 20),
            Self::Depth => write!(formatter, "nests past the limit of {MAX_DEPTH} levels"),
            Self::Words => write!(formatter, "has a command past the limit of {MAX_WORDS} words"),
            Self::Work => write!(formatter, "computes past the limit of {} MiB", MAX_WORK >> 20),
        }
    }
}

/// Why a script does not parse.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SyntaxError {
    Malformed(&'static str),
    Limit(Limit),
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Malformed(what) => write!(formatter, "has a syntax error: {what}"),
            Self::Limit(limit) => limit.fmt(formatter),
        }
    }
}
