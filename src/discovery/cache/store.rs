//! The cache's folder: one file for each search folder, each whole or absent.
//!
//! Nothing is locked. Jobs that start together write the same record, and the last rename wins.

use std::cell::{Cell, OnceCell, RefCell};
use std::io;

use super::folder::SearchFolder;
use super::record::{self, Label};
use super::replay::digest;
use super::stored_texts::MAX_CACHE_BYTES;
use crate::discovery::paths::path;
use crate::os::{self, GuardedFile, NativePath, Stored};
use crate::script::Encoding;
use crate::text::{Text, TextSet, lossy, text};

/// Past this many, or past [`MAX_CACHE_BYTES`], the oldest records go.
const MAX_RECORDS: usize = 1000;

/// A replay holds only for the evaluator that made it, so each build's records begin with its name.
const BUILD: &str = env!("RPACKAGE_EVALUATOR");
const SUFFIX: &[u8] = b".rpcache";
/// A draft this old belongs to a job that was killed.
const ABANDONED_SECONDS: i64 = 600;

/// A folder of records that outlast the process.
pub struct Cache {
    /// The system's name for it.
    folder: Text,
    /// Why it must not be used at all.
    objection: OnceCell<Option<String>>,
    /// Why the last record could not be stored.
    unwritten: RefCell<Option<String>>,
    /// Folders whose record was not there, or proved stale and perhaps could not be removed.
    unserved: RefCell<TextSet>,
    /// How often a search took a folder from it, and how often it went to the disk instead.
    pub hits: Cell<usize>,
    pub misses: Cell<usize>,
}

/// What is in a cache.
pub struct Usage {
    pub records: usize,
    pub bytes: u64,
}

fn is_record(file: &Stored) -> bool {
    file.name.ends_with(SUFFIX)
}

fn is_own_record(file: &Stored) -> bool {
    is_record(file) && file.name.starts_with(BUILD.as_bytes())
}

fn is_draft(file: &Stored) -> bool {
    file.name.starts_with(os::DRAFT_PREFIX.as_bytes())
}

