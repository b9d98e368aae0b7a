//! Finding packages on disk: the `auto_path` search, index files, Tcl Modules and the cache.
#![forbid(unsafe_code)]

mod ahead;
pub mod cache;
mod disk;
mod file;
mod host;
pub mod index;
mod memory;
pub mod module_path;
pub mod modules;
pub mod path;
mod reading;
mod record;
mod search;
mod shelf;
mod windows_path;

pub use host::{Definition, Encodings, Environment, HandOff, Host, Refusal, Variable, Visit};
pub use memory::{Assumption, Memory};
pub use search::search;
pub use shelf::INDEX_NAME;
