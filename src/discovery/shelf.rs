//! A search folder: the places in it that may hold an index.

use std::borrow::Cow;
use std::cell::Cell;

use super::file::Contents;
use super::path;
use crate::os::{self, Kind, Stamp};
use crate::script::Encoding;
use crate::text::{Text, text};

pub const INDEX_NAME: &[u8] = b"pkgIndex.tcl";

pub struct Shelf {
    pub stamp: Stamp,
    /// Of the names.
    pub encoding: Encoding,
    /// In the order of `glob`.
    pub subfolders: Vec<Place>,
    /// The folder itself.
    pub own: Place,
    /// The length of what the system's paths of all places begin with.
    pub shared: usize,
    pub is_cached: bool,
}

pub struct Place {
    /// Tcl's name for its index.
    pub file: Text,
    /// Tcl's name for the folder, if `file` does not begin with that: `glob` keeps the
    /// backslashes of a Windows path, and `file dirname` does not.
    dir: Option<Box<[u8]>>,
    /// The system's name for the index, if that is another.
    native: Option<Box<[u8]>>,
    /// False if Tcl might find another file there: an index may change the working folder, and
    /// a link may lead into a mount.
    pub is_direct: bool,
    /// A hint from the last search.
    pub had_no_index: Cell<bool>,
    /// What the cache says is there.
    pub cached: Option<Contents>,
}

impl Place {
    pub fn dir(&self) -> &[u8] {
        self.dir.as_deref().unwrap_or(&self.file[..self.file.len() - INDEX_NAME.len() - 1])
    }

    pub fn native(&self) -> &[u8] {
        self.native.as_deref().unwrap_or(&self.file)
    }
}

impl Shelf {
    /// `None` if Tcl might see other names.
    pub fn new(folder: &[u8], stamp: Stamp, listing: &[u8], encoding: Encoding) -> Option<Self> {
        let (prefix, is_absolute) = (path::child(folder, b""), path::is_absolute(folder));
        let native_prefix = encoding.encode(&prefix)?;
        let is_respelt = os::IS_WINDOWS && folder.contains(&b'\\');
        let respelt = if is_respelt { Some(path::join(&[folder])?) } else { None };
        let place = |native_name: &[u8], separator: &str, is_direct: bool| {
            let name = encoding.decode(native_name)?;
            let is_same = matches!((&name, &native_prefix), (Cow::Borrowed(_), Cow::Borrowed(_)));
            let file = text![prefix, name, separator, INDEX_NAME];
            let dir = respelt.as_ref().map(|folder| path::child(folder, &name));
            // Windows can list names that it opens otherwise, or not at all.
            let is_openable = !os::IS_WINDOWS || path::is_ordinary(dir.as_ref().unwrap_or(&file));
            Some(Place {
                dir: dir.map(Into::into),
                native: (!is_same)
                    .then(|| text![native_prefix, native_name, separator, INDEX_NAME].into()),
                is_direct: is_direct && is_openable,
                file,
                had_no_index: Cell::new(false),
                cached: None,
            })
        };
        let subfolders = os::entries(listing)
            .filter(|&(_, kind)| kind != Kind::Other)
            .map(|(name, kind)| place(name, "/", is_absolute && kind == Kind::Folder));
        Some(Self {
            stamp,
            encoding,
            subfolders: subfolders.collect::<Option<_>>()?,
            own: place(b"", "", is_absolute)?,
            shared: native_prefix.len(),
            is_cached: false,
        })
    }

    pub fn places(&self) -> impl Iterator<Item = &Place> {
        self.subfolders.iter().chain([&self.own])
    }
}
