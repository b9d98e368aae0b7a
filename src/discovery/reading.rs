//! Where each folder and file of a search comes from: the disk, an earlier search, or the cache.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

use bytes::Bytes;

use super::ahead::{Ask, SETTLING_SECONDS, Wanted};
use super::bulk::Bulk;
use super::cache::Cache;
use super::disk::Disk;
use super::file::{Cached, Contents, File};
use super::host::{Encodings, Environment};
use super::path;
use super::record::{self, Index, Record};
use super::shelf::{INDEX_NAME, Place, Shelf};
use crate::os::{self, Fetched, Stamp, Unread};
use crate::text::{Text, TextMap};

/// Below this a thread does not pay on a quick disk: on a virtual machine it can take 3 ms to
/// get going.
const LARGE_SHELF: usize = 1000;

#[derive(Clone)]
pub enum Listing {
    Native(Rc<Shelf>),
    Missing,
    LeftToHost,
}

/// The reads of one search.
pub struct Reading<'h> {
    host: &'h dyn Environment,
    encodings: OnceCell<Option<Encodings>>,
    pub disk: Disk,
    /// The folders that were listed early. They hold until a script runs.
    listed: TextMap<Listing>,
    /// Records wait for the end of the search, when their indexes have been evaluated.
    drafts: Vec<Draft>,
}

struct Draft {
    folder: Text,
    shelf: Rc<Shelf>,
    record: Record,
    is_public: bool,
}

impl<'h> Reading<'h> {
    pub fn new(host: &'h dyn Environment) -> Self {
        let disk = Disk::new(Rc::clone(&host.memory().borrow().pace));
        Self {
            host,
            encodings: OnceCell::new(),
            disk,
            listed: TextMap::default(),
            drafts: Vec::new(),
        }
    }

    /// `None` while Rust cannot stand in for Tcl.
    pub fn encodings(&self) -> Option<Encodings> {
        *self.encodings.get_or_init(|| self.host.encodings())
    }

    /// A script is about to run, and may change anything.
    pub fn pause(&mut self) {
        self.disk.pause();
        self.encodings.take();
        self.listed.clear();
    }

