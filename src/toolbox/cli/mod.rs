//! The `rpackage` program.
//!
//! `table` lists the commands and flags, `parse` reads a command line against it, and `arguments`
//! turns the result into an `Invocation` with typed fields. A `LaunchAction` starts another program
//! and needs no Tcl: its `Launcher` has `routes` work out, from the [`Installation`], the
//! environment that gets rpackage into that program's interpreters. A `ToolAction` answers for one
//! Tcl and runs inside it, through the [`Tclsh`] trait. So the program has two ways in:
//! [`run_program`] is the native one, which has `probe` check a tclsh before it hands a tool over,
//! and [`main_in_tclsh`] is where that tclsh arrives. All output goes through a `Console`.
#![forbid(unsafe_code)]

mod archives;
mod arguments;
mod attempt;
mod bundle;
mod cache;
mod causes;
#[cfg(test)]
mod completions;
mod console;
mod enable;
mod enable_file;
mod exit;
mod explainer;
mod help;
mod installation;
mod launch;
#[cfg(test)]
mod manual;
mod other_shells;
mod parse;
mod plain_files;
mod probe;
mod program;
mod recording;
mod remedy;
mod repair;
mod routes;
mod scratch_copy;
mod shells;
mod table;
mod tclsh;
mod tools;
mod trace;
mod trial;
pub mod variables;

pub use causes::write_causes;
pub use installation::Installation;
pub use program::{main_in_tclsh, run_program};
pub use tclsh::Tclsh;
