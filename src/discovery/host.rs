//! What a search asks of its host.
#![forbid(unsafe_code)]

use std::cell::RefCell;

use super::{Memory, path};
use crate::resolver::{Outcome, Registry};
use crate::script::{Encoding, Limit, SyntaxError};
use crate::text::Text;

#[derive(Debug, Clone, Copy)]
pub struct Encodings {
    /// Of file names.
    pub system: Encoding,
    /// What `source` assumes.
    pub source: Encoding,
    /// Of the indexes that the search itself reads.
    pub index: Encoding,
}

impl Encodings {
    pub const UTF8: Self =
        Self { system: Encoding::Utf8, source: Encoding::Utf8, index: Encoding::Utf8 };
}

pub enum Variable {
    Unset,
    Scalar(Text),
    /// An array, or anything else that we must not treat as a plain value.
    Opaque,
}

/// Questions that change nothing, and the variables of the search's frame.
pub trait Environment: Registry {
    /// `None` while Rust cannot stand in for Tcl, as when `source` has been replaced.
    fn encodings(&self) -> Option<Encodings>;

    fn memory(&self) -> &RefCell<Memory>;

    fn variable(&self, name: &[u8]) -> Variable;

    fn set_variable(&self, name: &[u8], value: Option<&[u8]>);

    /// The result of a command without side effects, such as `info patchlevel`.
    fn query(&self, words: &[&[u8]]) -> Option<Text>;

    /// Whether `path` is on the operating system's own file system.
    fn is_native(&self, _path: &[u8]) -> bool {
        true
    }

    /// The same for what is in `folder`. Tcl follows a link only to get at what is beyond it.
    fn holds_native_files(&self, folder: &[u8]) -> bool {
        self.is_native(&path::child(folder, b"entry"))
    }

    /// Whether a virtual file system is mounted directly in `folder`.
    fn has_mounts(&self, _folder: &[u8]) -> bool {
        false
    }
}

/// Why Rust leaves a file to the host.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decline {
    /// It does something that we do not know, or that fails.
    NeedsTcl,
    Limit(Limit),
}

impl From<SyntaxError> for Decline {
    fn from(error: SyntaxError) -> Self {
        match error {
            SyntaxError::Malformed(_) => Self::NeedsTcl,
            SyntaxError::Limit(limit) => Self::Limit(limit),
        }
    }
}

/// Work for the host, to be done in the frame of the search.
pub enum HandOff<'a> {
    /// Source an index that the search found.
    Index { file: &'a [u8], why: Decline },
    /// Source a file that an index sources.
    Sourced { file: &'a [u8], why: Decline },
    /// Evaluate what is left of a file, after one that it sourced changed too much.
    Rest { file: &'a [u8], script: &'a [u8] },
    /// An odd return code is leaving a file that Rust began, as it would leave `source`.
    Unwind { outcome: Outcome, is_index: bool },
    /// Report the error that an index just raised. `CONTINUE` means that Tcl keeps quiet.
    Report { file: &'a [u8] },
    /// Raise Tcl's error for an index that has unset `dir`.
    MissingDir,
    /// Raise Tcl's error for an `auto_path` that is no longer a list.
    BrokenPath,
}

/// Progress, for hosts that keep a record.
pub enum Visit<'a> {
    Folder(&'a [u8]),
    /// Rust evaluated this file: an index that the search found, or a file that one sources.
    Evaluated {
        file: &'a [u8],
        is_index: bool,
    },
}

/// The steps that only an interpreter can take.
pub trait Host {
    /// Each `folder/*/pkgIndex.tcl` in the host's order, for a folder that Rust cannot list.
    fn list_indexes(&self, folder: &[u8]) -> Vec<Text>;

    async fn hand_off(&self, work: HandOff<'_>) -> Outcome;

    /// Drops the last outcome, as `catch` does. False if the host is unwinding and cannot.
    fn recover(&self) -> bool;

    fn visit(&self, visit: Visit);
}
