//! Whether `load` would take a binary library, from its headers and those of all that it needs.
//!
//! Each file is read into an `Image`, which is the same for ELF and PE. The [`Loader`] finds the
//! images that a library needs where the system would, and stops at the first [`Problem`].

mod elf;
mod image;
mod init;
mod loader;
mod pe;
mod platform;
mod problem;
mod read;
mod search;
mod stubs;

pub use loader::{LoadFailure, Loader};
pub use platform::{Processor, System};
pub use problem::{Content, Problem};
pub use stubs::tcl9_name;