/// The label of a record, and the file from there on.
fn open_record(path: &[u8]) -> Option<(Label, GuardedFile)> {
    let mut file = GuardedFile::open(path, MAX_CACHE_BYTES)?;
    Some((Label::from_bytes(&file.read(Label::LENGTH)?)?, file))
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

    pub fn unwritten(&self) -> Option<String> {
        self.unwritten.borrow().clone()
    }

    fn file_for(&self, folder: &NativePath) -> Text {
        path::child(&self.folder, &text![format!("{BUILD}-{:016x}", digest(folder)), SUFFIX])
    }

    /// The record of a search folder. Whether it still holds is for the caller to find out.
    pub(super) fn load(&self, name: &[u8], encoding: Encoding) -> Option<SearchFolder> {
        let native = encoding.encode_path(name).filter(|_| path::is_absolute(name))?;
        if self.objection().is_some() || self.unserved.borrow().contains(name) {
            return None;
        }
        let path = self.file_for(&native);
        let folder = open_record(&path).and_then(|(label, mut file)| {
            let head = file.read(label.head_length)?.into();
            record::from_head((label, &head, path), name, &native, encoding)
        });
        if folder.is_none() {
            self.unserved.borrow_mut().insert(name.to_vec());
        }
        folder
    }

    /// Whether a record is worth making.
    pub(super) fn is_writable(&self) -> bool {
        self.objection().is_none() && self.unwritten.borrow().is_none()
    }

    /// Whether the folder's record is still the one with this checksum, and ours to write. To add
    /// replays to one must not bring it back after it has been cleared or renewed.
    pub(super) fn can_replace(&self, folder: &SearchFolder, checksum: u64) -> bool {
        let label =
            || Some(open_record(&self.file_for(&folder.encoding.encode_path(&folder.name)?))?.0);
        self.is_writable()
            && os::is_writable(&self.folder)
            && label().is_some_and(|label| label.checksum == checksum)
    }

    /// Returns the checksum of the record, if it has been written.
    pub(super) fn store(&self, folder: &SearchFolder) -> Option<u64> {
        let native = folder.encoding.encode_path(&folder.name)?;
        let entry = folder.cached.get()?;
        let bytes = record::to_bytes(folder, &native, entry);
        if bytes.len() as u64 > MAX_CACHE_BYTES / 2 {
            return None;
        }
        if let Err(error) = os::publish(&self.file_for(&native), &bytes, entry.is_public) {
            self.unwritten.replace(Some(os::reason(&error)));
            return None;
        }
        self.unserved.borrow_mut().remove(&folder.name);
        self.trim();
        Label::from_bytes(&bytes).map(|label| label.checksum)
    }

    /// Drops a record that has proved stale.
    pub(super) fn disown(&self, folder: &SearchFolder) {
        self.unserved.borrow_mut().insert(folder.name.clone());
        if let Some(native) = folder.encoding.encode_path(&folder.name) {
            drop(os::remove_file(&self.file_for(&native)));
        }
    }

    fn trim(&self) {
        let mut files = os::files_in(&self.folder).unwrap_or_default();
        files.sort_by_key(|file| std::cmp::Reverse(file.stamp.changed));
        let now = os::unix_time();
        let mut kept = Usage { records: 0, bytes: 0 };
        for file in files {
            if is_record(&file) {
                kept = Usage { records: kept.records + 1, bytes: kept.bytes + file.stamp.size };
            }
            let is_excess =
                is_record(&file) && (kept.records > MAX_RECORDS || kept.bytes > MAX_CACHE_BYTES);
            if is_excess || (is_draft(&file) && file.stamp.is_older_than(ABANDONED_SECONDS, now)) {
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

    pub fn usage(&self) -> io::Result<Usage> {
        let records: Vec<Stored> = self.files()?.into_iter().filter(is_record).collect();
        Ok(Usage {
            records: records.len(),
            bytes: records.iter().map(|record| record.stamp.size).sum(),
        })
    }

    /// How many records this build has here, and how many of those some users cannot read.
    pub fn own_records(&self) -> io::Result<(usize, usize)> {
        let own = Vec::from_iter(self.files()?.into_iter().filter(is_own_record));
        let is_open = own
            .first()
            .is_some_and(|file| os::is_reachable_by_all(&path::child(&self.folder, &file.name)));
        Ok((own.len(), own.iter().filter(|file| !(is_open && file.stamp.is_public)).count()))
    }

    /// Removes our files, and no others.
    pub fn clear(&self) -> io::Result<()> {
        self.remove(|file| is_record(file) || is_draft(file))
    }

    /// Removes the records of this build, and keeps those of the other Tcl's.
    pub fn clear_own(&self) -> io::Result<()> {
        self.remove(is_own_record)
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
        let is_current = |record: &SearchFolder| {
            let now = encoding.encode_path(folder).and_then(|native| os::stamp(&native).ok());
            now.is_some_and(|now| now.matches(&record.stamp.get()))
        };
        let record = self.load(folder, encoding).filter(is_current);
        record
            .iter()
            .flat_map(|record| &record.slots)
            .filter(|slot| slot.is_stale())
            .map(|slot| slot.file.to_vec())
            .collect()
    }

    /// Whether searches have been served, and a few words on why.
    pub fn account(&self) -> (bool, String) {
        let hits = self.hits.get();
        let misses = self.misses.get();
        let reason = match (self.objection(), self.unwritten()) {
            (Some(objection), _) => format!("{} is not used: {objection}", lossy(&self.folder)),
            (None, Some(why)) => format!(
                "{hits} of {} folders came from it; it cannot be written: {why}",
                hits + misses
            ),
            (None, None) if hits + misses == 0 => "no search has needed it yet".into(),
            (None, None) => format!("{hits} of {} folders came from it", hits + misses),
        };
        (hits > 0, reason)
    }
}
