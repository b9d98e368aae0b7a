//! The subfolders of a search folder that may hold an index.
#![forbid(unsafe_code)]

use std::borrow::Cow;
use std::ffi::CStr;
use std::rc::Rc;
use std::sync::atomic::AtomicBool;

use super::index::Evaluator;
use super::{Environment, INDEX_NAME, path};
use crate::os::{self, Folder, Kind, Stamp};
use crate::script::Encoding;
use crate::text::{Text, text};

pub enum Listing {
    Native(Folder, Rc<Entries>),
    Missing,
    LeftToHost,
}

pub struct Entries {
    pub subfolders: Vec<Subfolder>,
    /// The folder's stamp and the encoding of its names, if those prove the list current.
    proof: Option<(Stamp, Encoding)>,
}

pub struct Subfolder {
    /// Tcl's name for its index, and a NUL.
    path: Text,
    /// Where in `path` the name relative to the open folder starts, if the operating system is
    /// sure to take that for the same file.
    native: Option<usize>,
    /// A hint from the last search. Atomic only because the thread that reads ahead shares this.
    pub had_no_index: AtomicBool,
}

impl Subfolder {
    pub fn file(&self) -> &[u8] {
        &self.path[..self.path.len() - 1]
    }

    pub fn dir(&self) -> &[u8] {
        &self.path[..self.path.len() - INDEX_NAME.len() - 2]
    }

    pub fn native(&self) -> Option<&CStr> {
        CStr::from_bytes_with_nul(&self.path[self.native?..]).ok()
    }
}

pub fn list(environment: &dyn Environment, evaluator: &mut Evaluator, folder: &[u8]) -> Listing {
    let all_native = || environment.holds_native_files(folder) && !environment.has_mounts(folder);
    let native = evaluator.native_path(folder).filter(|_| all_native());
    let Some((native, encodings)) = native.zip(evaluator.encodings()) else {
        return Listing::LeftToHost;
    };
    let opened = match Folder::open(&native) {
        Ok(opened) => opened,
        Err(error) if os::is_missing(&error) && !path::climbs(folder) => return Listing::Missing,
        Err(_) => return Listing::LeftToHost,
    };
    let proof = evaluator.reader.stamp(&opened).map(|stamp| (stamp, encodings.system));
    let known = &mut environment.memory().borrow_mut().folders;
    if let Some(entries) = known.get(folder).filter(|it| proof.is_some() && it.proof == proof) {
        return Listing::Native(opened, Rc::clone(entries));
    }
    let Some(subfolders) = subfolders(&opened, folder, encodings.system) else {
        return Listing::LeftToHost;
    };
    let entries = Rc::new(Entries { subfolders, proof });
    if proof.is_some() {
        known.insert(folder.to_vec(), Rc::clone(&entries));
    }
    Listing::Native(opened, entries)
}

/// `None` if Tcl might see others.
fn subfolders(opened: &Folder, folder: &[u8], encoding: Encoding) -> Option<Vec<Subfolder>> {
    let prefix = path::child(folder, b"");
    let (mut subfolders, mut certain) = (Vec::new(), true);
    let complete = opened.for_each_entry(|name, kind| match encoding.decode(name) {
        _ if kind == Kind::Other => {}
        Some(name) => {
            // An index may change the working folder, and a link may lead into a mount.
            let direct = folder.starts_with(b"/") && kind == Kind::Folder;
            subfolders.push(Subfolder {
                native: (direct && matches!(name, Cow::Borrowed(_))).then_some(prefix.len()),
                path: text![prefix, name, "/", INDEX_NAME, "\0"],
                had_no_index: AtomicBool::new(false),
            });
        }
        None => certain = false,
    });
    (complete && certain).then_some(subfolders)
}
