//! Why there is no bundle.

use crate::os::Ending;
use crate::resolver::Fault;
use crate::toolbox::diagnose::Dependency;
use crate::toolbox::lock::{LockFailure, Unsolvable};
use crate::toolbox::scan::binary::Problem;

/// Why `bundle` has left the folder as it was.
pub enum BundleFailure {
    Host(Fault),
    Lock(LockFailure),
    /// An option that works only on another system.
    NotHere {
        option: &'static str,
        only: &'static str,
    },
    OneFileNeedsTcl9,
    /// The script is for `wish`, and none lies beside the shell.
    NoWish,
    /// Computed requires in the program's own scripts, which no option answers.
    Computed(Vec<Dependency>),
    /// The program is sure to require these, and no folder that we know of has them.
    NotFound(Vec<Dependency>),
    Binary {
        file: String,
        problem: Problem,
    },
    /// Two libraries of one name.
    Clash {
        name: String,
        files: [String; 2],
    },
    Read {
        file: String,
        error: std::io::Error,
    },
    Write {
        file: String,
        error: std::io::Error,
    },
    Circle(String),
    Occupied {
        folder: String,
        why: Occupied,
    },
    Interrupted,
    /// The first run was ended by a signal.
    Killed(Ending),
    /// No interpreter of a run has recorded anything.
    Unwatched,
    Disagrees(Vec<Disagreement>),
}

/// Why the place of a bundle is not to be replaced.
pub enum Occupied {
    NoBundle,
    /// It looks like a bundle, but its manifest cannot be read.
    Damaged,
    LaterFormat(u64),
    /// It has this file, which its manifest does not list.
    Foreign(String),
    /// This file, which is to be bundled, lies in it.
    HasInput(String),
    IsWorkingFolder,
}

/// How the run of a bundle differs from that of the program.
pub enum Disagreement {
    Ending { original: Ending, bundle: Ending },
    Versions { name: String, original: Vec<String>, bundle: Vec<String> },
    Outside(String),
}

impl From<Fault> for BundleFailure {
    fn from(fault: Fault) -> Self {
        Self::Host(fault)
    }
}

impl From<LockFailure> for BundleFailure {
    fn from(failure: LockFailure) -> Self {
        Self::Lock(failure)
    }
}

impl From<Unsolvable> for BundleFailure {
    fn from(why: Unsolvable) -> Self {
        Self::Lock(LockFailure::Unsolvable(why))
    }
}
