//! Requires made from C.
//!
//! `Tcl_PkgRequire` finds no offer in Tcl's table and calls Tcl's unknown hook, which is ours.
//! The hook must not load the package: Tcl would take a stubs pointer that appears meanwhile
//! for a load in progress. So it only selects, and leaves Tcl one offer that calls us back.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::extension::{Extension, INTERNAL};
use super::ffi::{Obj, Reply, later};
use crate::resolver::{self, Error, Load, Outcome, Request};
use crate::script::list;
use crate::text::{Text, text};
use crate::version::{Requirement, Version};

/// Defines the two commands, and returns the text of the hook.
pub fn define(extension: &Rc<Extension>) -> Text {
    extension.define_internal("select", select);
    extension.define_internal("serve", serve);
    text![INTERNAL, "::select"]
}

fn select(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let [_, name, requirements @ ..] = words else {
        return Err(extension.interp.wrong_arguments(&words[..1], c"package ?requirement ...?"));
    };
    // Tcl writes "any version" and "exactly" as ranges.
    let requirements = if let [only] = requirements
        && only.is("0-")
    {
        &[]
    } else {
        requirements
    };
    let mut request = Request::new(name.bytes(), requirements).map_err(|it| extension.raise(it))?;
    if let [Requirement::Range(min, max)] = &request.requirements[..] {
        request.exact = (min.as_ref() == max.as_ref()).then(|| min.clone());
    }
    let extension = Rc::clone(extension);
    later(async move {
        let offer = resolver::locate(&*extension, &request).await.map_err(|failure| {
            if let Some(error) = failure.error {
                extension.raise(*error);
            }
            extension.interp.pass_on(Outcome::ERROR)
        })?;
        if let Some(offer) = offer.filter(|_| extension.is_installed()) {
            let command = [text![INTERNAL, "::serve"], request.name.clone(), text![offer.version]];
            extension.table.offer(&offer, &list::join(&command));
        }
        Ok(())
    })
}

fn serve(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let [_, name, version] = words else {
        return Err(extension.interp.wrong_arguments(&words[..1], c"package version"));
    };
    let (extension, name) = (Rc::clone(extension), name.to_text());
    let version = Version::parse(version.bytes()).map_err(|it| extension.raise(it))?.into_owned();
    // Tcl has taken its copy of the offer, and this is the last moment at which the offer can
    // be dropped without dropping a version with it.
    if extension.table.version(&name).is_none() {
        extension.table.retract(&name);
    }
    let offer = extension.database.borrow().find(&name, &version).cloned();
    let Some(offer) = offer else {
        return Err(extension.raise(Error::NothingProvided { name, expected: version }));
    };
    later(async move {
        let load = Load::begin(&*extension, &name, &offer.version);
        let outcome = extension.track_load(&name, extension.run_offer(&offer)).await;
        load.end(outcome == Outcome::OK);
        match outcome {
            Outcome::OK => extension.table.doubt(&name),
            _ => extension.table.retract(&name),
        }
        extension.interp.pass_on(outcome).check()
    })
}
