//! The `rpackage` program.
//!
//! `table` lists the commands and flags, `parse` reads a command line against it, and `arguments`
//! turns the result into an `Action` with typed fields. An action is of one of two kinds. A
//! `Launch` starts another program and needs no Tcl: `routes` works out the environment that gets
//! rpackage into that program's interpreters, from the [`Installation`]. A `Tool` answers for one
//! Tcl and runs inside it, through the [`Tclsh`] trait. Both write through a `Console`, and end
//! early with a `Stop`.
#![forbid(unsafe_code)]

mod arguments;
mod cache;
#[cfg(test)]
mod completions;
mod console;
mod explainer;
mod help;
mod installation;
mod launch;
#[cfg(test)]
mod manual;
mod parse;
mod plain_files;
mod program;
mod recording;
mod routes;
mod shells;
mod stop;
mod table;
mod tclsh;
mod tools;
mod trace;
mod trial;
pub mod variables;

pub use installation::Installation;
pub use program::main_in_tclsh;
pub use tclsh::Tclsh;
