//! Version numbers and requirements, as `man 3tcl package` defines them.
#![forbid(unsafe_code)]

mod malformed;
mod number;
mod requirement;

pub use malformed::Malformed;
pub use number::Version;
pub use requirement::{Requirement, satisfies_any, satisfies_written};
