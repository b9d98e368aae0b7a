//! The cache's folder: one file for each search folder, each whole or absent.
//!
//! Nothing is locked. Jobs that start together write the same file, and the last rename wins.

use std::cell::{Cell, LazyCell, OnceCell, RefCell};
use std::io;

use bytes::Bytes;

use super::folder::SearchFolder;
use super::format;
use super::replay::digest;
use crate::discovery::paths::path;
use crate::os::{self, Stored};
use crate::script::Encoding;
use crate::text::{Text, TextSet, lossy, text};

/// Past this, the oldest files go. Each counts as whole blocks.
const MAX_BYTES: u64 = 64 << 20;
const BLOCK_BYTES: u64 = 4096;

/// A replay holds only for the evaluator that made it, so each build's files begin with its name.
const BUILD: &str = env!("RPACKAGE_EVALUATOR");
const SUFFIX: &[u8] = b".rpcache";
/// A draft this old belongs to a job that was killed.
const ABANDONED_SECONDS: i64 = 600;

/// A folder of files that outlast the process.
pub struct Cache {
    /// The system's name for it.
    folder: Text,
    /// Why it must not be used at all.
    objection: OnceCell<Option<String>>,
    /// Why the last file could not be stored.
    unwritten: RefCell<Option<String>>,
    /// Folders whose file was not there, or proved stale and perhaps could not be removed.
    unserved: RefCell<TextSet>,
    /// How often a search took a folder from it, and how often it went to the disk instead.
    pub hits: Cell<usize>,
    misses: Cell<usize>,
}

fn is_entry(file: &Stored) -> bool {
    file.name.ends_with(SUFFIX)
}

fn is_own_entry(file: &Stored) -> bool {
    is_entry(file) && file.name.starts_with(BUILD.as_bytes())
}

fn is_draft(file: &Stored) -> bool {
    file.name.starts_with(os::DRAFT_PREFIX.as_bytes())
}

impl Cache {
    /// `folder` is absolute, or `auto`. The disk is not touched before the first search.
    pub fn new(folder: &[u8]) -> Self {
        let found = if folder == b"auto" { os::user_cache_folder() } else { Some(folder.to_vec()) };
        let objection = match found {
            Some(_) => OnceCell::new(),
            None => Some("the user has no home folder for it".into()).into(),
        };
        Self {
            folder: found.unwrap_or_default(),
            objection,
            unwritten: RefCell::default(),
            unserved: RefCell::default(),
            hits: Cell::default(),
            misses: Cell::default(),
        }
    }

    pub fn folder(&self) -> &[u8] {
        &self.folder
    }

    /// Why it is not used. It holds scripts that will run, so no one else may have written it.
    pub fn objection(&self) -> Option<&str> {
        let examine = || {
            let guarded = os::is_guarded(&self.folder).or_else(|_| {
                os::make_folders(&self.folder).and_then(|()| os::is_guarded(&self.folder))
            });
            match guarded {
                Ok(true) => None,
                Ok(false) => Some("it belongs to another user, or others can write it".into()),
                Err(error) => Some(format!("it cannot be made: {}", os::reason(&error))),
            }
        };
        self.objection.get_or_init(examine).as_deref()
    }

    fn file_for(&self, folder: &[u8]) -> Text {
        path::child(&self.folder, &text![format!("{BUILD}-{:016x}", digest(folder)), SUFFIX])
    }

    /// Whether what it gives still holds is for the caller to find out.
    pub(super) fn load(&self, name: &[u8], encoding: Encoding) -> Option<SearchFolder> {
        let native = encoding.encode(name).filter(|_| path::is_absolute(name))?;
        if self.objection().is_some() || self.unserved.borrow().contains(name) {
            return None;
        }
        let bytes = os::read_guarded(&self.file_for(&native), MAX_BYTES).map(Bytes::from);
        let folder = bytes.and_then(|bytes| format::from_bytes(&bytes, name, &native, encoding));
        let has_expired = |folder: &SearchFolder| {
            folder.entry.get().is_some_and(|entry| entry.expires <= os::unix_time().0)
                && os::is_writable(&self.folder)
        };
        let folder = folder.filter(|folder| !has_expired(folder));
        if folder.is_none() {
            self.unserved.borrow_mut().insert(name.to_vec());
        }
        folder
    }

    pub(super) fn count(&self, is_hit: bool) {
        let count = if is_hit { &self.hits } else { &self.misses };
        count.set(count.get() + 1);
    }

    pub(super) fn is_writable(&self) -> bool {
        self.objection().is_none() && self.unwritten.borrow().is_none()
    }

