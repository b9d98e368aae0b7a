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
    /// Cached files that another copy has replaced in `files`. A folder's own index is in its
    /// parent's record too, and an offer may have come from either.
    displaced: Vec<Rc<File>>,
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
            self.retain(|_| false);
            self.use_cache(self.cache().as_deref().map_or(&[], Cache::folder));
        }
        (self.searches, self.now) = (self.searches.wrapping_add(1), os::unix_time());
        if self.searches.is_multiple_of(PATIENCE) {
            self.shelves.clear();
            let now = self.searches;
            self.retain(|file| now.wrapping_sub(file.last_search.get()) <= PATIENCE);
        }
    }

    fn retain(&mut self, stays: impl Fn(&File) -> bool) {
        self.files.retain(|_, file| stays(file));
        self.displaced.retain(|file| stays(file));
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
        let before = self.files.insert(Rc::clone(&file.path), Rc::clone(&file));
        let is_other_copy = |it: &Rc<File>| it.record().is_some() && it.record() != file.record();
        self.displaced.extend(before.filter(is_other_copy));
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
        self.retain(|it| !std::ptr::eq(it, file));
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
        let origins = Vec::from_iter(self.copies(offer.origin.as_ref()?));
        let indexes = origins.iter().filter_map(|it| it.sourced_by.borrow().clone());
        let indexes = Vec::from_iter(indexes.flat_map(|index| Vec::from_iter(self.copies(&index))));
        let mut stale = Vec::new();
        for file in indexes.iter().chain(&origins) {
            stale.extend((!self.confirm(file)).then(|| Rc::clone(&file.path)));
        }
        let sourced = (self.files.values().chain(&self.displaced)).filter(|it| {
            it.sourced_by.borrow().as_ref().is_some_and(|index| stale.contains(index))
        });
        let sourced = Vec::from_iter(sourced.map(|file| Rc::clone(&file.path)));
        (!stale.is_empty()).then(|| [stale, sourced].concat())
    }

    fn copies(&self, path: &[u8]) -> impl Iterator<Item = Rc<File>> {
        let displaced = self.displaced.iter().filter(move |it| *it.path == *path);
        self.files.get(path).into_iter().chain(displaced).cloned()
    }
}
