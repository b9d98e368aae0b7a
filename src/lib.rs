//! A faster drop-in for Tcl's `package` command, Tcl Modules and autoloader.
//!
//! The interfaces are Tcl commands and the C functions of `include/rpackage.h`. There is no
//! Rust API. `docs/architecture.md` has a map of the modules, and `tests/layers.rs` the order in which
//! they may import each other.

mod autoload;
mod capi;
mod codec;
mod discovery;
mod events;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod guard;
mod os;
mod release;
mod resolver;
mod script;
mod tcl;
mod text;
mod toolbox;
mod version;

/// For `src/bin/rpackage.rs` alone.
#[doc(hidden)]
pub use toolbox::cli::run_program;
