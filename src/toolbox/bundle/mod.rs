//! `bundle`: a folder with a program and just its packages.
//!
//! [`run`] takes a [`BundleJob`] through these steps, and returns a [`Bundled`] or a
//! [`BundleFailure`].
//!
//! 1. With `-run` the program runs, and `observed` keeps what it loaded.
//! 2. `scripts` reads the program's own files, and `selection` picks its packages from a simulation.
//! 3. `contents` finds the files of each package, and `layout` gives each file its place.
//! 4. `assembly` makes a `Plan` of all files, with the help of `libraries`, `licences` and
//!    `runtime`. `start` adds the scripts of `tcl-ext/bundle`, with those of `load_script`.
//! 5. The plan is written to a draft with a `manifest`, and perhaps packed by `one_file`.
//! 6. `proof` compares a run of the draft with the first, and `destination` puts it in place.
//!
//! Paths are Tcl's strings, except within a `Plan` and a `Destination`.

mod assembly;
mod contents;
mod destination;
mod failure;
mod host;
mod job;
mod layout;
mod libraries;
mod licences;
mod load_script;
mod manifest;
mod observed;
mod one_file;
mod options;
mod outcome;
mod paths;
mod plan;
mod proof;
mod runtime;
mod scripts;
mod selection;
mod start;
mod tcl_itself;

pub use failure::{BundleFailure, Disagreement, Occupied};
pub use host::{Bundler, Watched};
pub use job::run;
pub use options::{BundleJob, Form};
pub use outcome::{Bundled, LeftOut, Omission, Warning};
