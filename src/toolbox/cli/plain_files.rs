//! The disk, for the commands that run without Tcl.

use std::io::{self, ErrorKind};

use crate::discovery::path;
use crate::os::{self, Unread};
use crate::resolver::Fault;
use crate::text::{Text, text};
use crate::toolbox::scan::{Files, Workspace};

/// Files by the names that the system takes, with no virtual file system and no Tcl to ask.
pub struct PlainFiles;

/// The error that Tcl would raise, with `lead` before the system's words.
pub fn posix_fault(lead: &[u8], error: &io::Error) -> Fault {
    let name = match error.kind() {
        ErrorKind::BrokenPipe => "EPIPE",
        ErrorKind::IsADirectory => "EISDIR",
        ErrorKind::NotADirectory => "ENOTDIR",
        ErrorKind::NotFound => "ENOENT",
        ErrorKind::PermissionDenied => "EACCES",
        ErrorKind::QuotaExceeded => "EDQUOT",
        ErrorKind::ReadOnlyFilesystem => "EROFS",
        ErrorKind::StorageFull => "ENOSPC",
        _ => "EIO",
    };
    let reason = os::reason(error);
    Fault::new(text![lead, reason], &["POSIX", name, &reason])
}

impl Files for PlainFiles {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        os::read(path)
    }

    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        let classify = |(name, _): (Text, _)| {
            let is_folder = os::is_folder(&path::child(folder, &name));
            (name, is_folder)
        };
        Ok(os::list(folder)?.into_iter().map(classify).collect())
    }

    fn query(&self, _: &[&[u8]]) -> Option<Text> {
        None
    }
}

impl Workspace for PlainFiles {
    fn call(&self, words: &[&[u8]]) -> Result<Text, Fault> {
        let message = text!["there is no Tcl to run ", words.join(&b' ')];
        Err(Fault::new(message, &["RPACKAGE", "TCL"]))
    }

    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault> {
        os::replace_file(path, contents)
            .map_err(|error| posix_fault(&text!["couldn't open \"", path, "\": "], &error))
    }
}
