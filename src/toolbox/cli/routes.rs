//! The environment that gets rpackage into a program's interpreters. `docs/exec.md` says what
//! each route reaches.

use super::installation::Installation;
use super::variables::{
    AUTOLOAD, BOOT, BUILD, BYPASS, CACHE, LD_PRELOAD, LOCK, ONCE, OWN_LIBRARY, PATH, PRELOAD,
    TCL_LIBRARY, TCLLIBPATH,
};
use crate::discovery::path;
use crate::os::{self, Launch};
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::startup::is_plain_shell;

/// What each interpreter is to be given.
#[derive(Clone, Default)]
pub struct Settings {
    /// Folders to search first.
    pub path: Vec<Text>,
    pub lock: Option<Text>,
    pub cache: Option<Text>,
    pub autoload: bool,
    pub bypass: bool,
}

impl Settings {
    /// The cache, by a name that holds in any working folder.
    pub fn lasting_cache(&self) -> Option<Text> {
        let folder = self.cache.as_ref()?;
        Some(if folder == b"auto" { folder.clone() } else { os::absolute(folder) })
    }
}

/// A way to have Tcl run one of the scripts in `tcl-ext/boot`.
pub enum Route {
    /// The loader puts this library into every process, where it watches for interpreters.
    Preload(Text),
    /// The first autoload reads our `tclIndex`.
    Autoload,
    /// `Tcl_Init` sources our `init.tcl`. It takes `TCL_LIBRARY` from a program that would have set
    /// a default there, so it is only for one that is known not to.
    InitScript,
}

impl Route {
    pub fn for_program(installation: &Installation, program: &[u8]) -> Self {
        match installation.preload() {
            Some(library) => Self::Preload(library),
            None if os::find_program(program).is_some_and(|file| is_plain_shell(&file)) => {
                Self::InitScript
            }
            None => Self::Autoload,
        }
    }

    /// A profile outlives installations and is inherited by containers, and the loader complains
    /// wherever a preloaded file is missing. Only a lock is worth that.
    pub fn for_profile(installation: &Installation, settings: &Settings) -> Self {
        let preload = installation.preload().filter(|_| settings.lock.is_some());
        preload.map_or(Self::Autoload, Self::Preload)
    }
}

/// What is to become of one environment variable.
pub enum VariableChange {
    Set(Text),
    /// It holds a list with spaces, and this goes first.
    Prepend(Text),
}

/// Changes to our own environment, in order.
pub struct LaunchEnvironment(pub Vec<(String, VariableChange)>);

impl LaunchEnvironment {
    /// What `settings` does not give is inherited, so that one `exec` can run inside another.
    pub fn new(installation: &Installation, route: Route, settings: &Settings) -> Self {
        let mut environment = Self(Vec::new());
        environment.add_route(installation, route);
        for (version, library) in &installation.builds {
            environment.set(&format!("{BUILD}{}", lossy(version).replace('.', "_")), library);
        }
        if let Some(file) = &settings.lock {
            environment.set(LOCK, &os::absolute(file));
        }
        if let Some(folder) = settings.lasting_cache() {
            environment.set(CACHE, &folder);
        }
        for (name, is_on) in [(AUTOLOAD, settings.autoload), (BYPASS, settings.bypass)] {
            if is_on {
                environment.set(name, b"1");
            }
        }
        if !settings.path.is_empty() {
            let mut folders: Vec<Text> = settings.path.iter().map(|it| os::normalize(it)).collect();
            let mut inherited =
                os::variable(PATH).and_then(|path| list::split_owned(&path)).unwrap_or_default();
            inherited.retain(|folder| !folders.contains(folder));
            folders.extend(inherited);
            environment.set(PATH, &list::join(&folders));
        }
        environment
    }

    pub fn add_route(&mut self, installation: &Installation, route: Route) {
        let boot = &installation.boot;
        match route {
            Route::Preload(library) => {
                self.set(BOOT, boot);
                self.set(PRELOAD, &library);
                self.0.push((LD_PRELOAD.into(), VariableChange::Prepend(library)));
            }
            Route::Autoload => {
                self.0.push((TCLLIBPATH.into(), VariableChange::Prepend(list::join(&[boot]))));
            }
            Route::InitScript => {
                self.set(TCL_LIBRARY, boot);
                let is_ours = |folder: &Text| os::is_file(&path::child(folder, b"without.tcl"));
                if let Some(own) = os::variable(TCL_LIBRARY).filter(|it| !it.is_empty())
                    && !is_ours(&own)
                {
                    self.set(OWN_LIBRARY, &own);
                }
            }
        }
    }

    pub fn set(&mut self, name: &str, value: &[u8]) {
        self.0.push((name.into(), VariableChange::Set(value.to_vec())));
    }

    /// Has the first interpreter undo all these changes, so that no other is reached.
    pub fn limit_to_first_interpreter(&mut self) {
        let names = self.0.iter().map(|(name, _)| name.as_str()).chain([ONCE]);
        let restore = |name: &str| {
            list::join(&[name.into()].into_iter().chain(os::variable(name)).collect::<Vec<Text>>())
        };
        let before: Vec<Text> = names.map(restore).collect();
        self.set(ONCE, &list::join(&before));
    }

    /// What each variable holds after the changes.
    pub fn values(self) -> Vec<(String, Text)> {
        let apply = |(name, change): (String, VariableChange)| {
            let value = match (change, os::variable(&name).filter(|it| !it.is_empty())) {
                (VariableChange::Prepend(ours), Some(old))
                    if text![old, " "].starts_with(&text![ours, " "]) =>
                {
                    old
                }
                (VariableChange::Prepend(ours), Some(old)) => text![ours, " ", old],
                (VariableChange::Prepend(value) | VariableChange::Set(value), _) => value,
            };
            (name, value)
        };
        self.0.into_iter().map(apply).collect()
    }

    /// `words` are a program and its arguments.
    pub fn around(self, words: Vec<Text>) -> Launch {
        Launch { words, environment: self.values() }
    }
}
