//! Tcl itself, as opposed to its packages: which there are, and why one does not start.
//!
//! The scripts in `tcl-ext/boot` describe a Tcl or a Tk from the inside, as a [`Startup`]. `faults`
//! tells each [`StartupFault`] that it shows, and `scripts` looks on the disk for a whole copy.
//! `programs` tells what a program is without running it. Nothing here needs a
//! Tcl, and paths are as the system takes them.
#![forbid(unsafe_code)]

mod description;
mod faults;
mod programs;
mod scripts;

pub use description::{FolderState, Product, Startup};
pub use faults::{LibrarySource, StartupFault, is_own_module};
pub use programs::{
    has_tcl_beyond_preload, is_archive, is_plain_shell, shells_around, shells_in_use,
};
pub use scripts::{fitting_scripts, modules_with};
