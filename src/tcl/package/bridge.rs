//! Requires made from C.
//!
//! `Tcl_PkgRequire` finds no offer in Tcl's table and calls Tcl's unknown hook, which is ours.
//! The hook must not load the package: Tcl would take a stubs pointer that appears meanwhile
//! for a load in progress. So it only selects, and leaves Tcl one offer that calls us back.

use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use super::state::Packages;
use crate::resolver::{self, Error, Load, Outcome, Request};
use crate::script::list;
use crate::tcl::ffi::{Flow, Obj, Reply, later, words};
use crate::tcl::host::internal;
use crate::text::{Text, text};
use crate::version::{Requirement, Version};

pub fn define(packages: &Rc<Packages>) {
    for (name, handler) in
        [("select", select as fn(&Rc<Packages>, &[Obj]) -> Reply), ("serve", serve)]
    {
        let shared = Rc::clone(packages);
        packages.interp.create_command(internal(name), move |words| handler(&shared, words));
    }
}

/// Makes the hook ours. In a safe interpreter it gets a new ticket, since a script may have seen
/// the last in a frame.
pub fn set_hook(packages: &Packages) {
    if packages.interp.is_safe() {
        packages.ticket.set(RandomState::new().hash_one(packages.ticket.get()));
    }
    packages.table.stock(&words!["unknown", call(packages, "select", &[])]);
}

fn call(packages: &Packages, command: &str, arguments: &[Text]) -> Text {
    list::join(
        &[&[internal(command), packages.ticket.get().to_string().into()], arguments].concat(),
    )
}

/// Tcl may always call. A script may if it could call `package` just as well.
fn admit(packages: &Packages, ticket: &Obj) -> Flow {
    if packages.interp.is_safe() && packages.is_installed() {
        if !ticket.is(&packages.ticket.get().to_string()) {
            return packages.refuse_if_withheld();
        }
        set_hook(packages);
    }
    Ok(())
}

fn select(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let [_, ticket, name, requirements @ ..] = words else {
        return Err(packages
            .interp
            .wrong_arguments(&words[..1], c"ticket package ?requirement ...?"));
    };
    admit(packages, ticket)?;
    packages.end_mirroring_if_over();
    // Tcl writes "any version" and "exactly" as ranges.
    let requirements = if let [only] = requirements
        && only.is("0-")
    {
        &[]
    } else {
        requirements
    };
    let mut request =
        Request::new(name.bytes(), requirements).map_err(|error| packages.interp.fail(error))?;
    if let [Requirement::Range(min, max)] = &request.requirements[..] {
        request.exact = (min.as_ref() == max.as_ref()).then(|| min.clone());
    }
    let packages = Rc::clone(packages);
    later(async move {
        let step = packages.note_begin(&request, true);
        let offer = resolver::locate(&*packages, &request).await.map_err(|failure| {
            if let Some(error) = failure.error {
                packages.interp.fail(*error);
            }
            packages.note_end(step, &request, Outcome::ERROR);
            packages.interp.pass_on(Outcome::ERROR)
        })?;
        if offer.is_none() {
            // Tcl raises the error once we have returned, unless the handler has provided it.
            packages.interp.quietly(|| {
                let is_missing = packages.table.version(&request.name).is_none();
                let outcome = if is_missing {
                    packages.interp.fail(Error::NotFound(request.clone()))
                } else {
                    Outcome::OK
                };
                packages.note_end(step, &request, outcome);
            });
        }
        if let Some(offer) = offer.filter(|_| packages.is_installed()) {
            let script = call(&packages, "serve", &[request.name.clone(), text![offer.version]]);
            packages.table.offer(&offer, &script);
        }
        Ok(())
    })
}

fn serve(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let [_, ticket, name, version] = words else {
        return Err(packages.interp.wrong_arguments(&words[..1], c"ticket package version"));
    };
    admit(packages, ticket)?;
    let (packages, name) = (Rc::clone(packages), name.to_text());
    let version =
        Version::parse(version.bytes()).map_err(|error| packages.interp.fail(error))?.into_owned();
    // Tcl has taken its copy of the offer, and this is the last moment at which the offer can
    // be dropped without dropping a version with it.
    if packages.table.version(&name).is_none() {
        packages.table.retract(&name);
    }
    let offer = packages.database.borrow().find(&name, &version);
    let Some(offer) = offer else {
        return Err(packages.interp.fail(Error::NothingProvided { name, expected: version }));
    };
    later(async move {
        let load = Load::begin(&*packages, &name, &offer.version);
        let outcome = packages.track_load(&offer, packages.run_offer(&offer)).await;
        load.end(outcome == Outcome::OK);
        match outcome {
            Outcome::OK => packages.table.doubt(&name),
            _ => packages.table.retract(&name),
        }
        let step = packages.recorder.get().and_then(|recorder| recorder.require_of(&name));
        packages.note_end(
            step,
            &Request { name: name.clone(), requirements: Vec::new(), exact: None },
            outcome,
        );
        packages.interp.pass_on(outcome).check()
    })
}
