//! The logic of Tcl's autoloader (`man 3tcl library`), and of `auto_mkindex`.
//!
//! These are the pure parts, one file to a job, and `tcl/autoloader` calls them. [`tcl_index`] reads
//! a `tclIndex` with the evaluator of the search, and [`command_index`] writes one. [`names`] and
//! [`traceback`] serve `auto_load` and `unknown`, and [`executable`] serves `auto_execok`.
#![forbid(unsafe_code)]

pub mod command_index;
pub mod executable;
pub mod names;
pub mod parray;
pub mod prompt;
pub mod tcl_index;
pub mod traceback;
