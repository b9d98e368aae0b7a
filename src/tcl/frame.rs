//! What the core may ask of the procedure frame in which one of our commands runs.
#![forbid(unsafe_code)]

use std::cell::RefCell;

use super::disk::Disk;
use super::extension::Extension;
use super::ffi::{Interp, Obj};
use super::library::{Origin, is_traced};
use crate::discovery::{Encodings, Environment, Memory, Variable, path};
use crate::resolver::{Database, Registry};
use crate::scan::Files;
use crate::script::Encoding;
use crate::text::Text;

/// Commands, each with the subcommands that matter.
pub type Commands = &'static [(&'static str, &'static [&'static str])];

/// Tcl 9 sources indexes through this.
pub const PKG_SOURCE: Origin = Origin { name: "tcl::Pkg::source", file: "init.tcl" };

/// Tools that watch a program load its code do so by tracing these.
const WATCHED: [&str; 4] = ["source", "package", "glob", "file"];

pub struct Frame<'e> {
    pub extension: &'e Extension,
    /// The commands whose work Rust is about to do.
    pub stands_in_for: Commands,
    /// Whether this Tcl reads these files as UTF-8, whatever the system's encoding.
    pub reads_utf8: bool,
}

/// Whether each of these is still Tcl's own, as the current frame resolves it.
pub fn are_builtin(interp: Interp, commands: Commands) -> bool {
    commands.iter().all(|&(name, subcommands)| {
        let name = Obj::new(name);
        if subcommands.is_empty() {
            return interp.builtin(&name).is_some();
        }
        let Some(map) = interp.ensemble_map(&name) else { return false };
        subcommands.iter().all(|subcommand| {
            map.get(&Obj::new(subcommand)).is_some_and(|target| interp.builtin(&target).is_some())
        })
    })
}

impl Frame<'_> {
    fn is_undisturbed(&self) -> bool {
        let (extension, interp) = (self.extension, self.extension.interp);
        let package = interp.command(&Obj::new("package")).zip(extension.package_command.get());
        !interp.is_safe()
            && package.is_some_and(|(present, ours)| present.same_as(ours))
            && are_builtin(interp, self.stands_in_for)
            && !WATCHED.iter().any(|name| is_traced(interp, "execution", &Obj::new(name)))
            && !is_traced(interp, "variable", &Obj::new("::auto_path"))
            && (!cfg!(tcl9) || extension.library.is_stock(PKG_SOURCE))
    }
}

impl Registry for Frame<'_> {
    fn database(&self) -> &RefCell<Database> {
        self.extension.database()
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.extension.provided(name)
    }
}

impl Environment for Frame<'_> {
    fn encodings(&self) -> Option<Encodings> {
        let (system, utf8) = (self.extension.interp.system_encoding(), Encoding::named(b"utf-8")?);
        let system = Encoding::named(&system).filter(|_| self.is_undisturbed())?;
        let source = if cfg!(tcl9) { utf8 } else { system };
        Some(Encodings { system, source, index: if self.reads_utf8 { utf8 } else { source } })
    }

    fn memory(&self) -> &RefCell<Memory> {
        &self.extension.memory
    }

    fn variable(&self, name: &[u8]) -> Variable {
        let interp = self.extension.interp;
        match interp.quietly(|| interp.variable(name)) {
            Some(value) => Variable::Scalar(value.to_text()),
            None if interp.has_variable(name) => Variable::Opaque,
            None => Variable::Unset,
        }
    }

    fn set_variable(&self, name: &[u8], value: Option<&[u8]>) {
        let interp = self.extension.interp;
        interp.quietly(|| match value {
            // Only an index that made `dir` an array gets here, and it fails on its own.
            Some(value) => interp.set_variable(name, &Obj::new(value)).unwrap_or_default(),
            None => interp.unset(name, None),
        });
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        Disk(self.extension.interp).query(words)
    }

    fn is_native(&self, path: &[u8]) -> bool {
        Obj::new(path).is_native_path()
    }

    fn has_mounts(&self, folder: &[u8]) -> bool {
        // Tcl has no call for mount points alone, but adds them to any listing. By this name
        // the kernel finds nothing to list, while Tcl resolves it to the folder itself.
        !Obj::new(path::child(folder, b".rpackage-no-such-entry/..")).subfolders().is_empty()
    }
}
