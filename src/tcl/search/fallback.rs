//! Why Tcl has to search by itself, and what would change that.

use std::fmt;

use super::bypass::BYPASSED;
use crate::events::FallbackNote;
use crate::release::RECORDS_FILES;
use crate::script::Encoding;
use crate::tcl::ffi::Obj;
use crate::tcl::host::{Commands, LibraryProc, Tcl, Unrecognized, is_traced, procs};
use crate::tcl::package::Packages;
use crate::text::{Text, lossy, text};

/// Tools that watch a program load its code do so by tracing these.
const WATCHED: [(&str, &str); 5] = [
    ("execution", "source"),
    ("execution", "package"),
    ("execution", "glob"),
    ("execution", "file"),
    ("variable", "auto_path"),
];

/// Why Tcl searches by itself.
#[derive(Clone, PartialEq)]
pub enum Fallback {
    Safe,
    Replaced(String),
    Traced(String),
    Encoding(Text),
    Unrecognized(Unrecognized),
}

impl Fallback {
    /// What a traced run records of it.
    pub fn note(&self) -> FallbackNote {
        let can_bypass = matches!(self, Self::Replaced(name) | Self::Traced(name) if BYPASSED.contains(&name.as_str()));
        let replaced = if let Self::Replaced(name) = self { Some(name.clone()) } else { None };
        FallbackNote { reason: self.to_string(), replaced, can_bypass }
    }

    /// The system's encoding, if Rust may do the work of these commands for code in `namespace`.
    pub fn check(
        tcl: &Tcl,
        packages: &Packages,
        namespace: &str,
        commands: Commands,
    ) -> Result<Encoding, Self> {
        let interp = tcl.interp;
        let encoding = tcl.interp.system_encoding();
        if interp.is_safe() {
            return Err(Self::Safe);
        }
        if !packages.is_named(&Obj::new("::package")) {
            return Err(Self::Replaced("package".into()));
        }
        if let Some(name) = tcl.builtins.replaced(namespace, commands) {
            return Err(Self::Replaced(name));
        }
        if let Some((_, name)) = WATCHED
            .into_iter()
            .find(|(kind, name)| is_traced(interp, kind, &Obj::new(text!["::", name])))
        {
            return Err(Self::Traced(name.into()));
        }
        // Tcl 9 sources indexes through this.
        if RECORDS_FILES && tcl.library.stock(procs::SOURCE_HELPER).is_none() {
            return Err(Self::Replaced(procs::SOURCE_HELPER.name.into()));
        }
        Encoding::named(&encoding).ok_or(Self::Encoding(encoding))
    }

    /// Who has given this procedure a body that Rust does not know. To find out reads a file.
    pub fn of_procedure(tcl: &Tcl, library_proc: LibraryProc) -> Self {
        tcl.library
            .unrecognized(library_proc)
            .map_or_else(|| Self::Replaced(library_proc.name.into()), Self::Unrecognized)
    }
}

impl fmt::Display for Fallback {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let remedy = |name: &String, otherwise: &'static str| {
            if BYPASSED.contains(&name.as_str()) {
                "-bypass would search with the built-in one"
            } else {
                otherwise
            }
        };
        match self {
            Self::Safe => formatter.write_str(
                "the interpreter is safe; only a trusted one may reach the disk through rpackage",
            ),
            Self::Replaced(name) => {
                write!(
                    formatter,
                    "the program has replaced {name}; {}",
                    remedy(name, "rpackage would search if it were Tcl's own")
                )
            }
            Self::Traced(name) => {
                write!(
                    formatter,
                    "the program traces {name}; {}",
                    remedy(name, "rpackage would search without that trace")
                )
            }
            Self::Encoding(name) => write!(
                formatter,
                "the system encoding, {}, changes ASCII; rpackage would search under a locale such as C.UTF-8",
                lossy(name)
            ),
            Self::Unrecognized(Unrecognized { procedure, file, .. }) => write!(
                formatter,
                "{procedure} in {} has commands that rpackage does not know; it would search with a release of Tcl that it has learned",
                lossy(file)
            ),
        }
    }
}
