//! A search folder as it is remembered: its listing, and a slot for each index that it may have.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use bytes::Bytes;

use super::replay::{Replay, Replays, digest};
use crate::discovery::freshness::Freshness;
use crate::discovery::paths::path;
use crate::os::{self, Kind, Unread};
use crate::script::Encoding;
use crate::text::{Text, TextMap, text};

pub const INDEX_NAME: &[u8] = b"pkgIndex.tcl";

/// An index, or a file that one sources.
pub struct SourceFile {
    pub path: Rc<[u8]>,
    pub contents: Bytes,
    pub digest: u64,
}

impl SourceFile {
    pub fn new(path: Rc<[u8]>, contents: Bytes) -> Rc<Self> {
        Rc::new(Self { path, digest: digest(&contents), contents })
    }
}

/// A file, or why there is none to evaluate.
pub type Contents = Result<Rc<SourceFile>, Unread>;

/// The digest of a file, or why there is none.
pub type Digest = Result<u64, Unread>;

pub(super) fn digest_of(contents: &Contents) -> Digest {
    contents.as_ref().map(|file| file.digest).map_err(|why| *why)
}

/// Who made a folder's listing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lister {
    Disk,
    /// The host, in an archive.
    Archive,
    /// The host, because of what else is mounted there.
    Mount,
    /// The host, because Rust could not.
    Host,
}

/// How a folder stands with the cache.
#[derive(Clone, Copy, Default)]
pub(super) struct CacheEntry {
    /// Whether every user may read all that its file holds.
    pub is_public: bool,
    /// When it is worth making anew, because a young subfolder has grown old by then.
    pub expires: i64,
    /// Whether the folder came from that file, and not from the disk.
    pub is_loaded: bool,
    /// That of the file, once there is one.
    pub checksum: Option<u64>,
    /// Whether the file lacks something that is known now.
    pub is_due: bool,
}

/// One folder of `auto_path`, or one whose indexes another index sources.
pub struct SearchFolder {
    pub name: Text,
    /// The encoding of the names.
    pub(super) encoding: Encoding,
    pub lister: Lister,
    /// As [`os::entries`] reads it. Empty unless the disk made it.
    pub(super) listing: Bytes,
    /// That of the listing, and of all that the cache says of the slots.
    pub(super) freshness: Cell<Freshness>,
    pub(super) entry: Cell<Option<CacheEntry>>,
    /// That of each subfolder, in the order of `glob`, and then the folder's own.
    pub slots: Vec<IndexSlot>,
    /// The length of what the native paths of all slots begin with.
    pub(super) shared: usize,
    positions: OnceCell<TextMap<usize>>,
}

/// A place where an index may be.
#[derive(Default)]
pub struct IndexSlot {
    /// Tcl's name for the index.
    pub file: Rc<[u8]>,
    /// Tcl's name for its folder, if `file` does not simply begin with that.
    dir: Option<Box<[u8]>>,
    /// The system's name for the index, if that is another.
    native: Option<Box<[u8]>>,
    /// False if Tcl might find another file there: an index may change the working folder, and
    /// a link may lead into a mount.
    pub(super) is_direct: bool,
    pub(super) last_read: RefCell<Option<Box<(Contents, Freshness)>>>,
    /// What the cache says is there. `None` if each search has to look.
    pub(super) cached: Cell<Option<Digest>>,
    /// For this slot and some that follow it.
    pub replays: Replays,
}

impl IndexSlot {
    fn new(file: &[u8], dir: Option<&[u8]>, native: Option<&[u8]>, is_direct: bool) -> Self {
        let dir = dir.map(Into::into);
        let native = native.map(Into::into);
        Self { file: file.into(), dir, native, is_direct, ..Self::default() }
    }

    pub fn dir(&self) -> &[u8] {
        self.dir.as_deref().unwrap_or_else(|| &self.file[..self.file.len() - INDEX_NAME.len() - 1])
    }

    pub(super) fn native(&self) -> &[u8] {
        self.native.as_deref().unwrap_or(&self.file)
    }

    pub(super) fn last_read(&self) -> Option<(Contents, Freshness)> {
        self.last_read.borrow().as_deref().cloned()
    }

    /// Whether the disk has it otherwise than the cache says. Only `open` is sure to ask a server.
    pub(super) fn is_stale(&self) -> bool {
        let on_disk = || os::read(self.native()).map(|text| digest(&text));
        self.cached.get().is_some_and(|cached| cached != on_disk())
    }
}

impl SearchFolder {
    fn new(name: &[u8], encoding: Encoding, lister: Lister, slots: Vec<IndexSlot>) -> Self {
        Self {
            name: name.to_vec(),
            encoding,
            lister,
            listing: Bytes::default(),
            freshness: Cell::default(),
            entry: Cell::default(),
            slots,
            shared: 0,
            positions: OnceCell::default(),
        }
    }