    /// The operating system's name for `path`, if it surely names what Tcl would open.
    pub fn native_path<'p>(&self, path: &'p [u8]) -> Option<Cow<'p, [u8]>> {
        let encoding = self.encodings()?.system;
        let plain = !path.is_empty() && path::is_ordinary(path) && self.host.is_native(path);
        encoding.encode(path).filter(|_| plain)
    }

    /// Reads a file from the disk. `None` if only the host can.
    pub fn read(&mut self, file: &[u8]) -> Option<Contents> {
        let native = self.native_path(file)?;
        Some(self.read_at(file, &native, 0, Disk::fetch))
    }

    /// The same for a file that is not worth keeping.
    pub fn read_once(&mut self, file: &[u8]) -> Option<Result<Text, Unread>> {
        let ask = Ask { path: &self.native_path(file)?, wanted: Wanted::File(0), known: None };
        Some(self.disk.fetch(ask).map(|fetched| fetched.contents.unwrap_or_default()))
    }

    /// Reads a file that `index` sources. The indexes in its subfolders may come from the cache.
    pub fn read_sourced(&mut self, file: &[u8], index: Option<&[u8]>) -> Option<Contents> {
        match self.shelved(file, index) {
            Some((shelf, position)) => self.index(&shelf, &shelf.subfolders[position]),
            None => self.read(file),
        }
    }

    fn shelved(&mut self, file: &[u8], index: Option<&[u8]>) -> Option<(Rc<Shelf>, usize)> {
        self.cache()?;
        let folder = path::dirname(index?)?;
        if path::tail(file) != INDEX_NAME || path::dirname(path::dirname(file)?)? != folder {
            return None;
        }
        let Listing::Native(shelf) = self.list_early(folder) else { return None };
        let position = shelf.subfolders.iter().position(|place| place.file == file)?;
        Some((shelf, position))
    }

    /// Whether to read this file would mean to wait for it alone. It is then wished for.
    pub fn defers(&mut self, file: &[u8], index: Option<&[u8]>) -> bool {
        let is_cached = self.shelved(file, index).is_some_and(|(shelf, _)| shelf.is_cached);
        let Some(native) = self.native_path(file).filter(|_| !is_cached) else { return false };
        self.disk.wish(Ask { path: &native, wanted: Wanted::File(0), known: None })
    }

    fn read_at(
        &mut self,
        file: &[u8],
        native: &[u8],
        shared: usize,
        fetch: impl FnOnce(&mut Disk, Ask) -> Result<Fetched, Unread>,
    ) -> Contents {
        let mut memory = self.host.memory().borrow_mut();
        let known = memory.known(file);
        let proof = known.as_ref().and_then(|it| it.proof.get());
        let fetched = fetch(
            &mut self.disk,
            Ask { path: native, wanted: Wanted::File(shared), known: proof },
        )?;
        memory.update(file, known, fetched)
    }

    /// The index of a place. `None` if only the host can read it.
    pub fn index(&mut self, shelf: &Shelf, place: &Place) -> Option<Contents> {
        if !place.is_direct {
            self.native_path(&place.file)?;
        }
        if let Some(cached) = &place.cached {
            return Some(cached.clone().map(|file| self.host.memory().borrow().met(file)));
        }
        let shared = if place.is_direct { shelf.shared } else { 0 };
        if place.had_no_index.get() && self.disk.lacks(place.native(), shared) {
            return Some(Err(Unread::Missing));
        }
        let contents = self.read_at(&place.file, place.native(), shared, Disk::fetch);
        place.had_no_index.set(matches!(contents, Err(Unread::Missing)));
        Some(contents)
    }

    /// The search is about to go through the subfolders of this shelf, or has left them.
    pub fn turn_to(&mut self, shelf: Option<&Shelf>) {
        let memory = self.host.memory().borrow();
        let is_worth =
            |it: &&Shelf| it.subfolders.len() >= LARGE_SHELF && it.own.is_direct && !it.is_cached;
        self.disk.use_bulk(shelf.filter(is_worth).map(|shelf| {
            let asked = shelf.subfolders.iter().map(|it| (it.native(), memory.proof(&it.file)));
            Bulk::new(Wanted::File(shelf.shared), asked)
        }));
    }

    /// [`Self::index`] for each subfolder of that shelf, in their order.
    pub fn index_in_turn(&mut self, shelf: &Shelf, position: usize) -> Option<Contents> {
        let place = &shelf.subfolders[position];
        if !place.is_direct || !self.disk.has_bulk() {
            return self.index(shelf, place);
        }
        let fetch = |disk: &mut Disk, ask: Ask| disk.fetch_in_turn(position, ask);
        Some(self.read_at(&place.file, place.native(), shelf.shared, fetch))
    }

    /// Has other threads read these indexes of a shelf, if the disk is slow.
    pub fn wish_indexes<'p>(&mut self, shelf: &Shelf, places: impl Iterator<Item = &'p Place>) {
        if !self.disk.is_slow() {
            return;
        }
        let memory = self.host.memory().borrow();
        for place in places.filter(|place| place.cached.is_none()) {
            let known = memory.proof(&place.file);
            self.disk.wish(Ask { path: place.native(), wanted: Wanted::File(shelf.shared), known });
        }
    }

    /// Lists these folders together, and has their indexes read.
    pub fn look_ahead<'f>(&mut self, folders: impl Iterator<Item = &'f Text>) {
        let mut wished = Vec::new();
        for folder in folders {
            if let Some(native) = self.native_path(folder).filter(|it| !self.disk.is_wished(it)) {
                let known = self.remembered(folder, &native).map(|shelf| shelf.stamp);
                self.disk.wish(Ask { path: &native, wanted: Wanted::Folder, known });
                wished.push(folder);
            }
        }
        for folder in wished {
            if let Listing::Native(shelf) = self.list_early(folder) {
                self.wish_indexes(&shelf, shelf.places());
            }
        }
    }

    /// Lists a folder once, until a script runs.
    pub fn list_early(&mut self, folder: &[u8]) -> Listing {
        let listing = self.list(folder);
        self.listed.insert(folder.to_vec(), listing.clone());
        listing
    }

    pub fn list(&mut self, folder: &[u8]) -> Listing {
        if let Some(listing) = self.listed.get(folder) {
            return listing.clone();
        }
        let all_native = || self.host.holds_native_files(folder) && !self.host.has_mounts(folder);
        let Some(native) = self.native_path(folder).filter(|_| all_native()) else {
            return Listing::LeftToHost;
        };
        let known = self.remembered(folder, &native);
        let ask =
            Ask { path: &native, wanted: Wanted::Folder, known: known.as_ref().map(|it| it.stamp) };
        let (shelf, is_new) = match self.disk.fetch(ask) {
            Ok(Fetched { contents: None, .. }) => (known, false),
            Ok(Fetched { stamp, contents: Some(listing) }) => {
                (self.shelve(folder, &native, stamp, listing), true)
            }
            Err(Unread::Missing) if !path::climbs(folder) => return Listing::Missing,
            Err(_) => return Listing::LeftToHost,
        };
        let Some(shelf) = shelf else { return Listing::LeftToHost };
        if let Some(cache) = self.cache() {
            let count = if shelf.is_cached && !is_new { &cache.hits } else { &cache.misses };
            count.set(count.get() + 1);
        }
        Listing::Native(shelf)
    }

    fn cache(&self) -> Option<Rc<Cache>> {
        self.host.memory().borrow().cache()
    }

    /// The shelf that still holds if the folder has its stamp.
    fn remembered(&mut self, folder: &[u8], native: &[u8]) -> Option<Rc<Shelf>> {
        let encoding = self.encodings()?.system;
        if let Some(shelf) = self.host.memory().borrow().shelves.get(folder) {
            return Some(Rc::clone(shelf)).filter(|shelf| shelf.encoding == encoding);
        }
        self.unpack(folder, &self.cache().filter(|_| path::is_absolute(folder))?.load(native)?)
    }

    fn unpack(&mut self, folder: &[u8], record: &Record) -> Option<Rc<Shelf>> {
        let encoding = self.encodings()?.system;
        let mut shelf = Shelf::new(folder, record.stamp, &record.listing, encoding)?;
        let (mut memory, name) = (self.host.memory().borrow_mut(), Rc::from(folder));
        memory.expect(record.indexes.len());
        for (place, index) in
            shelf.subfolders.iter_mut().chain([&mut shelf.own]).zip(&record.indexes)
        {
            place.cached = match index {
                Index::Missing => Some(Err(Unread::Missing)),
                Index::Unknown => None,
                Index::File { stamp, contents, replay } => {
                    let cached = Cached { folder: Rc::clone(&name), stamp: *stamp, encoding };
                    let file = File::new(&place.file, contents.clone(), Some(cached));
                    file.replay.set(record::unpack(replay, &file.path));
                    Some(Ok(memory.keep(file)))
                }
            };
        }
        let shelf = Rc::new(Shelf { is_cached: true, ..shelf });
        memory.shelves.insert(folder.to_vec(), Rc::clone(&shelf));
        Some(shelf)
    }

    /// Makes a shelf of a new listing, and keeps it for as long as its stamp can vouch for it.
    fn shelve(
        &mut self,
        folder: &[u8],
        native: &[u8],
        stamp: Stamp,
        listing: Text,
    ) -> Option<Rc<Shelf>> {
        let shelf = Shelf::new(folder, stamp, &listing, self.encodings()?.system)?;
        let cache = self.cache().filter(|cache| path::is_absolute(folder) && cache.is_writable());
        if cache.is_some()
            && let Some((indexes, is_public)) = self.read_for_cache(&shelf)
        {
            let record =
                Record { folder: native.to_vec(), stamp, listing: listing.into(), indexes };
            let shelf = self.unpack(folder, &record)?;
            let folder = folder.to_vec();
            self.drafts.push(Draft { folder, shelf: Rc::clone(&shelf), record, is_public });
            return Some(shelf);
        }
        let (mut memory, shelf) = (self.host.memory().borrow_mut(), Rc::new(shelf));
        memory.shelves.remove(folder);
        memory.expect(shelf.subfolders.len());
        if cache.is_none() && memory.is_proof(&stamp) {
            memory.shelves.insert(folder.to_vec(), Rc::clone(&shelf));
        }
        Some(shelf)
    }

    /// Writes the records of the folders that this search has been the first to read.
    pub fn fill_cache(&mut self) {
        let memory = self.host.memory().borrow();
        for Draft { folder, shelf, mut record, is_public } in self.drafts.drain(..) {
            let is_current = memory.shelves.get(&folder).is_some_and(|it| Rc::ptr_eq(it, &shelf));
            let Some(cache) = memory.cache().filter(|it| is_current && it.is_writable()) else {
                continue;
            };
            for (place, index) in shelf.places().zip(&mut record.indexes) {
                if let (Some(Ok(file)), Index::File { replay: packed, .. }) = (&place.cached, index)
                {
                    let replay = file.replay.take();
                    let shared =
                        replay.as_ref().filter(|it| it.is_shareable([place.dir(), &place.file]));
                    *packed = shared.map(record::pack).unwrap_or_default();
                    file.replay.set(replay);
                }
            }
            cache.store(&record, is_public);
        }
    }

    /// All the indexes of a shelf, and whether anyone may read them. `None` if something has just
    /// changed, and may be changing still.
    fn read_for_cache(&mut self, shelf: &Shelf) -> Option<(Vec<Index>, bool)> {
        let (now, is_assumed) = (os::unix_time(), self.host.memory().borrow().assumes_settled);
        let mut is_public = true;
        let mut settled = |stamp: &Stamp| {
            is_public &= stamp.is_public;
            (is_assumed || stamp.is_older_than(SETTLING_SECONDS, now)).then_some(())
        };
        settled(&shelf.stamp)?;
        let (mut indexes, mut is_wished) = (Vec::new(), false);
        for place in shelf.places() {
            if !is_wished && self.disk.is_slow() {
                self.wish_indexes(shelf, shelf.places().skip(indexes.len()));
                is_wished = true;
            }
            let native = place.native();
            let fetched = self.disk.fetch(Ask {
                path: native,
                wanted: Wanted::File(shelf.shared),
                known: None,
            });
            let subfolder = os::stamp(&native[..native.len() - INDEX_NAME.len()]);
            subfolder
                .iter()
                .chain(fetched.iter().map(|it| &it.stamp))
                .try_for_each(&mut settled)?;
            indexes.push(match (fetched, subfolder) {
                (Ok(Fetched { stamp, contents: Some(contents) }), _) => {
                    Index::File { stamp, contents: contents.into(), replay: Bytes::new() }
                }
                // Another user may see what we cannot, and a link may come to lead somewhere.
                (Err(Unread::Missing), Ok(subfolder)) if subfolder.is_public => Index::Missing,
                (Err(Unread::Missing), _)
                    if os::is_file(&native[..native.len() - INDEX_NAME.len() - 1]) =>
                {
                    Index::Missing
                }
                _ => Index::Unknown,
            });
        }
        Some((indexes, is_public))
    }
}
