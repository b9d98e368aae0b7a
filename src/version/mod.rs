//! Version numbers and requirements, as `man 3tcl package` defines them.
//!
//! A [`Version`] keeps its spelling and compares as Tcl's do. A [`Requirement`] accepts some versions.
//! Text that is neither gives an error with Tcl's words.
#![forbid(unsafe_code)]

mod malformed;
mod number;
mod requirement;

pub use malformed::Malformed;
pub use number::Version;
pub use requirement::{Requirement, satisfies_any, satisfies_written};
