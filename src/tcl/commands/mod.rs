//! The commands in `::rpackage`.
#![forbid(unsafe_code)]

mod boot;
mod children;
mod configure;
mod learn;
mod setup;
mod status;
mod survey;
mod tools;
mod values;

pub use configure::use_cache;
pub use setup::{HANDLE, HeldHandle, install};
