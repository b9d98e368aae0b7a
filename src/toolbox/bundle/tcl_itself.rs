//! The Tcl that a bundle is made in, and what belongs to it.

use super::paths;
use crate::discovery::path;
use crate::text::{Text, lossy, text};
use crate::toolbox::catalog::OF_TCL;
use crate::toolbox::scan::Files;

/// These are binaries, in folders of their own.
const APART: [&str; 4] = ["Tk", "tk", "dde", "registry"];

/// The packages that come with Tcl or Tk as files. They differ with each release.
pub fn tcl_names() -> impl Iterator<Item = &'static str> {
    OF_TCL.into_iter().chain(APART)
}

pub fn is_tk(name: &[u8]) -> bool {
    matches!(name, b"Tk" | b"tk")
}

pub fn has_tcl_name(name: &[u8]) -> bool {
    tcl_names().any(|known| known.as_bytes() == name)
}

/// The running Tcl.
pub struct TclItself {
    /// Such as `8.6`.
    pub version: String,
    pub release: String,
    pub shell: Text,
    pub library: Text,
    /// Those of its scripts, its modules and Tk's scripts.
    folders: Vec<Text>,
}

impl TclItself {
    pub fn new(files: &dyn Files) -> Self {
        let ask = |what: &[u8]| files.query(&[b"::info", what]).unwrap_or_default();
        let mut tcl = Self {
            version: lossy(&ask(b"tclversion")),
            release: lossy(&ask(b"patchlevel")),
            shell: paths::real(files, &ask(b"nameofexecutable")),
            library: paths::whole(files, &ask(b"library")),
            folders: Vec::new(),
        };
        let prefix = paths::parent(paths::parent(&tcl.shell));
        let mut folders = vec![tcl.library.clone(), b"//zipfs:/lib".to_vec()];
        for home in [paths::parent(&tcl.library), &path::child(prefix, b"lib")] {
            folders.push(path::child(home, &text!["tcl", tcl.major()]));
            folders.push(path::child(home, &text!["tk", tcl.version]));
        }
        tcl.folders = folders.iter().map(|folder| paths::real(files, folder)).collect();
        tcl.folders.extend(folders);
        tcl
    }

    pub fn major(&self) -> &str {
        self.version.split('.').next().unwrap_or_default()
    }

    /// The oldest version that runs a bundle of this Tcl's packages.
    pub fn oldest(&self) -> String {
        if self.major() == "8" { self.version.clone() } else { format!("{}.0", self.major()) }
    }

    pub fn has_file(&self, file: &[u8]) -> bool {
        self.folders.iter().any(|folder| paths::is_within(file, folder))
    }

    /// A copy of `http` that a program brings along is not Tcl's. `origin` is its index or module.
    pub fn has_package(&self, name: &[u8], origin: Option<&[u8]>) -> bool {
        let is_apart = APART.iter().any(|known| known.as_bytes() == name);
        is_apart || (has_tcl_name(name) && origin.is_none_or(|file| self.has_file(file)))
    }
}
