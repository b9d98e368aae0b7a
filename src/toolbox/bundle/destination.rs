//! The folder that a bundle goes to. Names are as the system takes them.

use std::collections::BTreeSet;
use std::io;

use super::failure::{BundleFailure, Occupied};
use super::manifest::{self, FORMAT};
use super::paths;
use super::plan::internal;
use crate::discovery::path;
use crate::os::{self, DraftFolder};
use crate::text::{Text, lossy};

/// A place that is free, empty or an earlier bundle.
pub struct Destination {
    /// Absolute, and through every link.
    pub folder: Text,
    /// As the user wrote it.
    pub shown: String,
}

/// The path from `folder` of all that is in it, but for folders. Links are not followed.
pub fn files_below(folder: &[u8]) -> io::Result<Vec<Text>> {
    let mut files = Vec::new();
    for name in os::sorted_names(folder)? {
        let inner = path::child(folder, &name);
        if os::is_folder(&inner) && !os::is_link(&inner) {
            files.extend(files_below(&inner)?.iter().map(|file| path::child(&name, file)));
        } else {
            files.push(name);
        }
    }
    Ok(files)
}

/// The real path of what may not be there yet.
fn resolved(path: &[u8]) -> Text {
    let above = paths::parent(path);
    if os::node_at(path).is_ok() || above == path {
        return os::real_path(path);
    }
    path::child(&resolved(above), path::tail(path))
}

impl Destination {
    /// `folder` is absolute.
    pub fn new(folder: &[u8], shown: String) -> Result<Self, BundleFailure> {
        let destination = Self { folder: resolved(folder), shown };
        destination.check()?;
        Ok(destination)
    }

    fn occupied(&self, why: Occupied) -> BundleFailure {
        BundleFailure::Occupied { folder: self.shown.clone(), why }
    }

    pub fn unwritten(&self, error: io::Error) -> BundleFailure {
        BundleFailure::Write { file: self.shown.clone(), error }
    }

    /// Fails if anything but an earlier bundle's own files would be lost.
    fn check(&self) -> Result<(), BundleFailure> {
        let names = match os::sorted_names(&self.folder) {
            Ok(names) => names,
            Err(_) if os::is_file(&self.folder) || os::is_link(&self.folder) => {
                return Err(self.occupied(Occupied::NoBundle));
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            Err(error) => return Err(self.unwritten(error)),
        };
        if !names.is_empty() {
            self.check_bundle()?;
        }
        if paths::is_within(&os::real_path(b"."), &self.folder) {
            return Err(self.occupied(Occupied::IsWorkingFolder));
        }
        Ok(())
    }

    fn check_bundle(&self) -> Result<(), BundleFailure> {
        let text = os::read_any(&path::child(&self.folder, manifest::FILE.as_bytes()));
        let read = text.ok().and_then(|text| manifest::read(&text));
        let Some((format, listed)) = read else {
            let setup = path::child(&self.folder, &internal("setup.tcl"));
            let why = if os::is_file(&setup) { Occupied::Damaged } else { Occupied::NoBundle };
            return Err(self.occupied(why));
        };
        if format > FORMAT {
            return Err(self.occupied(Occupied::LaterFormat(format)));
        }
        let listed = BTreeSet::from_iter(listed);
        for file in files_below(&self.folder).map_err(|error| self.unwritten(error))? {
            let file = lossy(&file);
            if file != manifest::FILE && !listed.contains(&file) {
                return Err(self.occupied(Occupied::Foreign(file)));
            }
        }
        Ok(())
    }

    /// Fails if a file that is to be copied would go with the earlier bundle.
    pub fn check_input(&self, file: &[u8]) -> Result<(), BundleFailure> {
        if paths::is_within(&os::real_path(file), &self.folder) {
            return Err(self.occupied(Occupied::HasInput(lossy(file))));
        }
        Ok(())
    }

    /// It lies in the nearest folder that is there, so that a failure leaves no new one behind.
    pub fn draft(&self) -> Result<DraftFolder, BundleFailure> {
        let mut above = paths::parent(&self.folder);
        while !os::is_folder(above) && paths::parent(above) != above {
            above = paths::parent(above);
        }
        DraftFolder::within(above).map_err(|error| self.unwritten(error))
    }

    /// `finished` lies in the draft.
    pub fn take(&self, draft: DraftFolder, finished: &[u8]) -> Result<(), BundleFailure> {
        // A run may have taken long, and have written here.
        self.check()?;
        os::make_plain_folders(paths::parent(&self.folder))
            .and_then(|()| draft.put_in_place(finished, &self.folder))
            .map_err(|error| self.unwritten(error))
    }
}
