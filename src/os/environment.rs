//! The process's environment.
#![forbid(unsafe_code)]

use std::env;
use std::io::{self, IsTerminal, Write};

use super::system::{path_text, to_text};
use crate::text::Text;

pub fn variable(name: &str) -> Option<Text> {
    env::var_os(name).as_deref().map(to_text)
}

/// The end of the process's own command line, byte for byte.
pub fn last_arguments(count: usize) -> Option<Vec<Text>> {
    let all = env::args_os();
    let first = all.len().checked_sub(count).filter(|&first| first > 0)?;
    Some(all.skip(first).map(|argument| to_text(&argument)).collect())
}

/// The `lib` folder beside the one that holds the program.
pub fn lib_beside_program() -> Option<Text> {
    Some(path_text(&env::current_exe().ok()?.parent()?.parent()?.join("lib")))
}

/// Writes a line on standard error, if there is one.
pub fn say(line: &str) {
    drop(io::stderr().write_all(format!("rpackage: {line}\n").as_bytes()));
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let setting = |name: &str| variable(name).unwrap_or_default();
    stream.is_terminal() && setting("NO_COLOR").is_empty() && setting("TERM") != b"dumb"
}
