//! Evaluates the ordinary forms of index files without an interpreter.
//!
//! An evaluation is a transaction. Nothing reaches the database or the host until it has run to
//! its end, so at the first thing we do not know, or that would fail, it can be dropped and the
//! host can source the file. That is also why there are no error messages here.

mod commands;
mod control;
mod definitions;
mod expression;
mod files;
mod frame;
mod idioms;
mod replay;
mod run;
mod state;
mod transaction;
mod values;
mod variables;
mod world;

pub use commands::STANDS_IN_FOR;
pub use state::{Evaluator, Progress};
pub use variables::AUTO_PATH;
