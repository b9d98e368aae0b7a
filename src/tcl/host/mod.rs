//! What the running Tcl is like.
#![forbid(unsafe_code)]

mod commands;
mod disk;
mod library;
mod running;
mod stock;
mod ways;

pub use commands::{CALLBACKS, Commands, INTERNAL, frame, internal, is_traced, replaced, traces};
pub use disk::Disk;
pub use library::Origin;
pub use running::Tcl;
pub use stock::Stock;
pub use ways::{Sourcing, Ways, has_known_module_defaults, is_known_windows_execok};
