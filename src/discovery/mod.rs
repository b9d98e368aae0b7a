//! Finding packages on disk: the `auto_path` search, index files and Tcl Modules.

mod host;
pub mod index;
mod listing;
mod memory;
pub mod module_path;
pub mod modules;
pub mod path;
mod read_ahead;
mod search;

pub use host::{Decline, Encodings, Environment, HandOff, Host, Variable, Visit};
pub use memory::{File, Memory};
pub use search::{INDEX_NAME, search};
