//! A file that a search has read, and what it did when it was last evaluated.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::os::{Stamp, Unread};
use crate::resolver::Offer;
use crate::script::Encoding;
use crate::text::Text;

pub type Contents = Result<Rc<File>, Unread>;

pub struct File {
    pub path: Rc<[u8]>,
    pub contents: Text,
    pub replay: RefCell<Option<Replay>>,
    /// Set only if the same stamp would prove the contents unchanged.
    pub proof: Cell<Option<Stamp>>,
    /// Where it came from, if that was the cache and not the disk.
    pub cached: Option<Box<Cached>>,
    /// The index that last sourced it.
    pub sourced_by: RefCell<Option<Rc<[u8]>>>,
    /// A hint from an earlier search.
    pub sources_nothing: Cell<bool>,
    pub last_search: Cell<u32>,
}

pub struct Cached {
    /// The search folder whose record holds it.
    pub folder: Rc<[u8]>,
    pub stamp: Stamp,
    /// Of its name.
    pub encoding: Encoding,
}

impl File {
    pub fn new(path: &[u8], contents: Text, cached: Option<Cached>) -> Rc<Self> {
        let (replay, proof, sourced_by, sources_nothing, last_search) = Default::default();
        let cached = cached.map(Box::new);
        Rc::new(Self {
            path: path.into(),
            contents,
            replay,
            proof,
            cached,
            sourced_by,
            sources_nothing,
            last_search,
        })
    }
}

/// The offers that a file makes whenever its questions get the same answers.
pub struct Replay {
    pub encoding: Encoding,
    pub dependencies: Vec<Dependency>,
    pub offers: Box<[Rc<Offer>]>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    Variable,
    Provided,
}

pub struct Dependency {
    pub question: Question,
    pub name_length: usize,
    /// The name, then the answer.
    pub text: Text,
}
