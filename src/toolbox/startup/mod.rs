//! Tcl itself, as opposed to its packages: which there are, and why one does not start.
//!
//! The scripts in `tcl-ext/boot` describe a Tcl or a Tk from the inside, as a [`Startup`]. `problems`
//! turns each into any [`StartupProblem`] that it shows, and looks on the disk, through `scripts`,
//! for the [`Remedy`]. `programs` tells what a program is without running it. Nothing here needs a
//! Tcl, and paths are as the system takes them.
#![forbid(unsafe_code)]

mod description;
mod problems;
mod programs;
mod scripts;

pub use description::{FolderState, Product, Startup};
pub use problems::{LibrarySource, Remedy, StartupFault, StartupProblem, is_own_module};
pub use programs::{
    has_tcl_beyond_preload, is_archive, is_plain_shell, shells_around, shells_in_use,
};
