//! The `rpackage` program. Its launcher loads the library and calls [`main`].
#![forbid(unsafe_code)]

mod cache;
#[cfg(test)]
mod completions;
mod console;
mod explainer;
mod help;
mod host;
mod launch;
#[cfg(test)]
mod manual;
mod parse;
mod program;
mod recording;
mod shells;
mod table;
mod trace;
mod trial;
pub mod variables;

pub use host::{Host, Installation};
pub use program::main;
