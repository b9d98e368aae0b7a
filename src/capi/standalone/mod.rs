//! The backend of a host that has no Tcl.
#![forbid(unsafe_code)]

mod backend;
mod search;
mod state;

pub use state::Standalone;
