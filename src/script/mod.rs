//! Tcl's syntax: commands, words, lists and the rules by which `source` reads a file.
//!
//! A [`Parser`] gives one [`Command`] at a time, made of [`Word`]s that point into the script. It
//! evaluates nothing, and stops at a [`Limit`]. [`list`] splits and quotes lists, and [`Encoding`]
//! turns a file's bytes into a script.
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
