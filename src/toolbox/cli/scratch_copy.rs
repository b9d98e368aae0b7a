//! The user's folders with some files changed, in a temporary folder.
//!
//! A file keeps its whole path there, below that folder. Only the folders that lead to a changed
//! file are made, and all else in them is a link to the original, so the size of a tree costs nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use crate::discovery::path;
use crate::os::{self, ScratchFolder};
use crate::text::{Text, text};

/// How many folders above a search folder a package is taken to reach with `..`.
const LEVELS_ABOVE: usize = 2;

/// All names are as the system takes them.
pub struct ScratchCopy {
    _folder: ScratchFolder,
    /// What stands before each original path. It has no links, so that Tcl leaves it as it is.
    pub prefix: Text,
    changed: Vec<Text>,
}

/// A path without `.` and `..`, by its text alone.
fn plain(file: &[u8]) -> Text {
    let mut parts = Vec::new();
    for part in file.split(|&byte| byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." => _ = parts.pop(),
            name => parts.push(name),
        }
    }
    parts.into_iter().flat_map(|name| text!["/", name]).collect()
}

fn folders_above(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memrchr_iter(b'/', file).map(|end| &file[..end]).filter(|folder| !folder.is_empty())
}

impl ScratchCopy {
    /// `roots` are the folders on the paths. A file that is `None` is left out.
    pub fn new(roots: &[Text], files: &BTreeMap<Text, Option<Text>>) -> io::Result<Self> {
        if os::IS_WINDOWS && !files.is_empty() {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let folder = ScratchFolder::new()?;
        let prefix = os::real_path(&folder.path());
        let changed: Vec<Text> = files.keys().map(|file| plain(file)).collect();
        let copy = Self { _folder: folder, prefix, changed };
        let roots: Vec<Text> = roots.iter().map(|root| plain(root)).collect();
        let mut opened = BTreeSet::new();
        for file in &copy.changed {
            let above: Vec<&[u8]> = folders_above(file).collect();
            let root = above.iter().rposition(|folder| roots.iter().any(|root| root == folder));
            opened.extend(above.into_iter().take(root.unwrap_or(0) + 1 + LEVELS_ABOVE));
        }
        // Every folder and every new file is made before the first link, so that nothing can be
        // written through one.
        for folder in &opened {
            os::make_folders(&copy.inside(folder))?;
        }
        for (file, contents) in copy.changed.iter().zip(files.values()) {
            if let Some(contents) = contents {
                os::publish(&copy.inside(file), contents, false)?;
            }
        }
        for folder in &opened {
            copy.fill(folder)?;
        }
        Ok(copy)
    }

    fn inside(&self, original: &[u8]) -> Text {
        text![self.prefix, original]
    }

    fn fill(&self, folder: &[u8]) -> io::Result<()> {
        let has_change = self.changed.iter().any(|file| path::dirname(file) == Some(folder));
        for name in os::names_in(folder) {
            let original = path::child(folder, &name);
            let copy = self.inside(&original);
            if self.changed.contains(&original) || os::is_folder(&copy) {
                continue;
            }
            // A script that resolves its own name would find the unchanged files beside its target.
            let is_script = has_change && name.ends_with(b".tcl");
            match is_script.then(|| os::read(&original)) {
                Some(Ok(contents)) => os::publish(&copy, &contents, false)?,
                _ => os::make_link(&original, &copy)?,
            }
        }
        Ok(())
    }

    /// The folder to search in place of this one.
    pub fn stand_in(&self, folder: &[u8]) -> Text {
        let inner = plain(folder);
        let holds_change =
            self.changed.iter().any(|file| folders_above(file).any(|it| it == inner));
        if holds_change { self.inside(&inner) } else { folder.to_vec() }
    }
}
