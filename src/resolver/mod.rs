//! The package database and the steps of a require.
#![forbid(unsafe_code)]

mod database;
mod error;
mod offer;
mod outcome;
mod request;
mod require;
mod versions;

pub use database::{Database, Pins, Preference, select};
pub use error::{Error, Failure, Phase};
pub use offer::Offer;
pub use outcome::{Fault, Outcome};
pub use request::{Dialect, Request};
pub use require::{Host, Load, Registry, absent, check_provide, check_provided, locate, require};
