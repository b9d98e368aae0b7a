//! The cache's folder: one file for each search folder, each whole or absent.
//!
//! Nothing is locked. Jobs that start together write the same record, and the last rename wins.

use std::cell::{Cell, OnceCell, RefCell};
use std::io;

use super::path;
use super::record::{Index, Record, digest};
use super::shelf::{Place, Shelf};
use crate::os::{self, Stored, Unread};
use crate::script::Encoding;
use crate::text::{Text, TextSet, lossy, text};

/// Past either bound the oldest records go.
const MAX_BYTES: u64 = 64 << 20;
const MAX_RECORDS: usize = 1000;

const SUFFIX: &[u8] = b".rpcache";
/// A draft this old belongs to a job that was killed.
const ABANDONED_SECONDS: i64 = 600;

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
        let (unwritten, unserved, hits, misses) = Default::default();
        Self { folder: found.unwrap_or_default(), objection, unwritten, unserved, hits, misses }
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

    /// A replay holds only for the evaluator that made it, so each build has its own records.
    fn file_for(&self, folder: &[u8]) -> Text {
        let key = digest(&text![env!("RPACKAGE_EVALUATOR"), folder]);
        path::child(&self.folder, &text![format!("{key:016x}"), SUFFIX])
    }

    pub(super) fn load(&self, folder: &[u8]) -> Option<Record> {
        if self.objection().is_some() || self.unserved.borrow().contains(folder) {
            return None;
        }
        let bytes = os::read_guarded(&self.file_for(folder), MAX_BYTES);
        let record =
            bytes.and_then(|it| Record::from_bytes(it.into())).filter(|it| it.folder == folder);
        if record.is_none() {
            self.unserved.borrow_mut().insert(folder.to_vec());
        }
        record
    }

    /// Whether a record is worth making.
    pub(super) fn is_writable(&self) -> bool {
        self.objection().is_none() && self.unwritten.borrow().is_none()
    }

    /// Others may read the record only if they may read all that is in it.
    pub(super) fn store(&self, record: &Record, is_public: bool) {
        let bytes = record.to_bytes();
        if bytes.len() as u64 > MAX_BYTES / 2 {
            return;
        }
        match os::publish(&self.file_for(&record.folder), &bytes, is_public) {
            Ok(()) => {
                self.unserved.borrow_mut().remove(&record.folder);
                self.trim();
            }
            Err(error) => drop(self.unwritten.replace(Some(os::reason(&error)))),
        }
    }

    pub(super) fn disown(&self, folder: &[u8]) {
        self.unserved.borrow_mut().insert(folder.to_vec());
        drop(os::remove_file(&self.file_for(folder)));
    }

    fn trim(&self) {
        let mut files = os::files_in(&self.folder).unwrap_or_default();
        files.sort_by_key(|file| std::cmp::Reverse(file.stamp.changed));
        let (now, mut kept) = (os::unix_time(), Usage { records: 0, bytes: 0 });
        for file in files {
            if is_record(&file) {
                kept = Usage { records: kept.records + 1, bytes: kept.bytes + file.stamp.size };
            }
            let is_excess =
                is_record(&file) && (kept.records > MAX_RECORDS || kept.bytes > MAX_BYTES);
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
        Ok(Usage { records: records.len(), bytes: records.iter().map(|it| it.stamp.size).sum() })
    }

    /// Removes our files, and no others.
    pub fn clear(&self) -> io::Result<()> {
        for file in self.files()?.iter().filter(|file| is_record(file) || is_draft(file)) {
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
        let is_stale = |(place, index): &(&Place, &Index)| match (index, os::read(place.native())) {
            (Index::Unknown, _) | (Index::Missing, Err(Unread::Missing)) => false,
            (Index::File { contents, .. }, Ok(now)) => *contents != now,
            _ => true,
        };
        let compare = || {
            let record = self.load(&encoding.encode(folder)?)?;
            os::stamp(&record.folder).ok().filter(|now| now.matches(&record.stamp))?;
            let shelf = Shelf::new(folder, record.stamp, &record.listing, encoding)?;
            Some(
                shelf
                    .places()
                    .zip(&record.indexes)
                    .filter(is_stale)
                    .map(|(place, _)| place.file.clone())
                    .collect(),
            )
        };
        compare().unwrap_or_default()
    }

    /// Whether searches have been served, and a few words on why.
    pub fn account(&self) -> (bool, String) {
        let (hits, misses) = (self.hits.get(), self.misses.get());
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
