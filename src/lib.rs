//! A faster drop-in for Tcl's `package` command, Tcl Modules and autoloader.
//!
//! The interfaces are Tcl commands and the C functions of `include/rpackage.h`. There is no
//! Rust API. `docs/architecture.md` describes the modules, which import only upwards in this
//! order: `text`, `guard`, `version`, `script`, `resolver`, `discovery`, `autoload`, `inspect`,
//! `capi`, `tcl`.

mod autoload;
mod capi;
mod discovery;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod guard;
mod inspect;
mod lock;
mod os;
mod report;
mod resolver;
mod scan;
mod script;
mod tcl;
mod text;
mod version;
