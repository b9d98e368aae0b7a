//! The `package` command, Tcl's own table, and requires from C.
#![forbid(unsafe_code)]

mod answers;
mod bridge;
mod command;
mod interrupted;
mod loads;
mod recorder;
mod state;
mod swap;
mod table;
mod takeover;
mod watching;

pub use command::require_for_c;
pub use state::{Finder, Packages, STOCK_HANDLER};
