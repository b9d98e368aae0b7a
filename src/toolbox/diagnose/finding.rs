//! A cause, how sure it is, and whom and where it concerns.

use serde::Serialize;

use super::cause::Cause;
use crate::text::lossy;
use crate::toolbox::catalog::{Place, Subject};

/// How sure a finding is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// A require is sure to fail, or a file is sure to be of no use.
    Error,
    Warning,
}

/// One thing that is wrong, as data.
#[derive(Debug, Clone, PartialEq)]
pub struct Finding {
    pub severity: Severity,
    pub cause: Cause,
    pub package: Option<String>,
    pub version: Option<String>,
    pub place: Place,
    /// For a dependency, what a require of it by name would be told.
    pub because: Option<Box<Finding>>,
    /// The other packages that lack the same dependency.
    pub also_needed_by: Vec<String>,
    /// How many packages fail through it, where that has been counted.
    pub breaks: Option<usize>,
}

impl Finding {
    pub fn error(cause: Cause, place: Place) -> Self {
        let (package, version, because, also_needed_by, breaks) = Default::default();
        Self {
            severity: Severity::Error,
            cause,
            package,
            version,
            place,
            because,
            also_needed_by,
            breaks,
        }
    }

    pub fn warning(cause: Cause, place: Place) -> Self {
        Self::error(cause, place).sure(false)
    }

    /// An error if we are sure, and otherwise a warning.
    pub fn sure(self, sure: bool) -> Self {
        Self { severity: if sure { Severity::Error } else { Severity::Warning }, ..self }
    }

    pub fn about(self, package: &[u8], version: Option<&[u8]>) -> Self {
        Self { package: Some(lossy(package)), version: version.map(lossy), ..self }
    }

    pub fn about_subject(self, subject: Subject) -> Self {
        self.about(subject.name, subject.copy.map(|copy| copy.version().as_ref()))
    }

    pub fn because(self, cause: Self) -> Self {
        Self { because: Some(Box::new(cause)), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