    /// Writes the files that are due, of all the folders that an interpreter remembers.
    pub(super) fn fill(&self, folders: &[&SearchFolder]) {
        // A replay can hold the offers of an index in another folder.
        let has_secrets = LazyCell::new(|| folders.iter().any(|it| it.has_become_private()));
        let mut has_grown = false;
        for folder in folders {
            let Some(mut entry) = folder.entry.get().filter(|entry| entry.is_due) else { continue };
            let Some(native) = folder.encoding.encode(&folder.name) else { continue };
            let file = self.file_for(&native);
            // To add replays to a file must not bring it back after it has been cleared or renewed.
            let is_still_ours = |checksum: u64| {
                let present =
                    || Some(format::split_checksum(&os::read_guarded(&file, MAX_BYTES)?)?.0);
                os::is_writable(&self.folder) && present() == Some(checksum) && !*has_secrets
            };
            if self.is_writable() && entry.checksum.is_none_or(is_still_ours) {
                entry.is_public &= !*has_secrets;
                let bytes = format::to_bytes(folder, &native, entry);
                entry.checksum = format::split_checksum(&bytes).map(|(checksum, _)| checksum);
                if let Err(error) = os::publish(&file, &bytes, entry.is_public) {
                    self.unwritten.replace(Some(os::reason(&error)));
                }
                has_grown = true;
            }
            entry.is_due = false;
            folder.entry.set(Some(entry));
        }
        if has_grown {
            self.trim();
        }
    }

    pub(super) fn remove_folder(&self, folder: &SearchFolder) {
        self.unserved.borrow_mut().insert(folder.name.clone());
        if let Some(native) = folder.encoding.encode(&folder.name) {
            drop(os::remove_file(&self.file_for(&native)));
        }
    }

    fn trim(&self) {
        let mut files = self.files().unwrap_or_default();
        files.sort_by_key(|file| std::cmp::Reverse(file.stamp.changed));
        let now = os::unix_time();
        let mut bytes = 0;
        for file in files {
            if is_entry(&file) {
                bytes += file.stamp.size.next_multiple_of(BLOCK_BYTES);
            }
            let is_abandoned = is_draft(&file) && file.stamp.is_older_than(ABANDONED_SECONDS, now);
            if is_abandoned || (is_entry(&file) && bytes > MAX_BYTES) {
                drop(os::remove_file(&path::child(&self.folder, &file.name)));
            }
        }
    }

    fn files(&self) -> io::Result<Vec<Stored>> {
        match os::files_in(&self.folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            files => files,
        }
    }

    /// How many files it has, and their bytes.
    pub fn usage(&self) -> io::Result<(usize, u64)> {
        let files = Vec::from_iter(self.files()?.into_iter().filter(is_entry));
        Ok((files.len(), files.iter().map(|file| file.stamp.size).sum()))
    }

    /// How many files this build has here, and how many of those some users cannot read.
    pub fn own_entries(&self) -> io::Result<(usize, usize)> {
        let own = Vec::from_iter(self.files()?.into_iter().filter(is_own_entry));
        let is_open = own
            .first()
            .is_some_and(|file| os::is_reachable_by_all(&path::child(&self.folder, &file.name)));
        Ok((own.len(), own.iter().filter(|file| !(is_open && file.stamp.is_public)).count()))
    }

    /// Removes our files, and no others.
    pub fn clear(&self) -> io::Result<()> {
        self.remove(|file| is_entry(file) || is_draft(file))
    }

    /// Removes the files of this build, and keeps those of the other Tcl's.
    pub fn clear_own(&self) -> io::Result<()> {
        self.remove(is_own_entry)
    }

    fn remove(&self, goes: impl Fn(&Stored) -> bool) -> io::Result<()> {
        for file in self.files()?.iter().filter(|file| goes(file)) {
            match os::remove_file(&path::child(&self.folder, &file.name)) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    /// The indexes in a search folder that a search would take from here, though the disk has
    /// them otherwise.
    pub fn stale_indexes(&self, folder: &[u8], encoding: Encoding) -> Vec<Text> {
        let now = encoding.encode(folder).and_then(|native| os::stamp(&native).ok());
        match self.load(folder, encoding).zip(now) {
            Some((cached, now)) if now.matches(&cached.freshness.get().stamp) => {
                let stale = cached.slots.iter().filter(|slot| slot.is_stale());
                stale.map(|slot| slot.file.to_vec()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether searches have been served, and a few words on why.
    pub fn account(&self) -> (bool, String) {
        let hits = self.hits.get();
        let all = hits + self.misses.get();
        let served = format!("{hits} of {all} folders came from it");
        let reason = match (self.objection(), &*self.unwritten.borrow()) {
            (Some(objection), _) => format!("{} is not used: {objection}", lossy(&self.folder)),
            (None, Some(why)) => format!("{served}; it cannot be written: {why}"),
            (None, None) if all == 0 => "no search has needed it yet".into(),
            (None, None) => served,
        };
        (hits > 0, reason)
    }
}
