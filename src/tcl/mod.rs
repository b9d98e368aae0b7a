//! The Tcl extension: what joins one interpreter to the core.
//!
//! `Parts` holds the three things that take an interpreter over: its `Packages`, its `Search` and its
//! `Autoloader`. All three learn about the running Tcl from `host`, and call it through `ffi`.
//!
//! The folders import only upwards in this order: `ffi`, `host`, `package`, `search`, `autoloader`,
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
