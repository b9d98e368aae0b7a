//! What one interpreter remembers from search to search.

use std::rc::Rc;

use bytes::Bytes;

use super::folder::{INDEX_NAME, SearchFolder};
use super::store::Cache;
use crate::discovery::files::{Mounts, Pace};
use crate::discovery::freshness::{Freshness, Moment};
use crate::os;
use crate::resolver::Offer;
use crate::text::{Text, TextMap, text};

/// A folder that this many searches in a row have not met is dropped.
const PATIENCE: u32 = 64;

/// The parameters and body of a procedure, and the index that defined it from public text alone.
type IndexProcedure = (Text, Text, Option<Rc<[u8]>>);

/// The folders that searches have read, and the cache if there is one.
#[derive(Default)]
pub struct Memory {
    pub(super) folders: TextMap<Rc<SearchFolder>>,
    /// The folders that the cache has given, whether or not they still hold. Their offers remain.
    pub(super) served: TextMap<Rc<SearchFolder>>,
    /// Listings, as [`os::entries`] reads them.
    pub(super) module_folders: TextMap<(Bytes, Freshness)>,
    /// By their full names.
    pub(in crate::discovery) procedures: TextMap<IndexProcedure>,
    pub pace: Rc<Pace>,
    pub(super) mounts: Rc<Mounts>,
    /// The tests put the clock ahead by these seconds: for the cache, and for all else.
    pub cache_clock_ahead: i64,
    pub clock_ahead: i64,
    cache: Option<Rc<Cache>>,
    identity: Option<(u32, u32)>,
    searches: u32,
}

impl Memory {
    pub fn cache(&self) -> Option<Rc<Cache>> {
        self.cache.clone()
    }

    /// An empty name turns the cache off.
    pub fn use_cache(&mut self, folder: &[u8]) {
        self.cache = (!folder.is_empty()).then(|| Rc::new(Cache::new(folder)));
        self.folders.clear();
    }

    pub(super) fn begin_search(&mut self) -> Moment {
        // What one user has read, another may not be allowed to.
        let identity = os::identity();
        if self.identity.replace(identity).is_some_and(|before| before != identity) {
            self.use_cache(self.cache().as_deref().map_or(&[], Cache::folder));
            self.module_folders.clear();
        }
        let search = self.searches.checked_add(1).unwrap_or(1);
        self.searches = search;
        if search.is_multiple_of(PATIENCE) {
            let is_recent =
                |freshness: Freshness| search.wrapping_sub(freshness.search) <= PATIENCE;
            self.folders.retain(|_, folder| is_recent(folder.freshness.get()));
            self.module_folders.retain(|_, (_, freshness)| is_recent(*freshness));
        }
        let (seconds, nanoseconds) = os::unix_time();
        Moment { search, time: (seconds + self.clock_ahead, nanoseconds), ..Moment::default() }
    }

    /// Writes the files that the cache lacks.
    pub(in crate::discovery) fn fill_cache(&self) {
        if let Some(cache) = &self.cache {
            cache.fill(&Vec::from_iter(self.folders.values().map(Rc::as_ref)));
        }
    }

    /// Forgets a folder of which the cache has said something that is no longer so.
    pub(super) fn disown(&mut self, folder: &SearchFolder) {
        if folder.entry.take().is_some()
            && self.folders.get(&folder.name).is_some_and(|kept| std::ptr::eq(&**kept, folder))
        {
            self.folders.remove(&folder.name);
            if let Some(cache) = &self.cache {
                cache.remove_folder(folder);
            }
        }
    }

    /// Whether the disk has what the cache has said of this file.
    fn confirm(&mut self, file: &[u8]) -> bool {
        let mut stale = Vec::new();
        for folder in self.served.values().filter(|folder| file.starts_with(&folder.name)) {
            if let Some(position) = folder.position_of(file)
                && folder.slots[position].cached.get().is_some_and(|digest| digest.is_ok())
                && folder.slots[position].is_stale()
            {
                folder.slots[position].cached.take();
                stale.push(Rc::clone(folder));
            }
        }
        for folder in &stale {
            self.disown(folder);
        }
        stale.is_empty()
    }

    /// If the cache gave this offer from an index that has changed since: the folder below which its
    /// offers no longer stand. A stored replay sources only the indexes of subfolders, so those above
    /// the offer's are all that can have led to it.
    pub fn stale_folder(&mut self, offer: &Offer) -> Option<Text> {
        let file = offer.origin.as_ref().filter(|_| offer.is_cached)?;
        let mut folders = Vec::from_iter(memchr::memchr_iter(b'/', file).map(|at| &file[..=at]));
        folders.retain(|folder| !self.confirm(&text![folder, INDEX_NAME]));
        folders.first().map(|folder| folder.to_vec())
    }
}
