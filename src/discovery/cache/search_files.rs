//! The folders and files of one search: remembered if that still holds, and else read.

use std::borrow::Cow;
use std::cell::{OnceCell, RefMut};
use std::rc::Rc;

use bytes::Bytes;

use super::folder::{
    Contents, Digest, INDEX_NAME, IndexSlot, Lister, SearchFolder, SourceFile, digest_of,
};
use super::memory::Memory;
use super::snapshot;
use crate::discovery::environment::Environment;
use crate::discovery::files::{
    FileSystem, Mounts, PacedReader, PathLocation, ReadKind, ReadRequest,
};
use crate::discovery::freshness::{Evidence, Freshness, Moment, Verdict, is_settled};
use crate::discovery::paths::path;
use crate::discovery::vocabulary::Encodings;
use crate::os::{self, Fetched, Kind, Stamp, Unread};
use crate::script::Encoding;
use crate::text::Text;

/// The one way from a search to its files, whichever file system they are on.
pub struct SearchFiles<'h> {
    host: &'h dyn Environment,
    /// Worked out at the first need, since a script may have changed them.
    encodings: OnceCell<Option<Encodings>>,
    mounts: Rc<Mounts>,
    disk: PacedReader,
    /// Set while indexes are evaluated only to learn what they lead to. No mounted file is read then,
    /// since its handler would see a call that Tcl may never make.
    pub is_looking_ahead: bool,
}

impl<'h> SearchFiles<'h> {
    pub fn new(host: &'h dyn Environment) -> Self {
        let mut memory = host.memory().borrow_mut();
        let mounts = Rc::clone(&memory.mounts);
        let disk = PacedReader::new(Rc::clone(&memory.pace), memory.begin_search());
        Self { host, encodings: OnceCell::new(), mounts, disk, is_looking_ahead: false }
    }

