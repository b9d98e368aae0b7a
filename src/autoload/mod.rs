//! The logic of Tcl's autoloader (`man 3tcl library`), and the two index generators.
#![forbid(unsafe_code)]

pub mod command_index;
pub mod executable;
pub mod mkindex;
pub mod names;
pub mod package_index;
pub mod parray;
pub mod prompt;
pub mod tcl_index;
pub mod traceback;
