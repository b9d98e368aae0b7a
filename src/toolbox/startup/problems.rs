//! What is wrong with a Tcl or a Tk, and what would mend it.

use super::description::{FolderState, Startup};
use super::scripts::{fitting_scripts, modules_with};
use crate::discovery::path;
use crate::os;
use crate::text::{Text, find, text};

/// The packages that every Tcl since 8.5 ships as modules.
pub fn is_own_module(package: &str) -> bool {
    ["msgcat", "http", "platform", "platform::shell", "tcltest"].contains(&package)
}

/// One thing that is wrong with a Tcl or a Tk.
pub struct StartupProblem {
    pub of: Startup,
    pub fault: StartupFault,
    pub remedy: Remedy,
}

#[derive(Clone, PartialEq)]
pub enum StartupFault {
    /// It found no first script that works.
    NoScripts,
    /// It starts, but its variable names a folder that it has to pass over.
    StaleVariable,
    NoModules,
    NoEncodings,
    /// Interpreters were created, and none of them ran `Tcl_Init`.
    NeverInitialised,
    /// It runs, but rpackage cannot be loaded into it, for this reason.
    NotEntered(String),
}

pub enum Remedy {
    Set {
        variable: String,
        value: Text,
    },
    Unset,
    /// The program insists on the folder `to`, so no setting of the user's can help.
    Copy {
        from: Text,
        to: Text,
    },
    /// Nothing that fits was found. It is missed in this folder, if that is known.
    Supply(Option<Text>),
    /// It takes a change to the program, or another build of rpackage.
    None,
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

    /// All but missing modules, which matter to a run only if it requires one.
    pub fn faults(&self) -> Vec<StartupFault> {
        if self.has_failed {
            return vec![StartupFault::NoScripts];
        }
        let is_stale = self.folders.iter().any(|(_, state)| *state != FolderState::Fits);
        let faults = [
            self.refusal.clone().map(StartupFault::NotEntered),
            (is_stale && !self.program_sets_variable()).then_some(StartupFault::StaleVariable),
            self.lacks_encodings.then_some(StartupFault::NoEncodings),
        ];
        faults.into_iter().flatten().collect()
    }

    pub fn problem(&self, fault: StartupFault) -> StartupProblem {
        let remedy = match fault {
            StartupFault::NoScripts => self.other_scripts(),
            StartupFault::StaleVariable => Remedy::Unset,
            StartupFault::NoModules => self.other_modules(),
            StartupFault::NoEncodings => self.other_encodings(),
            StartupFault::NeverInitialised | StartupFault::NotEntered(_) => Remedy::None,
        };
        StartupProblem { of: self.clone(), fault, remedy }
    }

    fn set_variable(&self, value: Text) -> Remedy {
        Remedy::Set { variable: self.product.variable().into(), value }
    }

    fn other_scripts(&self) -> Remedy {
        let first_tried = self.folders.first().map(|(folder, _)| folder.clone());
        let fixed =
            first_tried.filter(|_| self.host_names_folder() || self.program_sets_variable());
        match (fitting_scripts(self).next(), fixed) {
            (Some(from), Some(to)) => Remedy::Copy { from, to },
            (Some(folder), None) => self.set_variable(folder),
            (None, fixed) => Remedy::Supply(fixed),
        }
    }

    fn other_modules(&self) -> Remedy {
        let version = self.version();
        let separator = if os::IS_WINDOWS { b';' } else { b':' };
        match fitting_scripts(self).find_map(|scripts| modules_with(&scripts, version)) {
            Some(folders) => Remedy::Set {
                variable: format!("TCL{}_TM_PATH", version.replace('.', "_")),
                value: folders.join(&separator),
            },
            None => Remedy::Supply(self.scripts.as_deref().and_then(path::dirname).map(|parent| {
                path::child(
                    parent,
                    &text!["tcl", version.split('.').next().unwrap_or_default(), "/", version],
                )
            })),
        }
    }

    fn other_encodings(&self) -> Remedy {
        let within = |scripts: &[u8]| path::child(scripts, b"encoding");
        let has_them = |scripts: &Text| os::list(&within(scripts)).is_ok_and(|all| !all.is_empty());
        let own = self.scripts.as_deref().map(within);
        // Tcl adds the encodings in the variable's folder even if the host has named its scripts.
        match (fitting_scripts(self).find(has_them), own) {
            (Some(scripts), Some(to)) if self.program_sets_variable() => {
                Remedy::Copy { from: within(&scripts), to }
            }
            (Some(scripts), _) => self.set_variable(scripts),
            (None, own) => Remedy::Supply(own),
        }
    }
}
