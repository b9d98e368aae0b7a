//! The Tcl extension: a thin adapter between one interpreter and the core.

mod backend;
mod bridge;
mod configure;
mod exports;
mod extension;
mod ffi;
mod frame;
mod graft;
mod library;
mod package;
mod search;
mod table;
mod takeover;
