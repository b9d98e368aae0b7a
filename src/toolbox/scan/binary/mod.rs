//! Whether `load` would take a binary library, from its headers and those of all that it needs.

mod elf;
mod image;
mod init;
mod loader;
mod pe;
mod platform;
mod problem;
mod read;
mod search;

pub use loader::{LoadFailure, Loader};
pub use platform::{Processor, System};
pub use problem::{Content, Problem};
