//! Evaluates the ordinary forms of index files without an interpreter.
//!
//! An [`Evaluator`] lasts for a search, and holds the variables that its indexes share. It takes
//! each file as a transaction. Nothing reaches the database or the host until the file has run to
//! its end, so at the first thing we do not know, or that would fail, it can be dropped and the
//! host can source the file. That is also why there are no error messages here.
//!
//! Commands learn about the world only by way of `questions.rs`. The [`Transcript`] of a file has
//! those questions with their answers, and its offers and other effects. A replay is made of that.

mod abbreviations;
mod auto_path;
mod commands;
mod control;
mod definitions;
mod exception;
mod expression;
mod files;
mod idioms;
mod preview;
mod questions;
mod run;
mod scopes;
mod state;
#[cfg(test)]
mod tests;
mod transaction;
mod transcript;
mod values;
mod variables;

pub use commands::STANDS_IN_FOR;
pub use scopes::AUTO_PATH;
pub use state::{Evaluator, Progress};
pub use transcript::Transcript;
