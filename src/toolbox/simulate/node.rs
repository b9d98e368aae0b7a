//! The nodes and edges of a simulation.

use serde::Serialize;

use super::selector::PathDoubt;
use crate::resolver::Request;
use crate::text::Text;
use crate::toolbox::catalog::{Place, Subject};
use crate::toolbox::scan::{Action, Certainty, Statement};

/// What comes of a require.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Found,
    /// By the interpreter, or along with something else.
    Provided,
    /// It is still loading, but has been provided, so Tcl goes on.
    Cycle,
    /// It is still loading, and Tcl reports a circular dependency.
    Deadlock,
    Missing,
    Conflict,
    /// It is there, but its own load fails.
    Broken,
    /// Tcl does not accept the words of the require.
    Rejected,
    Unknown,
}

impl Status {
    pub fn fails(self) -> bool {
        !matches!(self, Self::Found | Self::Provided | Self::Cycle | Self::Unknown)
    }
}

/// A require, or another command that decides what is loaded.
pub struct Edge<'c> {
    pub statement: &'c Statement,
    pub status: Status,
    /// The node that it leads to, or conflicts with.
    pub target: Option<usize>,
    pub version: Option<Text>,
    /// Why the real program may find something else here.
    pub doubt: PathDoubt<'c>,
    /// For a package that was not found, the command that may bring it all the same.
    pub unless: Option<Place>,
}

impl<'c> Edge<'c> {
    pub(super) fn new(statement: &'c Statement, status: Status) -> Self {
        Self { statement, status, target: None, version: None, doubt: None, unless: None }
    }

    /// Whether the real program is sure to do this, with this result.
    pub fn is_sure(&self) -> bool {
        self.statement.certainty == Certainty::Certain && self.doubt.is_none()
    }

    pub fn request(&self) -> Option<&'c Request> {
        if let Action::Require(request) = &self.statement.action { Some(request) } else { None }
    }
}

/// A package that is loaded, or the program.
pub struct Node<'c> {
    pub subject: Subject<'c>,
    pub edges: Vec<Edge<'c>>,
    pub failed: bool,
    /// The node that first required it.
    pub parent: usize,
    /// That first require, if it may not be made.
    pub optional_require: Option<&'c Request>,
    pub(super) doubt: PathDoubt<'c>,
    pub(super) loading: bool,
    /// It has added a folder to a path, and the survey has not looked there.
    pub(super) has_added_folder: bool,
}
