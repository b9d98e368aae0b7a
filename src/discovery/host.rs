//! What a search asks of its host.

use std::cell::RefCell;

use super::decline::Refusal;
use super::memory::Memory;
use super::path;
use crate::resolver::{Outcome, Registry};
use crate::script::Encoding;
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

    /// Whether it is sure that to make this would neither fail nor run a script.
    fn accepts(&self, _definition: &Definition) -> bool {
        false
    }

    /// Makes what it has accepted.
    fn define(&self, _definition: &Definition) {}

    /// Whether a command that is not in this namespace is looked for in the global one next.
    fn falls_back_to_global(&self, _namespace: &[u8]) -> bool {
        false
    }

    /// Whether to call the command of this full name would run this procedure, and nothing else.
    fn has_procedure(&self, _name: &[u8], _parameters: &[u8], _body: &[u8]) -> bool {
        false
    }
}

/// What an index makes besides offers. Names are fully qualified.
#[derive(Clone)]
pub enum Definition {
    Namespace(Text),
    Procedure { name: Text, parameters: Text, body: Text },
    Variable { name: Text, value: Text },
    Provision { name: Text, version: Text },
}

/// Work for the host, to be done in the frame of the search.
pub enum HandOff<'a> {
    /// Source an index that the search found.
    Index { file: &'a [u8], why: Refusal },
    /// Source a file that an index sources.
    Sourced { file: &'a [u8], why: Refusal },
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
