//! A cause, its place and its fix.

use serde::Serialize;

use crate::scan::Location;
use crate::text::lossy;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// A require is sure to fail, or a file is sure to be of no use.
    Error,
    Warning,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Finding {
    pub severity: Severity,
    /// A fixed word for programs. `docs/troubleshooting.md` lists them.
    pub kind: &'static str,
    pub package: Option<String>,
    pub version: Option<String>,
    pub cause: String,
    #[serde(flatten)]
    pub place: Place,
    pub fix: String,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Place {
    pub file: Option<String>,
    pub line: Option<usize>,
}

impl Place {
    /// Line 0 is the whole file.
    pub fn new(file: &[u8], line: usize) -> Self {
        Self { file: Some(lossy(file)), line: (line > 0).then_some(line) }
    }

    pub fn of(location: &Location) -> Option<Self> {
        Some(Self::new(location.file.as_deref()?, location.line))
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.file.as_deref().unwrap_or("the program"))?;
        self.line.map_or(Ok(()), |line| write!(formatter, ":{line}"))
    }
}

impl Finding {
    pub fn error(kind: &'static str, cause: String, place: Place, fix: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            kind,
            package: None,
            version: None,
            cause,
            place,
            fix: fix.into(),
        }
    }

    pub fn warning(
        kind: &'static str,
        cause: String,
        place: Place,
        fix: impl Into<String>,
    ) -> Self {
        Self::error(kind, cause, place, fix).sure(false)
    }

    /// An error if we are sure, and otherwise a warning.
    pub fn sure(self, sure: bool) -> Self {
        Self { severity: if sure { Severity::Error } else { Severity::Warning }, ..self }
    }

    pub fn about(self, package: &[u8], version: Option<&[u8]>) -> Self {
        Self { package: Some(lossy(package)), version: version.map(lossy), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