    /// `None` if Tcl might see other names.
    pub(super) fn from_listing(name: &[u8], listing: Bytes, encoding: Encoding) -> Option<Self> {
        let prefix = path::child(name, b"");
        let is_absolute = path::is_absolute(name);
        let native_prefix = encoding.encode(&prefix)?;
        // `glob` keeps the backslashes of a Windows path, and `file dirname` does not.
        let is_respelt = os::IS_WINDOWS && name.contains(&b'\\');
        let tidy_name = path::join(&[name]).filter(|_| is_respelt);
        let mut slots = Vec::with_capacity(memchr::memchr_iter(0, &listing).count() + 1);
        let mut file = prefix.clone();
        for (entry, kind) in os::entries(&listing).filter(|&(_, kind)| kind != Kind::Other) {
            let subfolder = encoding.decode(entry)?;
            file.truncate(prefix.len());
            for piece in [&subfolder[..], b"/", INDEX_NAME] {
                file.extend_from_slice(piece);
            }
            let is_same =
                matches!((&subfolder, &native_prefix), (Cow::Borrowed(_), Cow::Borrowed(_)));
            let native = (!is_same).then(|| text![native_prefix, entry, "/", INDEX_NAME]);
            let dir =
                if is_respelt { Some(path::child(tidy_name.as_ref()?, &subfolder)) } else { None };
            // Windows can list names that it opens otherwise, or not at all.
            let is_openable = !os::IS_WINDOWS || path::is_ordinary(dir.as_ref().unwrap_or(&file));
            let is_direct = is_absolute && kind == Kind::Folder && is_openable;
            slots.push(IndexSlot::new(&file, dir.as_deref(), native.as_deref(), is_direct));
        }
        let own = path::join(&[name, INDEX_NAME])?;
        let is_direct = is_absolute && (!os::IS_WINDOWS || path::is_ordinary(&own));
        slots.push(IndexSlot::new(
            &own,
            Some(name),
            Some(&text![native_prefix, INDEX_NAME]),
            is_direct,
        ));
        Some(Self {
            listing,
            shared: native_prefix.len(),
            ..Self::new(name, encoding, Lister::Disk, slots)
        })
    }

    /// From each index that the host has found and its folder, the folder's own last.
    pub(super) fn from_indexes(
        name: &[u8],
        indexes: &[(Text, Text)],
        encoding: Encoding,
        lister: Lister,
    ) -> Self {
        let slots = indexes.iter().map(|(file, dir)| IndexSlot::new(file, Some(dir), None, false));
        Self::new(name, encoding, lister, slots.collect())
    }

    /// The position of the folder's own index, which is also the number of subfolders.
    pub fn own_position(&self) -> usize {
        self.slots.len() - 1
    }

    pub(super) fn position_of(&self, file: &[u8]) -> Option<usize> {
        let index = || self.slots.iter().map(|slot| slot.file.to_vec()).zip(0..).collect();
        self.positions.get_or_init(index).get(file).copied()
    }

    /// Keeps what evaluating the slots from `start` on has done.
    pub fn add_replay(&self, start: usize, replay: Replay) {
        if self.slots[start].replays.add(replay) {
            self.entry.update(|entry| Some(CacheEntry { is_due: true, ..entry? }));
        }
    }

    pub(super) fn is_from_cache(&self) -> bool {
        self.entry.get().is_some_and(|entry| entry.is_loaded)
    }

    /// What a search takes on the cache's word. This is the one step that is not exact, so an index
    /// is opened and compared before a package of its is loaded.
    pub(super) fn cached(&self, slot: &IndexSlot) -> Option<Digest> {
        slot.cached.get().filter(|_| self.is_from_cache() && slot.last_read.borrow().is_none())
    }

    /// Whether what is read from it may go into a file that every user can read.
    pub fn is_publicly_cached(&self) -> bool {
        self.entry.get().is_some_and(|entry| entry.is_public)
    }

    /// Whether its file is public, though an index that each search reads anew no longer is.
    pub(super) fn has_become_private(&self) -> bool {
        let is_private = |slot: &IndexSlot| match slot.last_read() {
            Some((Ok(_), Freshness { stamp, .. })) if slot.cached.get().is_none() => {
                !(stamp.is_public && os::is_reachable_by_all(slot.native()))
            }
            _ => false,
        };
        // One that has no file yet was judged in this search.
        let has_public_file =
            self.entry.get().is_some_and(|it| it.is_public && it.checksum.is_some());
        has_public_file && self.slots.iter().any(is_private)
    }
}
