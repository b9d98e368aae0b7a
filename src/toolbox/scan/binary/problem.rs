//! Why a binary does not load.

use super::platform::{Platform, Processor, System};
use crate::toolbox::scan::source::Unusable;

/// What is wrong with a binary.
#[derive(Debug, Clone, PartialEq)]
pub enum Problem {
    Unusable(Unusable),
    NotALibrary(Content),
    Damaged,
    OtherSystem {
        built_for: System,
    },
    OtherWordSize {
        built_for: u8,
        running: u8,
    },
    OtherProcessor {
        /// Each with its word size.
        built_for: (Processor, u8),
        running: (Processor, u8),
    },
    OtherByteOrder,
    /// It is built for the other major version of Tcl.
    OtherTcl {
        built_for: u32,
    },
    /// The build for Tcl 9 lies beside it, with `tcl9` in its name.
    Tcl9Name {
        /// Whether the file that is named exists too.
        is_there: bool,
    },
    /// The name has no folder, so only the system's folders are searched. The file is at `meant`.
    BareName {
        meant: String,
    },
    /// `by` is the library that needs it, if that is not the one which is loaded.
    LibraryNotFound {
        name: String,
        by: Option<String>,
        unsearched_copy: Option<String>,
        system: System,
    },
    /// A library that it needs is there, but is of no use.
    InLibrary {
        file: String,
        problem: Box<Problem>,
    },
    /// It was built against a later release of a library, as `GLIBC_2.38` says.
    LibraryTooOld {
        file: String,
        version: String,
    },
    UndefinedSymbols(Vec<String>),
    /// `found` are the prefixes of the init functions that it has.
    NoInit {
        wanted: Option<String>,
        found: Vec<String>,
        /// Whether `load` was given the prefix, or took it from the name of the file.
        is_given: bool,
    },
}

/// What a file is, that is no shared library.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Content {
    Empty,
    Text,
    Program,
    ObjectCode,
    Other,
}

impl Problem {
    /// Whether a loader that searches goes past such a file, to look for another of its name.
    pub fn is_passed_over(&self) -> bool {
        matches!(self, Self::Unusable(_) | Self::OtherWordSize { .. } | Self::OtherProcessor { .. })
    }
}

pub fn check_fit(running: Platform, bits: u8, built_for: Processor) -> Result<(), Problem> {
    if built_for != running.processor && running.processor != Processor::Other {
        let running = (running.processor, running.bits);
        return Err(Problem::OtherProcessor { built_for: (built_for, bits), running });
    }
    if bits != running.bits {
        return Err(Problem::OtherWordSize { built_for: bits, running: running.bits });
    }
    Ok(())
}

impl From<object::Error> for Problem {
    fn from(_: object::Error) -> Self {
        Self::Damaged
    }
}
