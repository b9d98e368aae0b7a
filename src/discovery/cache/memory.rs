//! What one interpreter remembers from search to search.

use std::cell::LazyCell;
use std::rc::Rc;

use bytes::Bytes;

use super::folder::{CacheEntry, Era, RecordState, SearchFolder};
use super::store::Cache;
use crate::discovery::files::{Mounts, Pace};
use crate::os::{self, Stamp};
use crate::resolver::Offer;
use crate::script::MAX_DEPTH;
use crate::text::{Text, TextMap};

/// A folder that this many searches in a row have not met is dropped.
const PATIENCE: u32 = 32;

/// What the tests have a search take for granted, to reach code that a new local folder does not.
#[derive(Clone, Copy)]
pub enum Assumption {
    SlowDisk,
    SettledFiles,
}

/// A procedure that an index has defined through us.
pub struct IndexProcedure {
    pub parameters: Text,
    pub body: Text,
    /// Whether every user may read all that went into it.
    pub is_public: bool,
}

/// The folders that searches have read, and the cache if there is one.
#[derive(Default)]
pub struct Memory {
    folders: TextMap<Rc<SearchFolder>>,
    /// Cached folders that have proved stale. Offers that came from them may still be chosen.
    retired: Vec<Rc<SearchFolder>>,
    /// With a cache: the file that last sourced each file.
    sourced_by: TextMap<Rc<[u8]>>,
    /// The listings of module folders whose stamp vouches for them, by native path.
    pub(super) listings: TextMap<(Stamp, Bytes)>,
    /// The modules in the folders of archives, with the generation of the mounts.
    pub(super) archived_modules: TextMap<(u64, Vec<Text>)>,
    /// By their full names.
    pub(in crate::discovery) procedures: TextMap<Rc<IndexProcedure>>,
    pub(super) pace: Rc<Pace>,
    pub(super) mounts: Rc<Mounts>,
    pub(super) assumes_settled: bool,
    cache: Option<Rc<Cache>>,
    identity: Option<(u32, u32)>,
    searches: u32,
    era: Era,
}

impl Memory {
    pub fn cache(&self) -> Option<Rc<Cache>> {
        self.cache.clone()
    }

    /// An empty name turns the cache off.
    pub fn use_cache(&mut self, folder: &[u8]) {
        self.cache = (!folder.is_empty()).then(|| Rc::new(Cache::new(folder)));
        let folders = std::mem::take(&mut self.folders).into_values();
        self.retired.extend(folders.filter(|folder| folder.has_served_from_cache()));
    }

    pub fn assume(&mut self, assumption: Assumption) {
        match assumption {
            Assumption::SlowDisk => self.pace.is_assumed_slow.set(true),
            Assumption::SettledFiles => self.assumes_settled = true,
        }
    }

    pub(super) fn next_era(&mut self) -> Era {
        self.era.0 += 1;
        self.era
    }

    /// What one user has read, another may not be allowed to.
    pub(in crate::discovery) fn check_identity(&mut self) {
        let identity = os::identity();
        if self.identity.replace(identity).is_some_and(|before| before != identity) {
            self.use_cache(self.cache().as_deref().map_or(&[], Cache::folder));
            self.listings.clear();
        }
    }

    pub(in crate::discovery) fn begin_search(&mut self) {
        self.check_identity();
        self.searches = self.searches.wrapping_add(1);
        if self.searches.is_multiple_of(PATIENCE) {
            let now = self.searches;
            let is_recent =
                |folder: &SearchFolder| now.wrapping_sub(folder.last_search.get()) <= PATIENCE;
            self.folders.retain(|_, folder| is_recent(folder));
            self.retired.retain(|folder| is_recent(folder));
        }
    }

    pub(super) fn folder(&self, name: &[u8]) -> Option<Rc<SearchFolder>> {
        self.folders.get(name).cloned()
    }

    pub(super) fn met_in_this_search(&self, name: &[u8]) -> Option<Rc<SearchFolder>> {
        self.folder(name).filter(|folder| folder.last_search.get() == self.searches)
    }

