//! The backend of a host that has no Tcl.
//!
//! `Standalone` holds the database and the paths. It is the host of a require, and `SearchFrame` is the
//! host of a search. A script goes to the function that the C caller has set, if there is one.
#![forbid(unsafe_code)]

mod backend;
mod lock;
mod paths;
mod search;
mod state;

pub use state::Standalone;
