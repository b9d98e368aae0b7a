//! What one search of `auto_path` met, for the tools.

use std::rc::Rc;

use crate::resolver::Offer;
use crate::text::Text;

/// One search of `auto_path`.
#[derive(Default)]
pub struct SearchLog {
    pub folders: Vec<Text>,
    pub indexes: Vec<Text>,
    /// In order, with those that a later one replaced.
    pub offers: Vec<Rc<Offer>>,
    /// The name and version of each package that was provided when it ended. An index can add to them.
    pub provided: Vec<(Text, Text)>,
    pub failures: Vec<IndexFailure>,
}

/// An index that was not evaluated to its end.
pub struct IndexFailure {
    pub file: Text,
    pub line: usize,
    pub message: Text,
    pub trouble: IndexTrouble,
}

/// Why an index was not evaluated to its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IndexTrouble {
    Error,
    Unreadable,
    /// It is past one of our limits, so we did not evaluate it.
    Limit,
    /// It requires a package, whose code we do not run.
    Requires,
}
