//! The logic of Tcl's autoloader (`man 3tcl library`), and of `auto_mkindex`.
#![forbid(unsafe_code)]

pub mod command_index;
pub mod executable;
pub mod names;
pub mod parray;
pub mod prompt;
pub mod tcl_index;
pub mod traceback;
