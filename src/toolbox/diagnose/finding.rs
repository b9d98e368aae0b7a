//! A cause, how sure it is, and whom and where it concerns.

use serde::{Deserialize, Serialize};

use super::cause::Cause;
use super::fix::Fix;
use crate::text::lossy;
use crate::toolbox::catalog::{Place, Subject};
use crate::toolbox::scan::{Certainty, Statement};

/// How sure a finding is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// A require is sure to fail, or a file is sure to be of no use.
    Error,
    Warning,
}

/// The line that keeps a failure from being sure.
#[derive(Debug, Clone, PartialEq)]
pub enum DoubtfulLine {
    /// It may bring what is missing.
    MayBring(Place),
    /// It may end the script before the failing command.
    MayReturn(Place),
}

/// One thing that is wrong, as data.
#[derive(Debug, Clone, PartialEq)]
pub struct Finding {
    pub severity: Severity,
    pub cause: Cause,
    pub package: Option<String>,
    pub version: Option<String>,
    pub place: Place,
    pub doubt: Option<DoubtfulLine>,
    /// The steps that put it right, if any are known to.
    pub fix: Vec<Fix>,
    /// For a dependency, what a require of it by name would be told.
    pub because: Option<Box<Finding>>,
    /// The same cause in its other places, each with its own package and fix.
    pub also_at: Vec<Finding>,
    /// How many packages fail through it, where that has been counted.
    pub breaks: Option<usize>,
}

impl Finding {
    pub fn error(cause: Cause, place: Place) -> Self {
        Self {
            severity: Severity::Error,
            cause,
            package: None,
            version: None,
            place,
            doubt: None,
            fix: Vec::new(),
            because: None,
            also_at: Vec::new(),
            breaks: None,
        }
    }

    pub fn warning(cause: Cause, place: Place) -> Self {
        Self::error(cause, place).sure(false)
    }

    /// An error if we are sure, and otherwise a warning.
    pub fn sure(self, sure: bool) -> Self {
        Self { severity: if sure { Severity::Error } else { Severity::Warning }, ..self }
    }

    /// A warning if there is a doubt.
    pub fn unless(self, doubt: Option<DoubtfulLine>) -> Self {
        let is_sure = self.is_error() && doubt.is_none();
        Self { doubt, ..self.sure(is_sure) }
    }

    /// A warning unless the command is sure to run.
    pub fn made_by(self, statement: &Statement) -> Self {
        let is_sure = self.is_error() && statement.certainty == Certainty::Certain;
        let early_return =
            statement.early_return.as_ref().and_then(Place::of).map(DoubtfulLine::MayReturn);
        let doubt = self.doubt.clone().or(early_return);
        self.sure(is_sure).unless(doubt)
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

    pub fn drop_fix(&mut self) {
        self.fix.clear();
        if let Some(because) = &mut self.because {
            because.drop_fix();
        }
        for other in &mut self.also_at {
            other.drop_fix();
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
