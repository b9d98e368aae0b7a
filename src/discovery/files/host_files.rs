//! The side of the file system that only the host can reach: Tcl's virtual file systems.

use crate::os::{Fetched, Stamp, Unread};
use crate::text::Text;

/// Who serves a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileSystem {
    Native,
    /// zipfs. While it is mounted no name comes or goes, and no script runs to read it.
    Archive,
    /// Any other, such as tclvfs. It may run scripts, and answer otherwise each time.
    Scripted,
}

/// Files by way of the host. The defaults are those of a host in which nothing can be mounted.
pub trait HostFiles {
    /// A number that changes whenever something is mounted or unmounted.
    fn mount_generation(&self) -> u64 {
        0
    }

    fn file_system(&self, _path: &[u8]) -> FileSystem {
        FileSystem::Native
    }

    /// Whether something is mounted directly in this native folder.
    fn has_mounts_in(&self, _folder: &[u8]) -> bool {
        false
    }

    /// Each `folder/*/pkgIndex.tcl`, in the host's order, with its `file dirname`.
    fn list_indexes(&self, _folder: &[u8]) -> Vec<(Text, Text)> {
        Vec::new()
    }

    /// Each `folder/*.tm`, in the host's order.
    fn list_modules(&self, _folder: &[u8]) -> Vec<Text> {
        Vec::new()
    }

    /// Reads a script in a mounted file system, unless it still has the `known` stamp.
    fn fetch(&self, _path: &[u8], _known: Option<&Stamp>) -> Result<Fetched, Unread> {
        Err(Unread::Unreadable)
    }
}

/// The files of a host that has only the native file system.
pub struct NoMounts;

impl HostFiles for NoMounts {}
