//! What bundling comes to.

use super::manifest::Manifest;
use super::options::Form;
use crate::toolbox::diagnose::Dependency;

/// The answer of `bundle`.
pub struct Bundled {
    pub folder: String,
    /// The starter, or the one file.
    pub program: String,
    pub form: Form,
    pub manifest: Manifest,
    pub bytes: u64,
    /// The packages that it takes from Tcl.
    pub from_tcl: Vec<String>,
    /// The shared libraries that were copied.
    pub libraries: Vec<String>,
    pub left_out: Vec<LeftOut>,
    /// The commands that may load what we do not know.
    pub unknown: Vec<Dependency>,
    pub warnings: Vec<Warning>,
    /// The exit status of both runs.
    pub status: Option<i32>,
}

/// A require whose package is not in the bundle.
pub struct LeftOut {
    pub require: Dependency,
    pub why: Omission,
    /// The program's own scripts make it, and do not catch its failure.
    pub is_needed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Omission {
    Excluded,
    Optional,
    /// It would fail without the bundle too.
    Unmet,
}

/// What the maker of a bundle should know.
pub enum Warning {
    NoLicence(Vec<String>),
    /// A link to nothing, a pipe or a device.
    NotCopied(String),
    /// The folder of this package also holds the program, or other software.
    PartOfFolder {
        package: String,
        folder: String,
    },
    /// The program names this file by a path that does not lead into the bundle.
    ReadFromOutside(String),
    /// It has critcl, with which a package may compile C as it loads.
    Compiles,
    /// A program that was started has loaded these from the machine.
    LoadedByOthers(Vec<String>),
}
