//! The Tcl extension: a thin adapter between one interpreter and the core.
//!
//! Its parts import only upwards in this order: `ffi`, `host`, `package`, `search`, `autoloader`,
//! `parts`, `commands`, `install`, `backend`, `exports`.

mod autoloader;
mod backend;
mod commands;
mod exports;
mod ffi;
mod host;
mod install;
mod package;
mod parts;
mod search;
