//! The index files and folders that earlier searches read. Every search still asks the disk about each.
#![forbid(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use foldhash::fast::RandomState;

use super::index::Replay;
use super::listing::Entries;
use crate::os::{self, Fetched, Stamp, Unread};
use crate::text::{Text, TextMap};

pub struct File {
    pub path: Rc<[u8]>,
    pub contents: Text,
    /// What these contents did when they were last evaluated.
    pub(super) replay: RefCell<Option<Replay>>,
    stamp: Cell<Option<Stamp>>,
    last_search: Cell<u32>,
}

impl File {
    pub fn stamp(&self) -> Option<Stamp> {
        self.stamp.get()
    }
}

#[derive(Default)]
pub struct Memory {
    files: HashMap<Rc<[u8]>, Rc<File>, RandomState>,
    pub(super) folders: TextMap<Rc<Entries>>,
    identity: (u32, u32),
    searches: u32,
}

impl Memory {
    /// A file that this many searches in a row have not met is dropped.
    const PATIENCE: u32 = 32;

    pub fn begin_search(&mut self) {
        let identity = os::identity();
        if std::mem::replace(&mut self.identity, identity) != identity {
            self.files.clear();
            self.folders.clear();
        }
        self.searches = self.searches.wrapping_add(1);
        if self.searches.is_multiple_of(Self::PATIENCE) {
            self.folders.clear();
            let now = self.searches;
            self.files.retain(|_, file| now.wrapping_sub(file.last_search.get()) <= Self::PATIENCE);
        }
    }

    pub fn expect(&mut self, files: usize) {
        self.files.reserve(files.saturating_sub(self.files.len()));
    }

    pub fn known(&self, path: &[u8]) -> Option<Rc<File>> {
        self.files.get(path).cloned()
    }

    /// The file as it is now. `fetched` is the answer for the stamp of `known`.
    pub fn update(
        &mut self,
        path: &[u8],
        known: Option<Rc<File>>,
        fetched: Fetched,
    ) -> Result<Rc<File>, Unread> {
        let file = match (fetched, known) {
            (Fetched::Unchanged, known) => known.ok_or(Unread::Unreadable)?,
            (Fetched::Read(contents, stamp), Some(known)) if known.contents == contents => {
                known.stamp.set(stamp);
                known
            }
            (Fetched::Read(contents, stamp), _) => {
                let (replay, last_search) = Default::default();
                let file =
                    File { path: path.into(), contents, replay, stamp: stamp.into(), last_search };
                let file = Rc::new(file);
                self.files.insert(Rc::clone(&file.path), Rc::clone(&file));
                file
            }
        };
        file.last_search.set(self.searches);
        Ok(file)
    }
}
