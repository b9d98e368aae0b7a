//! The folders and files of one search: remembered if that still holds, and else read.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

use bytes::Bytes;

use super::folder::{
    Contents, Era, INDEX_NAME, IndexSlot, Lister, SearchFolder, SourceFile, Vouched, stamp_vouches,
};
use super::snapshot::Snapshot;
use super::store::Cache;
use crate::discovery::environment::Environment;
use crate::discovery::files::{
    FileSystem, Mounts, PacedReader, PathLocation, ReadKind, ReadRequest,
};
use crate::discovery::paths::path;
use crate::discovery::vocabulary::Encodings;
use crate::os::{self, Fetched, NativePath, Stamp, Unread};
use crate::script::Encoding;
use crate::text::Text;

/// What has come of listing a search folder.
pub enum Listed {
    Folder(Rc<SearchFolder>),
    Absent,
    /// Only the host can list it, and may run scripts for that.
    NeedsHost,
}

/// The one way from a search to its files, whichever file system they are on.
pub struct SearchFiles<'h> {
    host: &'h dyn Environment,
    /// Worked out at the first need, since a script may have changed them.
    encodings: OnceCell<Option<Encodings>>,
    mounts: Rc<Mounts>,
    disk: PacedReader,
    era: Era,
    now: (i64, i64),
    /// Set while indexes are evaluated only to learn what they lead to. No mounted file is read then,
    /// since its handler would see a call that Tcl may never make.
    pub is_looking_ahead: bool,
}

impl<'h> SearchFiles<'h> {
    pub fn new(host: &'h dyn Environment) -> Self {
        let mut memory = host.memory().borrow_mut();
        let mounts = Rc::clone(&memory.mounts);
        let disk = PacedReader::new(Rc::clone(&memory.pace));
        Self {
            host,
            encodings: OnceCell::new(),
            mounts,
            disk,
            era: memory.next_era(),
            now: os::unix_time(),
            is_looking_ahead: false,
        }
    }

    /// `None` while Rust cannot stand in for Tcl.
    pub fn encodings(&self) -> Option<Encodings> {
        *self.encodings.get_or_init(|| {
            self.host.encodings().inspect(|_| self.mounts.refresh(self.host.files()))
        })
    }

    /// A script is about to run, and may change anything.
    pub fn pause(&mut self) {
        self.disk.pause();
        self.encodings.take();
        self.era = self.host.memory().borrow_mut().next_era();
    }

    pub fn is_slow(&self) -> bool {
        self.disk.is_slow()
    }

    fn cache(&self) -> Option<Rc<Cache>> {
        self.host.memory().borrow().cache()
    }

