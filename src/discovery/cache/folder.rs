//! A search folder as it is remembered, and the rule for when that is stale.
//!
//! | What | Holds without a look at the disk | Else holds if |
//! |---|---|---|
//! | The listing | Until a script runs. In an archive, until the mounts change | The folder's stamp vouches for it, or a new listing is the same |
//! | An index | Until a script runs. If the cache vouches for it, while the listing's stamp holds | Its stamp vouches for it, or its text is the same |
//! | A replay | Never | Its indexes hold, and its questions get the same answers |
//! | A text that is still in its record | Never | Its digest is the one that the record's head had |
//!
//! [`stamp_vouches`] says when a stamp is enough within a process. `snapshot.rs` says what the cache
//! may vouch for, which is the one inexact step. That is why an index from the cache is opened and
//! compared before a package of its is loaded.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use bytes::Bytes;

use super::replay::{Replay, Replays, digest};
use super::stored_texts::StoredTexts;
use crate::discovery::paths::path;
use crate::os::{self, Fetched, Kind, NativePath, Stamp, Unread};
use crate::script::Encoding;
use crate::text::{Text, TextMap, text};

pub const INDEX_NAME: &[u8] = b"pkgIndex.tcl";

/// A newer stamp proves nothing. A second edit could go to a mapped page that has not been written
/// back yet.
const PROOF_SECONDS: i64 = 60;

/// Whether a later change is sure to show in this stamp.
pub(super) fn stamp_vouches(stamp: &Stamp, now: (i64, i64)) -> bool {
    stamp.storage.is_local() && stamp.is_older_than(PROOF_SECONDS, now)
}

/// A stretch of a search in which no script runs, so that nothing can change what has been read.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Era(pub u64);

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

/// Who made a folder's listing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lister {
    Disk,
    /// The host, in an archive, while the mounts had this generation.
    Archive(u64),
    /// The host, because of what else is mounted there.
    Mount,
    /// The host, because Rust could not.
    Fallback,
}

/// What the cache knows of a folder besides its contents.
#[derive(Clone, Copy)]
pub(super) struct CacheEntry {
    /// Whether every user may read all that the record holds.
    pub is_public: bool,
    /// When it is worth making anew, because a young subfolder has grown old by then.
    pub expires: i64,
    pub record: RecordState,
}

/// How the file in the cache compares with what is known of its folder. A number is its checksum.
#[derive(Clone, Copy)]
pub(super) enum RecordState {
    Unwritten,
    Current(u64),
    /// It lacks replays that have been made since.
    Behind(u64),
    /// This process leaves it as it is.
    Final,
}

/// One folder of `auto_path`, or one whose indexes another index sources.
pub struct SearchFolder {
    pub name: Text,
    /// The encoding of the names.
    pub(super) encoding: Encoding,
    pub lister: Lister,
    /// As [`os::entries`] reads it. Empty unless the disk made it.
    pub(super) listing: Bytes,
    pub(super) stamp: Cell<Stamp>,
    pub(super) has_vouching_stamp: Cell<bool>,
    pub(super) listed_in: Cell<Era>,
    pub(super) cached: Cell<Option<CacheEntry>>,
    pub(super) last_search: Cell<u32>,
    /// That of each subfolder, in the order of `glob`, and then the folder's own.
    pub slots: Vec<IndexSlot>,
    /// The length of what the native paths of all slots begin with.
    pub(super) shared: usize,
    /// For a folder from the cache.
    pub(super) texts: StoredTexts,
    positions: OnceCell<TextMap<usize>>,
}

/// A place where an index may be.
pub struct IndexSlot {
    /// Tcl's name for the index.
    pub file: Rc<[u8]>,
    /// Tcl's name for its folder, if `file` does not simply begin with that.
    dir: Option<Box<[u8]>>,
    /// The system's name for the index, if that is another.
    native: Option<Box<NativePath>>,
    /// False if Tcl might find another file there: an index may change the working folder, and
    /// a link may lead into a mount.
    pub(super) is_direct: bool,
    pub(super) last_read: RefCell<Option<LastRead>>,
    /// What the cache says is there, if it vouches for that.
    pub(super) vouched: Cell<Option<Vouched>>,
    /// For this slot and some that follow it.
    pub replays: Replays,
}

/// What was in a slot when it was last looked at.
pub(super) struct LastRead {
    pub contents: Contents,
    pub era: Era,
    pub stamp: Option<Box<Stamp>>,
    pub has_vouching_stamp: bool,
}

/// What the cache has for a slot.
#[derive(Clone, Copy)]
pub(super) enum Vouched {
    Absent,
    /// `place` is the start and the length of its text among the [`StoredTexts`].
    Index {
        digest: u64,
        place: (usize, usize),
    },
}

impl Vouched {
    /// For what has just been read. A text needs no place while it is in memory.
    pub fn of(contents: &Contents) -> Self {
        contents
            .as_ref()
            .map_or(Self::Absent, |file| Self::Index { digest: file.digest, place: (0, 0) })
    }
}

impl IndexSlot {
    fn new(file: &[u8], dir: Option<&[u8]>, native: Option<&[u8]>, is_direct: bool) -> Self {
        Self {
            file: file.into(),
            dir: dir.map(Into::into),
            native: native.map(|native| NativePath::new(native).to_owned()),
            is_direct,
            last_read: RefCell::default(),
            vouched: Cell::default(),
            replays: Replays::default(),
        }
    }

    pub fn dir(&self) -> &[u8] {
        self.dir.as_deref().unwrap_or_else(|| &self.file[..self.file.len() - INDEX_NAME.len() - 1])
    }

    pub(super) fn native(&self) -> &NativePath {
        self.native.as_deref().unwrap_or(NativePath::new(&self.file))
    }

