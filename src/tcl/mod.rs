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
mod help;
mod inspect;
mod library;
mod lock;
mod mkindex;
mod package;
mod program;
mod report;
mod search;
mod survey;
mod table;
mod takeover;
