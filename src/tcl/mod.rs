//! The Tcl extension: a thin adapter between one interpreter and the core.

mod autoloader;
mod backend;
mod bridge;
mod configure;
mod disk;
mod exports;
mod extension;
mod ffi;
mod frame;
mod graft;
mod library;
mod mkindex;
mod package;
mod report;
mod search;
mod table;
mod takeover;
