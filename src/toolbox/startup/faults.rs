//! What is wrong with a Tcl or a Tk.

use super::description::{FolderState, Startup};
use crate::discovery::path;
use crate::os;
use crate::text::{Text, find};

/// The packages that every Tcl since 8.5 ships as modules.
pub fn is_own_module(package: &str) -> bool {
    ["msgcat", "http", "platform", "platform::shell", "tcltest"].contains(&package)
}

/// One thing that is wrong with a Tcl or a Tk.
#[derive(Debug, Clone, PartialEq)]
pub enum StartupFault {
    /// It found no first script that works.
    NoScripts,
    /// It has its first script, but not those that a require needs.
    PartialScripts,
    /// It starts, but its variable names a folder that it has to pass over.
    StaleVariable,
    NoModules,
    NoEncodings,
    /// Interpreters were created, and none of them ran `Tcl_Init`.
    NeverInitialised,
    /// It runs, but rpackage cannot be loaded into it, for this reason.
    NotEntered(String),
}

/// What led the loader to a shared Tcl or Tk.
pub enum LibrarySource {
    LoaderPath,
    System,
    /// A run path, or a `dlopen` of the file.
    Program,
}

impl Startup {
    pub fn library_source(&self) -> Option<LibrarySource> {
        let library = os::real_path(self.library.as_ref()?);
        let name = path::tail(&library);
        let is_it = |file: &[u8]| os::real_path(file) == library;
        let mut folders = self.loader_path.iter().flat_map(|list| list.split(|&it| it == b':'));
        let cache = os::read(b"/etc/ld.so.cache").unwrap_or_default();
        let mut cached =
            cache.split(|&byte| byte == 0).filter(|file| find(file, b"libt").is_some());
        Some(if folders.any(|folder| is_it(&path::child(folder, name))) {
            LibrarySource::LoaderPath
        } else if cached.any(|file| file.starts_with(b"/") && is_it(file)) {
            LibrarySource::System
        } else {
            LibrarySource::Program
        })
    }

    /// Whether the variable is not as the user had it.
    pub fn program_sets_variable(&self) -> bool {
        let names =
            [self.product.variable().into(), format!("RPACKAGE_{}", self.product.variable())];
        let is_users =
            |value: &Text| names.iter().any(|name| os::variable(name).as_ref() == Some(value));
        self.variable.as_ref().is_some_and(|value| !is_users(value))
    }

    /// A host that sets `tcl_library` or `tk_library` leaves one folder to try.
    pub fn host_names_folder(&self) -> bool {
        self.has_failed && self.folders.len() == 1
    }

    /// Whether no setting of the user's can lead it to other scripts.
    pub fn insists_on_folder(&self) -> bool {
        self.host_names_folder() || self.program_sets_variable()
    }

    /// All but missing modules, which matter to a run only if it requires one.
    pub fn faults(&self) -> Vec<StartupFault> {
        if self.has_failed {
            return vec![StartupFault::NoScripts];
        }
        if !self.lacking_scripts.is_empty() {
            return vec![StartupFault::PartialScripts];
        }
        let is_stale = self.folders.iter().any(|(_, state)| *state != FolderState::Fits);
        let faults = [
            self.refusal.clone().map(StartupFault::NotEntered),
            (is_stale && !self.program_sets_variable()).then_some(StartupFault::StaleVariable),
            self.lacks_encodings.then_some(StartupFault::NoEncodings),
        ];
        faults.into_iter().flatten().collect()
    }
}
