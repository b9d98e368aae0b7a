//! Reads a package's files without running them: what a script would do to packages, and whether
//! a binary could be loaded.
//!
//! A scan starts from a file or a script, and returns a [`Statement`] for each command that concerns
//! packages: its [`Action`], the [`Certainty`] that it runs, and its [`ScriptLine`]. Values are
//! followed through plain variables and a few pure commands. Whatever else is computed is reported
//! as computed, never guessed. The disk is reached only through [`Files`]. [`binary`] checks the
//! file of a [`LoadCall`].
#![forbid(unsafe_code)]

pub mod binary;
mod calls;
mod commands;
mod control;
mod files;
mod heuristics;
mod names;
mod paths;
mod procedures;
mod scanner;
mod script_text;
mod source;
mod start;
mod statement;
#[cfg(test)]
mod tests;
mod tilde;
mod values;
mod variables;

pub use files::{Files, Workspace};
pub use heuristics::may_provide;
pub use procedures::{Procedures, mentions};
pub use source::{
    MARK, NO_BREAK_SPACE, SourceEncoding, Unusable, from_utf16, line_not_in_utf8, read_script,
};
pub use start::{
    scan_file, scan_index, scan_load_script, scan_program, scan_script, scan_with_children,
};
pub use statement::{
    Action, Certainty, Guard, LoadCall, PathChange, PathEntry, ScriptLine, Statement, Verb,
};
