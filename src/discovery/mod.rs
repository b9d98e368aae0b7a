//! Finding packages on disk: the `auto_path` search, index files, Tcl Modules and the cache.
#![forbid(unsafe_code)]

mod ahead;
mod bulk;
pub mod cache;
mod decline;
mod disk;
mod file;
mod host;
pub mod index;
mod memory;
pub mod module_path;
pub mod modules;
mod packing;
pub mod path;
mod reading;
mod record;
mod replay;
mod search;
mod shelf;
mod windows_path;

pub use decline::Refusal;
pub use host::{Definition, Encodings, Environment, HandOff, Host, Variable, Visit};
pub use memory::{Assumption, Memory};
pub use search::search;
pub use shelf::INDEX_NAME;
