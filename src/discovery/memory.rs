//! What earlier searches have read. Without a cache, each search still asks the disk about all of it.

use std::collections::HashMap;
use std::rc::Rc;

use foldhash::fast::RandomState;

use super::cache::Cache;
use super::disk::Pace;
use super::file::{Contents, File};
use super::shelf::Shelf;
use crate::os::{self, Fetched, Stamp, Unread};
use crate::resolver::Offer;
use crate::text::{Text, TextMap};

/// A file that this many searches in a row have not met is dropped.
const PATIENCE: u32 = 32;

/// A stamp newer than this proves nothing. A second edit could go to a mapped page that has not
/// been written back yet.
const PROOF_SECONDS: i64 = 60;

/// What the tests have a search take for granted, to reach code that a new local folder does not.
#[derive(Clone, Copy)]
pub enum Assumption {
    SlowDisk,
    SettledFiles,
}

#[derive(Default)]
pub struct Memory {
    files: HashMap<Rc<[u8]>, Rc<File>, RandomState>,
    pub(super) shelves: TextMap<Rc<Shelf>>,
    /// The parameters and body of each procedure that an index has defined through us.
    pub(super) procedures: TextMap<Rc<(Text, Text)>>,
    pub(super) pace: Rc<Pace>,
    pub(super) assumes_settled: bool,
    cache: Option<Rc<Cache>>,
    identity: Option<(u32, u32)>,
    searches: u32,
    /// When the latest search began.
    now: (i64, i64),
}

impl Memory {
    pub fn cache(&self) -> Option<Rc<Cache>> {
        self.cache.clone()
    }

    /// An empty name turns the cache off.
    pub fn use_cache(&mut self, folder: &[u8]) {
        self.cache = (!folder.is_empty()).then(|| Rc::new(Cache::new(folder)));
        self.shelves.clear();
    }

    pub fn assume(&mut self, assumption: Assumption) {
        match assumption {
            Assumption::SlowDisk => self.pace.is_assumed_slow.set(true),
            Assumption::SettledFiles => self.assumes_settled = true,
        }
    }

    pub(super) fn begin_search(&mut self) {
        let identity = os::identity();
        if self.identity.replace(identity).is_some_and(|before| before != identity) {
            self.files.clear();
            self.use_cache(self.cache().as_deref().map_or(&[], Cache::folder));
        }
        (self.searches, self.now) = (self.searches.wrapping_add(1), os::unix_time());
        if self.searches.is_multiple_of(PATIENCE) {
            self.shelves.clear();
            let now = self.searches;
            self.files.retain(|_, file| now.wrapping_sub(file.last_search.get()) <= PATIENCE);
        }
    }

    pub(super) fn is_proof(&self, stamp: &Stamp) -> bool {
        stamp.is_local && stamp.is_older_than(PROOF_SECONDS, self.now)
    }

    pub(super) fn expect(&mut self, files: usize) {
        self.files.reserve(files);
    }

    pub(super) fn known(&self, path: &[u8]) -> Option<Rc<File>> {
        self.files.get(path).cloned()
    }

    pub(super) fn proof(&self, path: &[u8]) -> Option<Stamp> {
        self.files.get(path)?.proof.get()
    }

    pub(super) fn keep(&mut self, file: Rc<File>) -> Rc<File> {
        self.files.insert(Rc::clone(&file.path), Rc::clone(&file));
        self.met(file)
    }

    pub(super) fn met(&self, file: Rc<File>) -> Rc<File> {
        file.last_search.set(self.searches);
        file
    }

    /// The file as it is now. `fetched` is the answer for the proof of `known`.
    pub(super) fn update(
        &mut self,
        path: &[u8],
        known: Option<Rc<File>>,
        fetched: Fetched,
    ) -> Contents {
        let file = match (fetched.contents, known) {
            (None, known) => self.met(known.ok_or(Unread::Unreadable)?),
            (Some(contents), Some(known)) if known.contents == contents => self.met(known),
            (Some(contents), _) => self.keep(File::new(path, contents.into(), None)),
        };
        file.proof.set(Some(fetched.stamp).filter(|stamp| self.is_proof(stamp)));
        Ok(file)
    }

    /// Whether the disk has the same text as a file from the cache. If it was touched, its record goes.
    pub(super) fn confirm(&mut self, file: &File) -> bool {
        let Some(cached) = &file.cached else { return true };
        let native = cached.encoding.encode(&file.path).unwrap_or_default();
        if os::stamp(&native).is_ok_and(|now| now.matches(&cached.stamp)) {
            return true;
        }
        self.shelves.remove(&*cached.folder);
        self.files.remove(&file.path);
        if let Some((cache, folder)) =
            self.cache.as_ref().zip(cached.encoding.encode(&cached.folder))
        {
            cache.disown(&folder);
        }
        os::read(&native).is_ok_and(|now| now == file.contents)
    }

    /// If the cache gave this offer from an index that has changed since: the files whose offers
    /// no longer stand.
    pub fn stale_origins(&mut self, offer: &Offer) -> Option<Vec<Rc<[u8]>>> {
        self.cache.as_ref()?;
        let origin = self.known(offer.origin.as_ref()?)?;
        let index = origin.sourced_by.borrow().as_ref().and_then(|index| self.known(index));
        let stale = index.into_iter().chain([origin]).find(|file| !self.confirm(file))?;
        let sourced =
            self.files.values().filter(|it| it.sourced_by.borrow().as_ref() == Some(&stale.path));
        Some(sourced.chain([&stale]).map(|file| Rc::clone(&file.path)).collect())
    }
}
