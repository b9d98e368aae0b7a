//! The process's environment.
#![forbid(unsafe_code)]

use std::env;
use std::io::{self, IsTerminal, Write};

use super::system::{path_text, to_text};
use crate::text::Text;

pub fn variable(name: &str) -> Option<Text> {
    env::var_os(name).as_deref().map(to_text)
}

/// The process's own arguments, byte for byte.
pub fn arguments() -> Vec<Text> {
    env::args_os().skip(1).map(|argument| to_text(&argument)).collect()
}

/// The file of the running program, behind any link.
pub fn own_program() -> Option<Text> {
    let program = path_text(&env::current_exe().ok()?);
    // Linux has followed the links already.
    Some(if cfg!(target_os = "linux") { program } else { super::launch::real_path(&program) })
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

/// Whether `TCL_PKG_PREFER_LATEST` is set. The preload library takes whoever asks `getenv` for that
/// name for a Tcl, so this reads the whole environment.
pub fn prefers_latest() -> bool {
    std::env::vars_os().any(|(name, _)| name == "TCL_PKG_PREFER_LATEST")
}
