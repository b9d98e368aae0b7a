//! The `package` command, Tcl's own table, and requires from C.
//!
//! [`Packages`] is the host of the resolver: it has the database of offers, and runs load scripts and
//! the unknown handler. What has been provided stays in the `TclTable`, where binary extensions write
//! it. A require from C comes in by `bridge.rs`. The search is reached only through [`Finder`].
#![forbid(unsafe_code)]

mod bridge;
mod command;
mod interrupted;
mod loads;
mod recorder;
mod result_cache;
mod state;
mod swap;
mod takeover;
mod tcl_table;
mod watching;

pub use command::require_for_c;
pub use state::{Finder, Packages, STOCK_HANDLER};
