//! Where something is written.

use serde::{Deserialize, Serialize};

use crate::text::lossy;
use crate::toolbox::scan::ScriptLine;

/// A file and a line. With no file, it is the program or Tcl itself.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    pub file: Option<String>,
    pub line: Option<usize>,
}

impl Place {
    /// Line 0 is the whole file.
    pub fn new(file: &[u8], line: usize) -> Self {
        Self { file: Some(lossy(file)), line: (line > 0).then_some(line) }
    }

    pub fn of(location: &ScriptLine) -> Option<Self> {
        Some(Self::new(location.file.as_deref()?, location.line))
    }
}

/// What makes a copy of a package known to Tcl.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum CopyKind {
    Index,
    Module,
    /// Registered or provided by the program, or by Tcl itself.
    Program,
}
