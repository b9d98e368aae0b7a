//! What the running Tcl is like.
#![forbid(unsafe_code)]

mod builtins;
mod commands;
mod disk;
mod library;
mod running;
mod stock;
mod ways;

pub use builtins::Commands;
pub use commands::{CALLBACKS, INTERNAL, frame, internal, is_traced, traces};
pub use disk::Disk;
pub use library::Origin;
pub use running::Tcl;
pub use stock::Stock;
pub use ways::{Sourcing, Ways, has_known_module_defaults, is_known_windows_execok};
