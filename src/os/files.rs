//! What reading a file or a folder gives.
#![forbid(unsafe_code)]

use std::io;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::text::Text;

/// The largest file that we read. The largest in tcllib is under a tenth of this.
pub const MAX_BYTES: usize = 16 << 20;

/// What the name of a file begins with while we write it.
pub const DRAFT_PREFIX: &str = ".rpackage-draft-";

/// The system's words for an error, without its number or a draft's name.
pub fn reason(error: &io::Error) -> String {
    let words = error.to_string();
    let words = words.split(" (os error").next().unwrap_or_default().trim_end_matches('.');
    words
        .char_indices()
        .map(|(at, it)| if at == 0 { it.to_ascii_lowercase() } else { it })
        .collect()
}

/// What an entry of a folder is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Folder = 1,
    /// A symbolic link, or an entry whose kind the file system does not tell.
    MaybeLink,
    Other,
}

/// Why a file or folder was not read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unread {
    Missing,
    /// The system would not say whether it is there. Tcl passes over such a file, but it may be back.
    Unseen,
    /// A link that leads nowhere.
    BrokenLink,
    /// Windows marks it so. `glob` passes over it, and `source` reads it.
    Hidden,
    TooLarge,
    Unreadable,
}

impl Unread {
    /// For an `lstat` that has failed.
    pub(super) fn of_failed_look_up(error: io::Error) -> Self {
        if Self::from(error) == Self::Missing { Self::Missing } else { Self::Unseen }
    }
}

impl From<io::Error> for Unread {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::Missing,
            _ => Self::Unreadable,
        }
    }
}

/// The kind of file system that a file is on, which decides what its stamp is worth.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[allow(dead_code, reason = "only the reader for Linux tells them apart")]
pub enum Storage {
    /// A disk of this machine, so `stat` tells the truth.
    Local,
    /// An overlay. `stat` tells the truth, but a folder has the stamp of its top layer alone.
    Layered,
    /// A read-only image such as squashfs. Two images can give different files the same stamp.
    Image,
    /// A file server. It has a clock of its own, and the client remembers answers for a minute.
    Remote,
    #[default]
    Other,
}

impl Storage {
    /// Whether `stat` sees every change at once. Elsewhere only `open` may ask the server.
    pub fn is_local(self) -> bool {
        matches!(self, Self::Local | Self::Layered)
    }

    /// Whether the same stamp means the same contents in another process, too.
    pub fn has_lasting_stamps(self) -> bool {
        !matches!(self, Self::Layered | Self::Image)
    }
}

/// One state of a file or folder. No program can set the change time, and every edit moves it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stamp {
    /// `None` in a stamp that was stored, since each machine numbers its devices anew.
    pub device: Option<u64>,
    pub inode: u64,
    pub size: u64,
    /// Seconds and nanoseconds.
    pub changed: (i64, i64),
    pub storage: Storage,
    /// Whether every user may read it.
    pub is_public: bool,
    /// Whether Windows marks it so.
    pub is_hidden: bool,
}

impl Stamp {
    pub fn matches(&self, other: &Self) -> bool {
        (self.inode, self.size, self.changed) == (other.inode, other.size, other.changed)
            && self.device.zip(other.device).is_none_or(|(ours, theirs)| ours == theirs)
    }

    pub fn is_older_than(&self, seconds: i64, now: (i64, i64)) -> bool {
        self.changed < (now.0 - seconds, now.1)
    }
}

/// Seconds and nanoseconds, as in a stamp.
pub fn unix_time() -> (i64, i64) {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    (now.as_secs() as i64, now.subsec_nanos().into())
}

pub fn microseconds() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64
}

/// A file or folder that was read.
#[derive(Debug, Clone)]
pub struct Fetched<Contents = Text> {
    pub stamp: Stamp,
    /// The bytes of a file, or the [`entries`] of a folder. `None` if the stamp was known.
    pub contents: Option<Contents>,
}

impl Fetched<&[u8]> {
    pub fn into_owned(self) -> Fetched {
        Fetched { stamp: self.stamp, contents: self.contents.map(<[u8]>::to_vec) }
    }
}

/// A listing is one buffer, so that it can be stored and passed between threads like a file.
pub fn push_entry(listing: &mut Text, name: &[u8], kind: Kind) {
    listing.push(kind as u8);
    listing.extend_from_slice(name);
    listing.push(0);
}

/// The entries that `glob *` would give, in the same order.
pub fn entries(listing: &[u8]) -> impl Iterator<Item = (&[u8], Kind)> {
    listing.split(|&byte| byte == 0).filter_map(|entry| {
        let (&kind, name) = entry.split_first()?;
        let known = [Kind::Folder, Kind::MaybeLink].into_iter().find(|&known| known as u8 == kind);
        Some((name, known.unwrap_or(Kind::Other)))
    })
}
