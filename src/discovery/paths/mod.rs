//! Tcl's rules for paths, on each system.
//!
//! [`path`] has `file join` and its kin as functions of text. Each gives `None` for a path on which
//! releases of Tcl disagree, and the caller then asks Tcl. [`mod@module_path`] is the list that
//! `tcl::tm::path` keeps.

pub mod module_path;
pub mod path;
mod windows;