    /// With its final separator.
    pub(super) fn native_dir(&self) -> &NativePath {
        let index = self.native();
        NativePath::new(&index[..index.len() - INDEX_NAME.len()])
    }

    /// Whether the cache vouches for it, though the disk has it otherwise.
    pub(super) fn is_stale(&self) -> bool {
        // Only `open` is sure to ask a file server.
        self.vouched.get().is_some_and(|vouched| match (vouched, os::read(self.native())) {
            (Vouched::Index { digest: then, .. }, now) => now.map(|now| digest(&now)) != Ok(then),
            (Vouched::Absent, now) => now != Err(Unread::Missing),
        })
    }

    /// Whether what is there is known without a look at the disk.
    pub(super) fn is_known(&self, era: Era) -> bool {
        self.vouched.get().is_some()
            || self.last_read.borrow().as_ref().is_some_and(|last| last.era == era)
    }

    /// What was there when it was last looked at.
    pub(super) fn last_contents(&self) -> Option<Contents> {
        Some(self.last_read.borrow().as_ref()?.contents.clone())
    }

    pub(super) fn forget(&self) {
        self.vouched.take();
        self.last_read.take();
    }

    pub(super) fn was_missing(&self) -> bool {
        self.last_read
            .borrow()
            .as_ref()
            .is_some_and(|last| matches!(last.contents, Err(Unread::Missing)))
    }

    pub(super) fn vouching_stamp(&self) -> Option<Stamp> {
        let last = self.last_read.borrow();
        last.as_ref().filter(|last| last.has_vouching_stamp)?.stamp.as_deref().copied()
    }

    /// Takes the answer to a read that was given [`Self::vouching_stamp`].
    pub(super) fn update(
        &self,
        fetched: Result<Fetched, Unread>,
        era: Era,
        now: (i64, i64),
    ) -> Contents {
        self.vouched.take();
        let mut last = self.last_read.borrow_mut();
        if let (Ok(Fetched { contents: None, .. }), Some(last)) = (&fetched, &mut *last) {
            last.era = era;
            return last.contents.clone();
        }
        let stamp = fetched.as_ref().ok().map(|fetched| Box::new(fetched.stamp));
        let contents = fetched.and_then(|fetched| fetched.contents.ok_or(Unread::Unreadable));
        let contents = contents.map(|text| SourceFile::new(Rc::clone(&self.file), text.into()));
        *last = Some(LastRead {
            contents: contents.clone(),
            era,
            has_vouching_stamp: stamp.as_ref().is_some_and(|stamp| stamp_vouches(stamp, now)),
            stamp,
        });
        contents
    }
}

impl SearchFolder {
    fn new(name: &[u8], encoding: Encoding, lister: Lister, slots: Vec<IndexSlot>) -> Self {
        let name = name.to_vec();
        Self {
            name,
            encoding,
            lister,
            listing: Bytes::default(),
            stamp: Cell::default(),
            has_vouching_stamp: Cell::default(),
            listed_in: Cell::default(),
            cached: Cell::default(),
            last_search: Cell::default(),
            slots,
            shared: 0,
            texts: StoredTexts::default(),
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

    /// What is in a slot of this folder, if that is known without a look at the disk.
    pub(super) fn known(&self, slot: &IndexSlot, era: Era) -> Option<Contents> {
        if !slot.is_known(era) {
            return None;
        }
        slot.last_contents().or_else(|| match slot.vouched.get()? {
            Vouched::Absent => Some(Err(Unread::Missing)),
            Vouched::Index { digest, place } => {
                let file = SourceFile::new(Rc::clone(&slot.file), self.texts.get(place)?);
                (file.digest == digest).then_some(Ok(file))
            }
        })
    }

    /// Keeps what evaluating the slots from `start` on has done.
    pub fn add_replay(&self, start: usize, replay: Replay) {
        if self.slots[start].replays.add(replay)
            && let Some(RecordState::Current(checksum)) = self.record_state()
        {
            self.set_record_state(RecordState::Behind(checksum));
        }
    }

    pub(super) fn record_state(&self) -> Option<RecordState> {
        Some(self.cached.get()?.record)
    }

    pub(super) fn set_record_state(&self, record: RecordState) {
        self.cached.set(self.cached.get().map(|entry| CacheEntry { record, ..entry }));
    }

    pub(super) fn position_of(&self, file: &[u8]) -> Option<usize> {
        let index = || self.slots.iter().map(|slot| slot.file.to_vec()).zip(0..).collect();
        self.positions.get_or_init(index).get(file).copied()
    }

    /// False for a record that was stale when it was loaded.
    pub(super) fn has_served_from_cache(&self) -> bool {
        self.cached.get().is_some() && self.listed_in.get() != Era::default()
    }

    /// Whether what is read from it may go into a record that every user can read.
    pub fn is_publicly_cached(&self) -> bool {
        self.cached.get().is_some_and(|entry| entry.is_public)
    }

    /// Whether its record is public, though an index that each search reads anew no longer is.
    pub(super) fn has_become_private(&self) -> bool {
        let is_private = |slot: &IndexSlot| {
            let last = slot.last_read.borrow();
            let stamp = last.as_ref().and_then(|last| last.stamp.as_deref());
            slot.vouched.get().is_none()
                && stamp.is_some_and(|stamp| {
                    !(stamp.is_public && os::is_reachable_by_all(slot.native()))
                })
        };
        self.is_publicly_cached() && self.slots.iter().any(is_private)
    }

    /// The slot of this file, if the folder has been served from the cache.
    pub(super) fn cached_slot(&self, file: &[u8]) -> Option<&IndexSlot> {
        if !self.has_served_from_cache() || !file.starts_with(&self.name) {
            return None;
        }
        Some(&self.slots[self.position_of(file)?])
    }
}
