//! Where the parts of rpackage lie.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::iter;

use super::variables::LIBRARY;
use crate::discovery::path;
use crate::os::{self, Launch};
use crate::release::{FIRST_MINOR, MAJOR};
use crate::resolver::Fault;
use crate::text::{Text, text};

/// The files of one installation or checkout. Paths are absolute, and as the system takes them.
pub struct Installation {
    /// The Tcl half of the program, `bin/rpackage`.
    pub script: Text,
    /// The folder of the scripts in `tcl-ext/boot`.
    pub boot: Text,
    /// Versions of Tcl, each with the place of the library for it.
    pub builds: Vec<(Text, Text)>,
}

impl Installation {
    /// For the native program. `tcl-ext/rpackage` knows the same three layouts.
    pub fn around_program() -> Result<Self, Fault> {
        let program = os::own_program().unwrap_or_default();
        let home = path::dirname(&program).unwrap_or_default();
        let version = text![format!("{MAJOR}.{FIRST_MINOR}")];
        let beside = path::child(home, &text![DLL_PREFIX, "rpackage", DLL_SUFFIX]);
        let has_boot = |folder: &Text| os::is_file(&path::child(folder, b"enter.tcl"));
        let above = |folder: &[u8]| path::dirname(folder).unwrap_or_default().to_vec();
        let (script, boot, mut builds) = if !has_boot(&home.to_vec()) {
            let tops = iter::successors(Some(home), |&it| path::dirname(it).filter(|up| *up != it));
            let boot = tops.map(|top| path::child(top, b"tcl-ext/boot")).find(has_boot);
            let boot = boot.ok_or_else(|| {
                let message = text![program, " lies neither in an installation nor in a checkout"];
                Fault::new(message, &["RPACKAGE", "INSTALLATION"])
            })?;
            (path::child(&above(&boot), b"rpackage"), boot, vec![(version.clone(), beside)])
        } else if os::IS_WINDOWS {
            (path::child(home, b"rpackage"), home.to_vec(), vec![(version.clone(), beside)])
        } else {
            let build = |it: &str| (it.into(), path::child(home, &text!["tcl", it, DLL_SUFFIX]));
            let script = path::child(&above(&above(home)), b"bin/rpackage");
            (script, home.to_vec(), ["8.6", "9.0"].map(build).into())
        };
        if let Some(library) = os::variable(LIBRARY) {
            builds.retain(|(other, _)| *other != version);
            builds.push((version, os::normalize(&library)));
        }
        Ok(Self { script, boot, builds })
    }

    /// Has a tclsh run the Tcl half of the program.
    pub fn script_in(&self, tclsh: Text, arguments: Vec<Text>) -> Launch {
        // By itself, the script of a checkout would take the release build.
        let environment = match &self.builds[..] {
            [(_, library)] if path::tail(&self.boot) == b"boot" => {
                vec![(LIBRARY.into(), library.clone())]
            }
            _ => Vec::new(),
        };
        Launch { words: [vec![tclsh, self.script.clone()], arguments].concat(), environment }
    }

    /// The library for a Tcl of this version, if there is a place for one.
    pub fn build_for(&self, version: &[u8]) -> Option<&Text> {
        let major = version.split(|&byte| byte == b'.').next()?;
        let build = self.builds.iter().find(|(other, _)| other.starts_with(&text![major, "."]));
        build.map(|(_, library)| library)
    }

    /// The preload library, as `LD_PRELOAD` has to name it. `None` where there is none, or if the
    /// loader would misread its path.
    pub fn preload(&self) -> Option<Text> {
        // A program built with AddressSanitizer starts only if the first library in the process has
        // such a name. It is a link, since a static sanitizer refuses a mapped file that has one.
        const NAME: &[u8] = b"preload-before-libasan.so";
        // The loader fills in the platform, so that a 32-bit program gets a file that it can load.
        // To make, the whole is a variable that is not set, whatever a Makefile calls PLATFORM.
        const BY_PLATFORM: &[u8] = b"preload${for_${PLATFORM}}-before-libasan.so";

        let built = self.builds.iter().filter_map(|(_, library)| path::dirname(library));
        let folders = iter::once(&self.boot[..]).chain(built);
        let file = folders.map(|folder| path::child(folder, NAME)).find(|it| os::is_file(it))?;
        if file.iter().any(|byte| byte.is_ascii_whitespace() || b":$".contains(byte)) {
            return None;
        }
        let runs_32_bit = os::is_file(b"/lib/ld-linux.so.2");
        if runs_32_bit && os::is_file(&path::child(&self.boot, b"preloadi686.so")) {
            return Some(path::child(&self.boot, BY_PLATFORM));
        }
        Some(file)
    }
}