    pub fn locate<'p>(&self, path: &'p [u8]) -> PathLocation<'p> {
        let locate =
            |encodings: Encodings| self.mounts.locate(self.host.files(), path, encodings.system);
        self.encodings().map_or(PathLocation::Doubtful, locate)
    }

    pub fn locate_folder<'p>(&self, folder: &'p [u8]) -> PathLocation<'p> {
        let locate = |encodings: Encodings| {
            self.mounts.locate_folder(self.host.files(), folder, encodings.system)
        };
        self.encodings().map_or(PathLocation::Doubtful, locate)
    }

    /// The system's name for `path`, if that surely names what Tcl would open.
    pub fn native_path<'p>(&self, path: &'p [u8]) -> Option<Cow<'p, NativePath>> {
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
            PathLocation::Mounted(_) | PathLocation::Doubtful => None,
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

    /// The digest of what [`Self::index`] gives, for which the cache need not give the text.
    pub fn index_digest(
        &mut self,
        folder: &SearchFolder,
        position: usize,
    ) -> Option<Result<u64, Unread>> {
        let slot = &folder.slots[position];
        match slot.vouched.get().filter(|_| self.is_native(folder, slot)) {
            Some(Vouched::Index { digest, .. }) => Some(Ok(digest)),
            _ => Some(self.index(folder, position)?.map(|file| file.digest)),
        }
    }

    /// What is in a slot. `None` if only Tcl's own commands can tell.
    pub fn index(&mut self, folder: &SearchFolder, position: usize) -> Option<Contents> {
        let slot = &folder.slots[position];
        let is_native = self.is_native(folder, slot);
        if (is_native || slot.vouched.get().is_none())
            && let Some(known) = folder.known(slot, self.era)
        {
            return Some(known);
        }
        let shared = if slot.is_direct { folder.shared } else { 0 };
        let known = slot.vouching_stamp();
        let request = ReadRequest { path: slot.native(), kind: ReadKind::File(shared), known };
        let fetched = match folder.lister {
            Lister::Archive(_) if slot.was_missing() => Err(Unread::Missing),
            // `glob` asks the disk whether a link leads to a folder, and an archive is none.
            Lister::Disk
                if !is_native
                    && matches!(self.locate(&slot.file), PathLocation::Mounted(_))
                    && !os::is_folder(slot.native_dir()) =>
            {
                Err(Unread::Missing)
            }
            _ if !is_native => self.fetch(&slot.file, known)?,
            _ if slot.was_missing() && self.disk.lacks(slot.native(), shared) => {
                Err(Unread::Missing)
            }
            _ => self.disk.fetch(request),
        };
        Some(slot.update(fetched, self.era, self.now))
    }

    /// The slot of `FOLDER/*/pkgIndex.tcl`, for an index that sources those of its subfolders. They
    /// are then read once, though the search may come to them too.
    pub fn slot_of(&mut self, index: &[u8]) -> Option<(Rc<SearchFolder>, usize)> {
        let name = path::dirname(path::dirname(index)?)?;
        let met = self.host.memory().borrow().met_in_this_search(name);
        let folder = match met {
            Some(folder) if folder.listed_in.get() == self.era => folder,
            // To list it again after each script would cost more than to read the one file.
            Some(folder) if folder.lister == Lister::Disk && !folder.has_vouching_stamp.get() => {
                return None;
            }
            _ => match self.list_without_scripts(name) {
                Listed::Folder(folder) => folder,
                _ => return None,
            },
        };
        let position = folder.position_of(index)?;
        Some((folder, position))
    }

    /// Whether to read this file would mean to wait for it alone. It is then read ahead.
    pub fn prefetch(&mut self, file: &[u8]) -> bool {
        let Some(native) = self.native_path(file) else { return false };
        self.disk.prefetch(ReadRequest { path: &native, kind: ReadKind::File(0), known: None })
    }

    /// The same for a slot.
    pub fn prefetch_index(&mut self, folder: &SearchFolder, slot: &IndexSlot) -> bool {
        let request = ReadRequest {
            path: slot.native(),
            kind: ReadKind::File(folder.shared),
            known: slot.vouching_stamp(),
        };
        folder.lister == Lister::Disk && !slot.is_known(self.era) && self.disk.prefetch(request)
    }

    /// Lists these folders together, and has their indexes read ahead.
    pub fn prefetch_folders<'f>(&mut self, names: impl Iterator<Item = &'f Text>) {
        let mut queued = Vec::new();
        for name in names {
            if let PathLocation::Native(native) = self.locate_folder(name)
                && !self.disk.is_prefetched(&native)
            {
                let known = self.remembered(name).and_then(|folder| vouching_stamp(&folder));
                self.disk.prefetch(ReadRequest { path: &native, kind: ReadKind::Folder, known });
                queued.push(name);
            }
        }
        for name in queued {
            if let Listed::Folder(folder) = self.list_without_scripts(name) {
                for slot in &folder.slots {
                    self.prefetch_index(&folder, slot);
                }
            }
        }
    }

    /// The same for one that an index is going to put on `auto_path`.
    pub fn prefetch_new_folder(&mut self, name: &[u8]) {
        if self.host.memory().borrow().met_in_this_search(name).is_none() {
            self.prefetch_folders([&name.to_vec()].into_iter());
        }
    }

    /// A folder that has been listed since a script last ran.
    pub fn listed_lately(&self, name: &[u8]) -> Option<Rc<SearchFolder>> {
        self.host.memory().borrow().folder(name).filter(|folder| folder.listed_in.get() == self.era)
    }

    /// A folder that the search has come to. `None` if there is surely none.
    pub fn list(&mut self, name: &[u8]) -> Option<Rc<SearchFolder>> {
        match self.list_without_scripts(name) {
            Listed::Folder(folder) => Some(folder),
            Listed::Absent => None,
            Listed::NeedsHost => Some(self.list_by_host(name)),
        }
    }

    /// The same, as far as no script has to run for it.
    pub fn list_without_scripts(&mut self, name: &[u8]) -> Listed {
        if let Some(folder) = self.listed_lately(name) {
            return Listed::Folder(folder);
        }
        let known = self.remembered(name);
        let folder = match self.locate_folder(name) {
            PathLocation::Native(native) if !self.mounts.has_mounts_in(self.host.files(), name) => {
                match self.list_natively(name, &native, known) {
                    Err(Unread::Missing) if !path::climbs(name) => return Listed::Absent,
                    Err(_) => return Listed::NeedsHost,
                    Ok(folder) => folder,
                }
            }
            PathLocation::Mounted(FileSystem::Archive) if path::is_absolute(name) => {
                let lister = Lister::Archive(self.mounts.generation());
                known
                    .filter(|folder| folder.lister == lister)
                    .unwrap_or_else(|| self.list_by_host(name))
            }
            _ => return Listed::NeedsHost,
        };
        folder.listed_in.set(self.era);
        self.host.memory().borrow_mut().keep(&folder);
        Listed::Folder(folder)
    }

    /// What an earlier search or the cache has of this folder, which may be stale.
    fn remembered(&mut self, name: &[u8]) -> Option<Rc<SearchFolder>> {
        let encoding = self.encodings()?.system;
        let mut memory = self.host.memory().borrow_mut();
        memory.folder(name).filter(|folder| folder.encoding == encoding).or_else(|| {
            let folder = Rc::new(memory.cache()?.load(name, encoding)?);
            memory.keep(&folder);
            Some(folder)
        })
    }

    fn list_natively(
        &mut self,
        name: &[u8],
        native: &NativePath,
        known: Option<Rc<SearchFolder>>,
    ) -> Result<Rc<SearchFolder>, Unread> {
        let cache = self.cache();
        let encoding = self.encodings().ok_or(Unread::Unreadable)?.system;
        let writable_cache =
            cache.as_ref().filter(|cache| path::is_absolute(name) && cache.is_writable());
        let has_expired = |folder: &SearchFolder| {
            writable_cache.is_some()
                && folder.cached.get().is_some_and(|entry| entry.expires <= self.now.0)
        };
        let known = known.filter(|folder| folder.lister == Lister::Disk && !has_expired(folder));
        let request = ReadRequest {
            path: native,
            kind: ReadKind::Folder,
            known: known.as_deref().and_then(vouching_stamp),
        };
        let Fetched { stamp, contents: listing } = self.disk.fetch(request)?;

        let is_relisted = listing.is_some();
        let holds = |folder: &Rc<SearchFolder>| {
            let has_cached_index = || folder.slots.iter().any(|slot| slot.vouched.get().is_some());
            listing.as_ref().is_none_or(|listing| folder.listing == *listing && !has_cached_index())
        };
        let folder = match known.filter(holds) {
            Some(folder) => folder,
            None => {
                let folder =
                    SearchFolder::from_listing(name, listing.unwrap_or_default().into(), encoding);
                Rc::new(folder.ok_or(Unread::Unreadable)?)
            }
        };
        folder.stamp.set(stamp);
        if is_relisted {
            folder.has_vouching_stamp.set(stamp_vouches(&stamp, self.now));
        }
        if let Some(cache) = &cache {
            let count = if folder.cached.get().is_some() { &cache.hits } else { &cache.misses };
            count.set(count.get() + 1);
        }
        if writable_cache.is_some() && folder.cached.get().is_none() {
            self.take_snapshot(&folder);
        }
        Ok(folder)
    }

    fn take_snapshot(&mut self, folder: &SearchFolder) {
        let snapshot = Snapshot::new(self.host.memory().borrow().assumes_settled);
        if !snapshot.is_settled(&folder.stamp.get()) {
            return;
        }
        let mut has_prefetched = false;
        for (position, slot) in folder.slots.iter().enumerate() {
            if !has_prefetched && self.is_slow() {
                for slot in folder.slots[position..].iter() {
                    self.prefetch_index(folder, slot);
                }
                has_prefetched = true;
            }
            if slot.is_direct || self.native_path(&slot.file).is_some() {
                self.index(folder, position);
            } else {
                slot.forget();
            }
        }
        snapshot.take(folder);
    }

    /// The folder keeps its slots and replays if the host finds the same indexes as before.
    fn list_by_host(&mut self, name: &[u8]) -> Rc<SearchFolder> {
        let lister = match self.locate_folder(name) {
            PathLocation::Mounted(FileSystem::Archive) if path::is_absolute(name) => {
                Lister::Archive(self.mounts.generation())
            }
            PathLocation::Mounted(_) => Lister::Mount,
            PathLocation::Native(_) if self.mounts.has_mounts_in(self.host.files(), name) => {
                Lister::Mount
            }
            _ => Lister::Fallback,
        };
        self.disk.pause();
        let with_dir = |file: Text| {
            let dir = path::dirname(&file).and_then(path::tidy);
            let dir = dir.or_else(|| self.host.query(&[b"file", b"dirname", &file]))?;
            Some((file, dir))
        };
        let mut indexes =
            Vec::from_iter(self.host.files().list_indexes(name).into_iter().filter_map(with_dir));
        let own = path::join_or_ask(name, INDEX_NAME, |words| self.host.query(words));
        indexes.push((own.unwrap_or_else(|| path::child(name, INDEX_NAME)), name.to_vec()));

        let encoding = self.encodings().map_or(Encoding::Ascii, |encodings| encodings.system);
        let mut memory = self.host.memory().borrow_mut();
        let is_same = |folder: &Rc<SearchFolder>| {
            let files = folder.slots.iter().map(|slot| &*slot.file);
            (folder.lister, folder.encoding) == (lister, encoding)
                && files.eq(indexes.iter().map(|(file, _)| &file[..]))
        };
        let known = memory.folder(name).filter(is_same);
        let folder = known.unwrap_or_else(|| {
            Rc::new(SearchFolder::from_indexes(name, &indexes, encoding, lister))
        });
        memory.keep(&folder);
        folder
    }

    /// Queues the listing of a module folder, if the disk is slow.
    pub fn prefetch_entries(&mut self, path: &NativePath) {
        if self.is_slow() {
            self.disk.prefetch(ReadRequest { path, kind: ReadKind::Folder, known: None });
        }
    }

    /// The listing of a module folder, as [`os::entries`] reads it.
    pub fn entries(&mut self, path: &NativePath) -> Result<Bytes, Unread> {
        let known = self.host.memory().borrow().listings.get(&**path).cloned();
        let request = ReadRequest {
            path,
            kind: ReadKind::Folder,
            known: known.as_ref().map(|(stamp, _)| *stamp),
        };
        let Fetched { stamp, contents } = self.disk.fetch(request)?;
        let Some(listing) = contents.map(Bytes::from) else {
            return Ok(known.unwrap_or_default().1);
        };
        if stamp_vouches(&stamp, self.now) {
            self.host
                .memory()
                .borrow_mut()
                .listings
                .insert(path.to_vec(), (stamp, listing.clone()));
        }
        Ok(listing)
    }

    /// The modules in a folder of a mounted file system.
    pub fn mounted_modules(&mut self, folder: &[u8], file_system: FileSystem) -> Vec<Text> {
        let memory = self.host.memory();
        let generation = self.mounts.generation();
        let known = memory
            .borrow()
            .archived_modules
            .get(folder)
            .filter(|(then, _)| *then == generation)
            .cloned();
        known.map(|(_, modules)| modules).unwrap_or_else(|| {
            self.disk.pause();
            let modules = self.host.files().list_modules(folder);
            if file_system == FileSystem::Archive && path::is_absolute(folder) {
                memory
                    .borrow_mut()
                    .archived_modules
                    .insert(folder.to_vec(), (generation, modules.clone()));
            }
            modules
        })
    }
}

fn vouching_stamp(folder: &SearchFolder) -> Option<Stamp> {
    folder.has_vouching_stamp.get().then(|| folder.stamp.get())
}
