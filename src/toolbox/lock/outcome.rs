//! What locking comes to.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::text::{Text, lossy};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::{Dependency, Finding};
use crate::version::Version;

/// A version for each name.
pub type Solution = BTreeMap<Text, Version<'static>>;

/// The answer of `lock`.
#[derive(Default)]
pub struct Locked {
    pub file: String,
    /// The file is missing, or does not hold these pins.
    pub stale: bool,
    pub written: bool,
    pub pins: BTreeMap<String, String>,
    pub changes: Vec<PinChange>,
    /// The requires that could not be worked out.
    pub unknown: Vec<Dependency>,
    /// The requires that are not certain, and would fail.
    pub unmet: Vec<Dependency>,
    pub unpinned: Vec<Unpinned>,
    /// The indexes that fail, and may hide a version.
    pub findings: Vec<Finding>,
    /// The pins whose version is not installed.
    pub absent: Vec<AbsentPin>,
    /// The program requires more than the interpreter provides.
    pub requires_some: bool,
}

impl Locked {
    /// The pins without which the program may not start.
    pub fn lacking(&self) -> impl Iterator<Item = &AbsentPin> {
        self.absent.iter().filter(|pin| !pin.optional)
    }
}

/// A pin whose version is not installed.
#[derive(Serialize)]
pub struct AbsentPin {
    pub name: String,
    pub version: String,
    /// Only optional requires ask for it.
    pub optional: bool,
}

/// Packages that are left out, and why.
pub struct Unpinned {
    pub names: Vec<String>,
    pub why: Uncertainty,
    pub place: Place,
}

impl Unpinned {
    /// Those that are left out on purpose, for each reason that has any.
    pub fn on_purpose(with_tcl: Vec<String>, excluded: Vec<String>) -> impl Iterator<Item = Self> {
        let groups = [(with_tcl, Uncertainty::WithTcl), (excluded, Uncertainty::Excluded)];
        let groups = groups.into_iter().filter(|(names, _)| !names.is_empty());
        groups.map(|(names, why)| Self { names, why, place: Place::default() })
    }
}

/// Why a package gets no pin.
pub enum Uncertainty {
    /// This command puts a folder that we do not know on a path.
    UnknownFolder(String),
    /// This command changes a path, but may not run.
    MayNotRun(String),
    /// The version depends on which requires the program comes to.
    Branches,
    /// A real run has loaded each of these versions.
    Several(Vec<String>),
    /// It comes with Tcl or Tk.
    WithTcl,
    Excluded,
}

/// A pin that is new, gone or different.
#[derive(Serialize)]
pub struct PinChange {
    pub name: String,
    pub from: Option<String>,
    pub to: Option<String>,
}

pub fn changes(old: &Solution, new: &Solution) -> Vec<PinChange> {
    let names: BTreeSet<_> = old.keys().chain(new.keys()).collect();
    let change = |name| PinChange {
        name: lossy(name),
        from: old.get(name).map(Version::to_string),
        to: new.get(name).map(Version::to_string),
    };
    names
        .into_iter()
        .filter(|&name| old.get(name) != new.get(name))
        .map(|name| change(name))
        .collect()
}
