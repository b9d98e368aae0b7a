//! The search's way into zipfs and tclvfs.

use std::cell::RefCell;

use crate::discovery::{FileSystem, HostFiles, INDEX_NAME, path};
use crate::os::{self, Fetched, MAX_BYTES, Stamp, Storage, Unread};
use crate::tcl::ffi::{Obj, words};
use crate::tcl::host::Tcl;
use crate::text::Text;

/// Files by way of one interpreter.
pub struct TclFiles<'t> {
    tcl: &'t Tcl,
    /// What `glob` last gave. On Windows such a value can open a file that its text cannot.
    pub last_listed: RefCell<Vec<Obj>>,
}

impl<'t> TclFiles<'t> {
    pub fn new(tcl: &'t Tcl) -> Self {
        Self { tcl, last_listed: RefCell::default() }
    }
}

fn file_system_of(path: &Obj) -> FileSystem {
    match path.file_system().as_deref() {
        Some(b"native") => FileSystem::Native,
        Some(b"zipfs") => FileSystem::Archive,
        _ => FileSystem::Scripted,
    }
}

impl HostFiles for TclFiles<'_> {
    fn mount_generation(&self) -> u64 {
        self.tcl.mounts.generation()
    }

    fn file_system(&self, path: &[u8]) -> FileSystem {
        file_system_of(&Obj::new(path))
    }

    fn has_mounts_in(&self, folder: &[u8]) -> bool {
        // Tcl has no call for mount points alone, but adds them to any listing. By this name
        // the kernel finds nothing to list, while Tcl resolves it to the folder itself.
        // Windows resolves it too, so there the shim asks for a kind of folder that none is.
        let name = if os::IS_WINDOWS { folder.to_vec() } else { path::through_nothing(folder) };
        !Obj::new(name).subfolders().is_empty()
    }

    fn list_indexes(&self, folder: &[u8]) -> Vec<(Text, Text)> {
        let glob = words!["glob", "-directory", folder, "-join", "-nocomplain", "*", INDEX_NAME];
        let listed = self.tcl.interp.query_list(&glob);
        // Of a value from `glob`, this keeps the folder as it was spelt. Of its text, it would not.
        let with_dir = |file: &Obj| {
            let dir =
                self.tcl.interp.query(&[Obj::new("file"), Obj::new("dirname"), file.clone()])?;
            Some((file.to_text(), dir.to_text()))
        };
        let files = listed.iter().filter_map(with_dir).collect();
        self.last_listed.replace(listed);
        files
    }

    fn list_modules(&self, folder: &[u8]) -> Vec<Text> {
        let interp = self.tcl.interp;
        let exists =
            interp.query(&words!["::file", "exists", folder]).is_some_and(|answer| answer.is("1"));
        let glob = || {
            interp.query(&words!["::glob", "-nocomplain", "-directory", folder, "*.tm"])?.texts()
        };
        exists.then(glob).flatten().unwrap_or_default()
    }

    fn fetch(&self, path: &[u8], known: Option<&Stamp>) -> Result<Fetched, Unread> {
        let interp = self.tcl.interp;
        let path = Obj::new(path);
        interp.quietly(|| {
            let status = path.file_status().ok_or(Unread::Missing)?;
            // A program can write to a file of an archive, in memory. That sets its time.
            let storage = if file_system_of(&path) == FileSystem::Archive {
                Storage::Local
            } else {
                Storage::Other
            };
            let stamp = Stamp {
                size: status.size,
                changed: (status.modified, 0),
                storage,
                ..Stamp::default()
            };
            if storage == Storage::Local && known.is_some_and(|known| known.matches(&stamp)) {
                return Ok(Fetched { stamp, contents: None });
            }
            let channel =
                status.is_file.then(|| path.open()).flatten().ok_or(Unread::Unreadable)?;
            // `source` keeps the settings that the file system has given the channel.
            let has_usual_encoding =
                channel.option(c"-encoding").bytes() == interp.system_encoding();
            let has_usual_lines = channel.option(c"-translation").bytes().starts_with(b"auto");
            match channel.read_bytes(MAX_BYTES).ok_or(Unread::Unreadable)? {
                contents if contents.len() > MAX_BYTES => Err(Unread::TooLarge),
                contents if !has_usual_encoding && !contents.is_ascii() => Err(Unread::Unreadable),
                contents if !has_usual_lines && contents.contains(&b'\r') => {
                    Err(Unread::Unreadable)
                }
                contents => Ok(Fetched { stamp, contents: Some(contents) }),
            }
        })
    }
}