    fn memory(&self) -> RefMut<'h, Memory> {
        self.host.memory().borrow_mut()
    }

    fn now(&self) -> Moment {
        Moment { mounts: self.mounts.generation.get(), ..self.disk.now }
    }

    /// `None` while Rust cannot stand in for Tcl.
    pub fn encodings(&self) -> Option<Encodings> {
        *self.encodings.get_or_init(|| {
            self.mounts.refresh(self.host.files());
            self.host.encodings()
        })
    }

    /// A script is about to run, and may change anything.
    pub fn pause(&mut self) {
        self.disk.pause();
        self.disk.now.scripts += 1;
        self.encodings.take();
    }

    pub fn is_slow(&self) -> bool {
        self.disk.is_slow()
    }

    pub fn locate<'p>(&self, path: &'p [u8]) -> PathLocation<'p> {
        self.mounts.locate(self.host.files(), path, path, self.encodings())
    }

    /// Where the entries of a folder are. Tcl follows a link only to get at what is beyond it.
    pub fn locate_folder<'p>(&self, folder: &'p [u8]) -> PathLocation<'p> {
        let entry = path::child(folder, b"entry");
        self.mounts.locate(self.host.files(), folder, &entry, self.encodings())
    }

    /// The system's name for `path`, if that surely names what Tcl would open.
    pub fn native_path<'p>(&self, path: &'p [u8]) -> Option<Cow<'p, [u8]>> {
        if let PathLocation::Native(native) = self.locate(path) { Some(native) } else { None }
    }

    /// `None` if only Tcl's own commands can read it.
    fn fetch(&mut self, file: &[u8], known: Option<Stamp>) -> Option<Result<Fetched, Unread>> {
        match self.locate(file) {
            PathLocation::Native(path) => {
                Some(self.disk.fetch(ReadRequest { path: &path, kind: ReadKind::File(0), known }))
            }
            PathLocation::Mounted(_) if !self.is_looking_ahead => {
                self.disk.pause();
                Some(self.host.files().fetch(file, known.as_ref()))
            }
            PathLocation::Mounted(_) | PathLocation::NeedsHost => None,
        }
    }

    /// Reads a file that is not remembered. `None` if only Tcl's own commands can.
    pub fn read(&mut self, file: &[u8]) -> Option<Contents> {
        let contents = self.fetch(file, None)?.map(|fetched| fetched.contents.unwrap_or_default());
        Some(contents.map(|contents| SourceFile::new(file.into(), contents.into())))
    }

    /// A link that was native when it was cached may lead into a mount now.
    fn is_native(&self, folder: &SearchFolder, slot: &IndexSlot) -> bool {
        slot.is_direct || (folder.lister == Lister::Disk && self.native_path(&slot.file).is_some())
    }

    /// The digest of what [`Self::index`] gives, which the cache may have.
    pub fn index_digest(&mut self, folder: &SearchFolder, position: usize) -> Option<Digest> {
        let slot = &folder.slots[position];
        let cached = folder.cached(slot).filter(|_| self.is_native(folder, slot));
        cached.or_else(|| Some(digest_of(&self.index(folder, position)?)))
    }

    fn check(&self, slot: &IndexSlot) -> Verdict {
        slot.last_read.borrow().as_ref().map_or(Verdict::Stale, |last| last.1.check(self.now()))
    }

    /// What is in a slot. `None` if only Tcl's own commands can tell.
    pub fn index(&mut self, folder: &SearchFolder, position: usize) -> Option<Contents> {
        let slot = &folder.slots[position];
        let is_native = self.is_native(folder, slot);
        if let Some(Err(absent)) = folder.cached(slot).filter(|_| is_native) {
            return Some(Err(absent));
        }
        let last = slot.last_read();
        let known = match self.check(slot) {
            Verdict::Holds => return Some(last?.0),
            verdict => verdict.stamp(),
        };
        let shared = if slot.is_direct { folder.shared } else { 0 };
        let fetched = if is_native {
            self.disk.fetch(ReadRequest {
                path: slot.native(),
                kind: ReadKind::File(shared),
                known,
            })
        } else if folder.lister == Lister::Disk
            && matches!(self.locate(&slot.file), PathLocation::Mounted(_))
            && !os::is_folder(slot.native().strip_suffix(INDEX_NAME)?)
        {
            // `glob` asks the disk whether a link leads to a folder, and an archive is none.
            Err(Unread::Missing)
        } else {
            self.fetch(&slot.file, known)?
        };

        let now = self.now();
        let (contents, freshness) = match fetched {
            Ok(Fetched { stamp, contents: Some(text) }) => {
                let file = SourceFile::new(Rc::clone(&slot.file), text.into());
                (Ok(file), Freshness::of_stamp(stamp, now))
            }
            Ok(_) => last.map(|(contents, freshness)| (contents, freshness.renewed(now)))?,
            Err(Unread::Missing) => (Err(Unread::Missing), self.freshness_of_names(folder.lister)),
            Err(why) => (Err(why), Freshness::new(Evidence::None, now)),
        };
        slot.last_read.replace(Some(Box::new((contents.clone(), freshness))));
        if slot.cached.get().is_some_and(|cached| cached != digest_of(&contents)) {
            self.memory().disown(folder);
        }
        Some(contents)
    }

    /// For what has just been learned of which names there are, without a stamp.
    fn freshness_of_names(&self, lister: Lister) -> Freshness {
        let now = self.now();
        let is_archive = lister == Lister::Archive;
        Freshness::new(if is_archive { Evidence::Mounts(now.mounts) } else { Evidence::None }, now)
    }

    /// The slot of `FOLDER/*/pkgIndex.tcl`, for an index that sources those of its subfolders. They
    /// are then read once, though the search may come to them too.
    pub fn slot_of(&mut self, index: &[u8]) -> Option<(Rc<SearchFolder>, usize)> {
        let name = path::dirname(path::dirname(index)?)?;
        let met = self.met_in_this_search(name);
        let folder = match met.map(|folder| (folder.freshness.get().check(self.now()), folder)) {
            Some((Verdict::Holds, folder)) => folder,
            // To list it again after each script would cost more than to read the one file.
            Some((Verdict::Stale, _)) => return None,
            _ => self.list_without_scripts(name).ok()?,
        };
        let position = folder.position_of(index)?;
        Some((folder, position))
    }

    pub fn met_in_this_search(&self, name: &[u8]) -> Option<Rc<SearchFolder>> {
        let is_met = |it: &&Rc<SearchFolder>| it.freshness.get().search == self.disk.now.search;
        self.memory().folders.get(name).filter(is_met).cloned()
    }

    /// Whether to read this file would mean to wait for it alone. It is then read ahead.
    pub fn prefetch(&mut self, file: &[u8]) -> bool {
        let Some(native) = self.native_path(file) else { return false };
        self.disk.prefetch(ReadRequest { path: &native, kind: ReadKind::File(0), known: None })
    }

    /// The same for a slot.
    pub fn prefetch_index(&mut self, folder: &SearchFolder, slot: &IndexSlot) -> bool {
        let verdict = self.check(slot);
        let kind = ReadKind::File(folder.shared);
        folder.lister == Lister::Disk
            && folder.cached(slot).is_none()
            && !matches!(verdict, Verdict::Holds)
            && self.disk.prefetch(ReadRequest { path: slot.native(), kind, known: verdict.stamp() })
    }

    /// Lists these folders together, and has their indexes read ahead.
    pub fn prefetch_folders<'f>(&mut self, names: impl IntoIterator<Item = &'f [u8]>) {
        let mut queued = Vec::new();
        for name in names {
            if self.met_in_this_search(name).is_none()
                && let PathLocation::Native(native) = self.locate_folder(name)
            {
                let freshness = self.remembered(name).map(|folder| folder.freshness.get());
                let known = freshness.and_then(|freshness| freshness.check(self.now()).stamp());
                if self.disk.prefetch(ReadRequest { path: &native, kind: ReadKind::Folder, known })
                {
                    queued.push(name);
                }
            }
        }
        for name in queued {
            if let Ok(folder) = self.list_without_scripts(name) {
                for slot in &folder.slots {
                    self.prefetch_index(&folder, slot);
                }
            }
        }
    }

    /// A folder that the search has come to. `None` if there is surely none.
    pub fn list(&mut self, name: &[u8]) -> Option<Rc<SearchFolder>> {
        match self.list_without_scripts(name) {
            Ok(folder) => Some(folder),
            Err(Unread::Missing) => None,
            Err(_) => Some(self.list_by_host(name)),
        }
    }

    /// The same, as far as no script has to run for it. Only `Missing` is a final answer.
    pub fn list_without_scripts(&mut self, name: &[u8]) -> Result<Rc<SearchFolder>, Unread> {
        let known =
            self.remembered(name).filter(|it| matches!(it.lister, Lister::Disk | Lister::Archive));
        if let Some(folder) = &known
            && let Verdict::Holds = folder.freshness.get().check(self.now())
        {
            folder.freshness.update(|freshness| freshness.renewed(self.now()));
            return Ok(Rc::clone(folder));
        }
        match self.locate_folder(name) {
            PathLocation::Native(native) if !self.mounts.has_mounts_in(self.host.files(), name) => {
                let listed =
                    self.list_natively(name, &native, known.filter(|it| it.lister == Lister::Disk));
                listed.map_err(|why| if path::climbs(name) { Unread::Unreadable } else { why })
            }
            PathLocation::Mounted(FileSystem::Archive) if path::is_absolute(name) => {
                Ok(self.list_by_host(name))
            }
            _ => Err(Unread::Unreadable),
        }
    }

    /// What an earlier search or the cache has of this folder, which may be stale.
    fn remembered(&mut self, name: &[u8]) -> Option<Rc<SearchFolder>> {
        let encoding = self.encodings()?.system;
        let mut memory = self.memory();
        memory.folders.get(name).filter(|it| it.encoding == encoding).cloned().or_else(|| {
            let folder = Rc::new(memory.cache()?.load(name, encoding)?);
            memory.folders.insert(name.to_vec(), Rc::clone(&folder));
            Some(folder)
        })
    }

    /// Lists a native folder, unless the listing that `known` is for still holds.
    fn relist(
        &mut self,
        path: &[u8],
        known: Freshness,
    ) -> Result<(Option<Text>, Freshness), Unread> {
        let now = self.now();
        let request = ReadRequest { path, kind: ReadKind::Folder, known: known.check(now).stamp() };
        let Fetched { stamp, contents } = self.disk.fetch(request)?;
        let mut freshness = Freshness::of_stamp(stamp, now);
        if contents.is_none() {
            freshness.evidence = known.evidence;
        }
        Ok((contents, freshness))
    }

    fn list_natively(
        &mut self,
        name: &[u8],
        native: &[u8],
        known: Option<Rc<SearchFolder>>,
    ) -> Result<Rc<SearchFolder>, Unread> {
        let encoding = self.encodings().ok_or(Unread::Unreadable)?.system;
        let before = known.as_ref().map(|folder| folder.freshness.get()).unwrap_or_default();
        let (listing, freshness) = self.relist(native, before)?;
        // The same names keep their slots, unless the stamp was all that spoke for those.
        let holds = |folder: &Rc<SearchFolder>| {
            let is_cached = || folder.slots.iter().any(|slot| slot.cached.get().is_some());
            listing.as_ref().is_none_or(|listing| folder.listing == *listing && !is_cached())
        };
        let folder = known
            .filter(holds)
            .or_else(|| SearchFolder::from_listing(name, listing?.into(), encoding).map(Rc::new));
        let folder = folder.ok_or(Unread::Unreadable)?;
        folder.freshness.set(freshness);

        let mut memory = self.memory();
        memory.folders.insert(name.to_vec(), Rc::clone(&folder));
        let Some(cache) = memory.cache() else { return Ok(folder) };
        cache.count(folder.is_from_cache());
        if folder.is_from_cache() {
            memory.served.insert(name.to_vec(), Rc::clone(&folder));
        }
        let (seconds, nanoseconds) = self.disk.now.time;
        let time = (seconds + memory.cache_clock_ahead, nanoseconds);
        drop(memory);
        if folder.entry.get().is_none()
            && path::is_absolute(name)
            && cache.is_writable()
            && is_settled(&freshness.stamp, time)
        {
            self.read_all(&folder);
            snapshot::take(&folder, time);
        }
        Ok(folder)
    }

    fn read_all(&mut self, folder: &SearchFolder) {
        for (position, slot) in folder.slots.iter().enumerate() {
            if self.is_slow() && self.prefetch_index(folder, slot) {
                for slot in &folder.slots[position..] {
                    self.prefetch_index(folder, slot);
                }
            }
            if self.is_native(folder, slot) {
                self.index(folder, position);
            } else {
                slot.last_read.take();
            }
        }
    }

    /// The folder keeps its slots and replays if the host finds the same indexes as before.
    fn list_by_host(&mut self, name: &[u8]) -> Rc<SearchFolder> {
        let files = self.host.files();
        let lister = match self.locate_folder(name) {
            PathLocation::Mounted(FileSystem::Archive) if path::is_absolute(name) => {
                Lister::Archive
            }
            PathLocation::Mounted(_) => Lister::Mount,
            PathLocation::Native(_) if self.mounts.has_mounts_in(files, name) => Lister::Mount,
            _ => Lister::Host,
        };
        self.disk.pause();
        let mut indexes = files.list_indexes(name);
        let own = path::join_or_ask(name, INDEX_NAME, |words| self.host.query(words));
        indexes.push((own.unwrap_or_else(|| path::child(name, INDEX_NAME)), name.to_vec()));

        let encoding = self.encodings().map_or(Encoding::Ascii, |encodings| encodings.system);
        let is_same = |folder: &Rc<SearchFolder>| {
            let files = folder.slots.iter().map(|slot| &*slot.file);
            // Two archives can give different files the same stamp.
            (folder.lister, folder.encoding) == (lister, encoding)
                && lister != Lister::Archive
                && files.eq(indexes.iter().map(|(file, _)| &file[..]))
        };
        let mut memory = self.memory();
        let folder = memory.folders.get(name).cloned().filter(is_same).unwrap_or_else(|| {
            Rc::new(SearchFolder::from_indexes(name, &indexes, encoding, lister))
        });
        folder.freshness.set(self.freshness_of_names(lister));
        memory.folders.insert(name.to_vec(), Rc::clone(&folder));
        folder
    }

    /// Queues the listing of a module folder, if the disk is slow.
    pub fn prefetch_entries(&mut self, path: &[u8]) {
        if self.is_slow() {
            self.disk.prefetch(ReadRequest { path, kind: ReadKind::Folder, known: None });
        }
    }

    /// The listing of a module folder, as [`os::entries`] reads it. In a mounted file system it has
    /// only the modules, by their full names.
    pub fn entries(&mut self, folder: &[u8], file_system: FileSystem) -> Result<Bytes, Unread> {
        let (known, before) = self.memory().module_folders.get(folder).cloned().unwrap_or_default();
        let (listing, freshness) = if let Verdict::Holds = before.check(self.now()) {
            (None, before.renewed(self.now()))
        } else if file_system == FileSystem::Native {
            self.relist(folder, before)?
        } else {
            self.disk.pause();
            let mut listing = Text::new();
            for file in self.host.files().list_modules(folder) {
                os::push_entry(&mut listing, &file, Kind::Other);
            }
            let is_archive = file_system == FileSystem::Archive && path::is_absolute(folder);
            let lister = if is_archive { Lister::Archive } else { Lister::Mount };
            (Some(listing), self.freshness_of_names(lister))
        };
        let listing = listing.map_or(known, Bytes::from);
        self.memory().module_folders.insert(folder.to_vec(), (listing.clone(), freshness));
        Ok(listing)
    }
}
