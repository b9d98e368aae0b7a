//! The commands in `::rpackage`.
//!
//! [`install`] takes an interpreter over and defines them. Each is a function of the interpreter's
//! `Parts` and its words. This is the one folder that imports the toolbox, and `survey.rs` gives the
//! tools their view of the interpreter.
#![forbid(unsafe_code)]

mod boot;
mod children;
mod configure;
mod learn;
mod setup;
mod stand_by;
mod status;
mod survey;
mod tools;
mod values;

pub use configure::use_cache;
pub use setup::{HANDLE, HeldHandle, install};
pub use stand_by::stand_by;
