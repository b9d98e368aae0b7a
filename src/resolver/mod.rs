//! The package database and the steps of a require.
#![forbid(unsafe_code)]

mod database;
mod error;
mod request;
mod require;
mod versions;

pub use database::{Database, Offer, Pins, Preference, select};
pub use error::{Error, Failure, Fault, Phase};
pub use request::{Dialect, Request};
pub use require::{
    Host, Load, Outcome, Registry, absent, check_provide, check_provided, locate, require,
};
