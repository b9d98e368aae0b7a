//! Installing into an interpreter, which another copy of this library may have taken first.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::commands;
use super::ffi::{Flow, Interp, Obj, words};
use super::host::internal;
use super::parts::Parts;
use crate::release::{self, LAST_MINOR};

/// A program may hold a static copy and load a shared one. The second leaves the work to the first.
pub fn install(interp: Interp) -> Flow {
    release::note_minor(interp.minor_version());
    if release::minor() > LAST_MINOR {
        return commands::stand_by(interp);
    }
    if Parts::of(interp).is_none() && !has_other_copy(interp) {
        commands::install(interp)?;
    }
    Ok(())
}

/// Whether `load {} Rpackage` finds a library. Tcl lists one before it calls its entry point.
pub fn is_known_to_load(interp: Interp) -> bool {
    let loaded = interp.query_core(&words!["::tcl::info::loaded"]);
    let is_ours = |entry: &Obj| {
        let prefix = entry.elements().and_then(|mut file_and_prefix| file_and_prefix.pop());
        prefix.is_some_and(|prefix| prefix.is("Rpackage"))
    };
    loaded.and_then(|list| list.elements()).unwrap_or_default().iter().any(is_ours)
}

fn has_other_copy(interp: Interp) -> bool {
    interp.command(&Obj::new(internal("select"))).is_some()
}

/// The parts for a C handle, which cannot reach into another copy. That one gives the
/// interpreter up, unless it has handed out a handle of its own.
pub fn claim(interp: Interp) -> Option<Rc<Parts>> {
    if Parts::of(interp).is_none() && has_other_copy(interp) {
        let resume = interp.query(&words![internal("resign")])?.elements()?;
        interp.capture(|| commands::install(interp).and_then(|_| interp.call(&resume))).ok()?;
    }
    Parts::of(interp).inspect(|parts| parts.packages.has_c_handle.set(true))
}
