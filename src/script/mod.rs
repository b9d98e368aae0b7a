//! Tcl's syntax: commands, words, lists and the rules by which `source` reads a file.
#![forbid(unsafe_code)]

mod braces;
mod encoding;
mod escape;
pub mod forms;
mod limits;
pub mod list;
mod parse;
mod syntax;

pub use crate::os::MAX_BYTES;
pub use braces::closing_brace;
pub use encoding::{EOF_CHAR, Encoding};
pub use escape::{join_continued_lines, unescape};
pub use limits::{Limit, MAX_DEPTH, MAX_WORK, SyntaxError};
pub use parse::{Parser, skip_to_command};
pub use syntax::{Command, Form, Part, Word};
