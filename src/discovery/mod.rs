//! Finding packages: the `auto_path` search, index files, Tcl Modules and the cache.
//!
//! [`search()`] walks `auto_path` in Tcl's order. It gets each folder and index from `cache`, which
//! remembers them or has `files` read them. The evaluator in [`index`] runs an index's text, and
//! puts its questions to an [`Environment`]. What it cannot run becomes a [`HandOff`] to the
//! [`SearchHost`], with a [`HandOffReason`] that says why. [`modules`] is the search for Tcl Modules.

#![forbid(unsafe_code)]

pub mod cache;
mod environment;
#[cfg(any(test, fuzzing))]
pub mod fake_tcl;
mod files;
mod freshness;
mod hand_off_reason;
mod host;
pub mod index;
mod look_ahead;
pub mod modules;
mod paths;
mod replay_writer;
mod search;
mod vocabulary;

pub use cache::{INDEX_NAME, Memory};
pub use environment::Environment;
pub use files::{FileSystem, HostFiles};
pub use hand_off_reason::HandOffReason;
pub use host::{HandOff, SearchHost, Visit};
pub use paths::{module_path, path};
pub use search::search;
pub use vocabulary::{Definition, Encodings, Variable};
