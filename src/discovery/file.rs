//! A file that a search has read, and what it did when it was last evaluated.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use bytes::Bytes;

use super::replay::Replay;
use crate::os::{Stamp, Unread};
use crate::script::Encoding;

pub type Contents = Result<Rc<File>, Unread>;

pub struct File {
    pub path: Rc<[u8]>,
    pub contents: Bytes,
    pub replay: Cell<Option<Replay>>,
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
    pub fn new(path: &[u8], contents: Bytes, cached: Option<Cached>) -> Rc<Self> {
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

    /// The folder whose record it came from.
    pub fn record(&self) -> Option<&[u8]> {
        Some(&self.cached.as_ref()?.folder)
    }
}
