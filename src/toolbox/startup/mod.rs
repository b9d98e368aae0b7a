//! Tcl itself, as opposed to its packages: which there are, and why one does not start.
#![forbid(unsafe_code)]

mod shells;

pub use shells::is_plain_shell;
