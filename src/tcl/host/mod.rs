//! What the running Tcl is like.
//!
//! [`Tcl`] is the one value that the other parts hold. Its `builtins` tell whether a command is
//! still Tcl's own C function. Its `library` tells whether a procedure, named by an [`LibraryProc`], is
//! one that Rust knows in full, and then gives it as a [`Stock`] with the [`Variant`] that this
//! release has. [`Disk`] reads and writes whole files as this interpreter would.

#![forbid(unsafe_code)]

mod builtins;
mod commands;
mod disk;
mod library;
mod mount_watch;
pub mod procs;
mod recognition;
mod running;
mod stock;
mod variant;

pub use builtins::Commands;
pub use commands::{CALLBACKS, INTERNAL, frame, internal, is_traced, parameters_of, traces};
pub use disk::Disk;
pub use library::Unrecognized;
pub use procs::LibraryProc;
pub use running::Tcl;
pub use stock::Stock;
pub use variant::{SourceCommand, Variant};
