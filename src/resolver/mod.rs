//! The package database and the steps of a require.
//!
//! A [`Database`] holds each [`Offer`], which is one `package ifneeded` entry. Those of a search
//! come as a [`Batch`], and stay packed until someone asks for one. [`require()`] takes a [`Request`]
//! through Tcl's steps, and has a [`RequireHost`] run the scripts. What goes wrong is an [`Error`],
//! which has Tcl's words, and a script ends with an [`Outcome`], which is Tcl's return code.
#![forbid(unsafe_code)]

mod available;
mod batch;
mod database;
mod error;
pub mod lock_file;
mod offer;
mod outcome;
mod request;
mod require;
#[cfg(test)]
mod tests;
mod versions;

pub use batch::{Batch, BatchWriter};
pub use database::{Database, Pins, Preference, select};
pub use error::{Error, Failure, Phase};
pub use offer::Offer;
pub use outcome::{Fault, Outcome};
pub use request::{Dialect, Request};
pub use require::{
    Load, Registry, RequireHost, absent, check_provide, check_provided, locate, pin, require,
};
