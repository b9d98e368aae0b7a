//! Where the parts of rpackage lie.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::iter;

use super::variables::LIBRARY;
use crate::discovery::path;
use crate::os::{self, Launch};
use crate::release::{MAJOR, MINOR};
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
        let version = text![format!("{MAJOR}.{MINOR}")];
        let beside = path::child(home, &text![DLL_PREFIX, "rpackage", DLL_SUFFIX]);
        let has_boot = |folder: &Text| os::is_file(&path::child(folder, b"enter.tcl"));
        let (script, boot, mut builds) = if !has_boot(&home.to_vec()) {
            let above =
                iter::successors(Some(home), |&it| path::dirname(it).filter(|up| *up != it));
            let boot = above.map(|top| path::child(top, b"tcl-ext/boot")).find(has_boot);
            let boot = boot.ok_or_else(|| {
                let message = text![program, " lies neither in an installation nor in a checkout"];
                Fault::new(message, &["RPACKAGE", "INSTALLATION"])
            })?;
            (
                os::normalize(&path::child(&boot, b"../rpackage")),
                boot,
                vec![(version.clone(), beside)],
            )
        } else if os::IS_WINDOWS {
            (path::child(home, b"rpackage"), home.to_vec(), vec![(version.clone(), beside)])
        } else {
            let build = |it: &str| (it.into(), path::child(home, &text!["tcl", it, DLL_SUFFIX]));
            let script = os::normalize(&path::child(home, b"../../bin/rpackage"));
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

    /// The preload library, as `LD_PRELOAD` has to name it. `None` where there is none, or if the
    /// loader would misread its path.
    pub fn preload(&self) -> Option<Text> {
        let in_boot = |name: &str| path::child(&self.boot, name.as_bytes());
        let built = self.builds.iter().filter_map(|(_, library)| {
            Some(path::child(path::dirname(library)?, b"rpackage-preload.so"))
        });
        let file = [in_boot("preload.so")].into_iter().chain(built).find(|it| os::is_file(it))?;
        if file.iter().any(|byte| byte.is_ascii_whitespace() || b":$".contains(byte)) {
            return None;
        }
        // The loader fills this in, so that a 32-bit program gets a file that it can load.
        let has_variants = os::is_file(&in_boot("preloadi686.so"));
        Some(if has_variants { in_boot("preload${PLATFORM}.so") } else { file })
    }
}
