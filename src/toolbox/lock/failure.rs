//! Why there is no lock.

use super::file::MalformedLock;
use crate::resolver::{Fault, Request};
use crate::text::lossy;
use crate::toolbox::catalog::{Catalog, Place, Subject};
use crate::toolbox::diagnose::Finding;
use crate::toolbox::scan::{Statement, Unusable};

/// Why `lock` has no pins to give.
pub enum LockFailure {
    /// The script or the search fails, or the file cannot be written.
    Host(Fault),
    Unread {
        file: String,
        why: Unusable,
    },
    Malformed {
        file: String,
        flaw: MalformedLock,
    },
    Unsolvable(Unsolvable),
}

impl From<Fault> for LockFailure {
    fn from(fault: Fault) -> Self {
        Self::Host(fault)
    }
}

/// No set of installed versions lets the program run.
pub struct Unsolvable {
    pub program: String,
    pub obstacles: Vec<Obstacle>,
    /// The requires that take part, from the program outwards.
    pub chain: Vec<ChainLink>,
    /// How many other sets were tried, if the search stopped before it had tried them all.
    pub gave_up_after: Option<usize>,
}

/// One reason why no set of versions works.
pub enum Obstacle {
    Fault(Box<Finding>),
    NoCommonVersion { name: String, installed: Vec<String> },
}

/// One require on the way from the program to a conflict.
pub struct ChainLink {
    pub who: String,
    pub wanted: String,
    pub place: Place,
}

impl ChainLink {
    pub fn new(catalog: &Catalog, who: Subject, statement: &Statement, request: &Request) -> Self {
        Self {
            who: who.title(),
            wanted: lossy(&request.wording()),
            place: who.place_of(catalog, statement),
        }
    }
}