    pub(super) fn keep(&mut self, folder: &Rc<SearchFolder>) {
        folder.last_search.set(self.searches);
        if !self.folders.get(&folder.name).is_some_and(|kept| Rc::ptr_eq(kept, folder)) {
            let before = self.folders.insert(folder.name.clone(), Rc::clone(folder));
            self.retired.extend(before.filter(|before| before.has_served_from_cache()));
        }
    }

    /// Writes the records that the cache lacks.
    pub(in crate::discovery) fn fill_cache(&self) {
        let Some(cache) = &self.cache else { return };
        // A replay can hold the offers or the procedures of an index in another folder.
        let has_secrets =
            LazyCell::new(|| self.folders.values().any(|folder| folder.has_become_private()));
        for folder in self.folders.values() {
            let is_due = match folder.record_state() {
                Some(RecordState::Unwritten) => cache.is_writable(),
                Some(RecordState::Behind(checksum)) => {
                    cache.can_replace(folder, checksum) && !*has_secrets
                }
                _ => continue,
            };
            if is_due && *has_secrets {
                folder
                    .cached
                    .update(|entry| entry.map(|entry| CacheEntry { is_public: false, ..entry }));
            }
            let checksum = is_due.then(|| cache.store(folder)).flatten();
            folder.set_record_state(checksum.map_or(RecordState::Final, RecordState::Current));
        }
    }

    /// A cached index answers for the offers of the files that it sources.
    pub(in crate::discovery) fn note_sourced(&mut self, file: &[u8], index: &Rc<[u8]>) {
        if self.cache.is_some() && self.sourced_by.get(file) != Some(index) {
            self.sourced_by.insert(file.to_vec(), Rc::clone(index));
        }
    }

    /// Has every search look at this index. It does something that no later load would confirm.
    pub(in crate::discovery) fn stop_vouching_for(&self, index: &[u8]) {
        for slot in self.folders.values().filter_map(|folder| folder.cached_slot(index)) {
            slot.vouched.take();
        }
    }

    /// Whether the disk has what the cache has said of this file. If not, its record goes.
    pub(in crate::discovery) fn confirm(&mut self, file: &[u8]) -> bool {
        // A folder's own index is in its parent's record too.
        let mut stale = Vec::new();
        for folder in self.folders.values().chain(&self.retired) {
            if let Some(slot) = folder.cached_slot(file).filter(|slot| slot.is_stale()) {
                slot.forget();
                stale.push(Rc::clone(folder));
            }
        }
        for folder in &stale {
            if self.folders.get(&folder.name).is_some_and(|kept| Rc::ptr_eq(kept, folder)) {
                self.retired.extend(self.folders.remove(&folder.name));
                if let Some(cache) = &self.cache {
                    cache.disown(folder);
                }
            }
        }
        stale.is_empty()
    }

    /// If the cache gave this offer from an index that has changed since: the files whose offers
    /// no longer stand.
    pub fn stale_origins(&mut self, offer: &Offer) -> Option<Vec<Rc<[u8]>>> {
        self.cache.as_ref()?;
        let mut stale = Vec::from_iter(self.sourcing_chain(offer.origin.clone()?));
        stale.retain(|file| !self.confirm(file));
        if stale.is_empty() {
            return None;
        }
        let is_below_stale = |file: &&Text| {
            self.sourcing_chain(Rc::from(&file[..])).any(|above| stale.contains(&above))
        };
        let sourced = Vec::from_iter(
            self.sourced_by.keys().filter(is_below_stale).map(|file| Rc::from(&file[..])),
        );
        Some([stale, sourced].concat())
    }

    /// A file, the one that has sourced it, and so on.
    fn sourcing_chain(&self, file: Rc<[u8]>) -> impl Iterator<Item = Rc<[u8]>> {
        std::iter::successors(Some(file), |file| self.sourced_by.get(&**file).cloned())
            .take(MAX_DEPTH)
    }
}
