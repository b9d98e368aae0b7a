//! Requires that Tcl itself carries out: those from C, and the one that has loaded us.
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

type Handler = fn(&Rc<Packages>, &[Obj]) -> Reply;

const PIN_MISSING: &[u8] = b"RPACKAGE LOCK MISSING";

pub fn define(packages: &Rc<Packages>) {
    let handlers: [(&str, Handler); 3] = [("select", select), ("resume", resume), ("serve", serve)];
    for (name, handler) in handlers {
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
    let request = parse_request(packages, name, requirements)?;
    let packages = Rc::clone(packages);
    later(async move { leave_one_offer(&packages, &request, true).await })
}

impl Packages {
    /// The command to run in place of this call of a search procedure, if Tcl makes it for the
    /// require in whose middle we were loaded. `arguments` are a package and its requirements.
    pub fn claim_interrupted(&self, handler: &[Obj], arguments: &[Obj]) -> Option<Vec<Obj>> {
        self.interrupted.borrow().as_ref()?;
        self.end_mirroring_if_over();
        let interrupted = self.interrupted.borrow().clone()?;
        if self.interp.is_safe() || arguments.len() < 2 || !interrupted.claim(arguments[0].bytes())
        {
            return None;
        }
        Some([&[Obj::new(internal("resume")), Obj::list(handler)], arguments].concat())
    }
}

/// Tcl's require has only its own table to choose from, as one from C has. So the same steps make
/// it ours: the lock is asked, and what the cache has said is confirmed.
fn resume(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let [_, handler, name, requirements @ ..] = words else {
        return Err(packages.interp.wrong_arguments(&words[..1], c"handler package ?arg ...?"));
    };
    packages.interp.refuse_if_safe("resume")?;
    let request = parse_request(packages, name, requirements)?;
    let is_wrapped = handler.texts() != packages.handler.borrow().texts();
    packages.resumed.replace(Some((name.to_text(), handler.to_text())));
    let packages = Rc::clone(packages);
    later(async move {
        let flow = leave_one_offer(&packages, &request, false).await;
        packages.resumed.take();
        // A program's own handler may go on to offer the pinned version.
        let code = || packages.interp.options(Outcome::ERROR).get("-errorcode").cloned();
        if flow.is_err()
            && is_wrapped
            && code().is_some_and(|code| code.bytes().starts_with(PIN_MISSING))
        {
            packages.interp.reset_result();
            return Ok(());
        }
        flow
    })
}

/// Tcl writes "any version" and "exactly" as ranges.
fn parse_request(packages: &Packages, name: &Obj, requirements: &[Obj]) -> Flow<Request> {
    let is_any = matches!(requirements, [only] if only.is("0-"));
    let request = Request::new(name.bytes(), if is_any { &[] } else { requirements });
    let mut request = request.map_err(|error| packages.interp.fail(error))?;
    if let [Requirement::Range(min, max)] = &request.requirements[..] {
        request.exact = (min.as_ref() == max.as_ref()).then(|| min.clone());
    }
    Ok(request)
}

async fn leave_one_offer(packages: &Packages, request: &Request, from_c: bool) -> Flow {
    let step = packages.note_begin(request, from_c);
    let located = resolver::locate(packages, request).await;
    let is_missing = packages.table.version(&request.name).is_none();
    if !from_c && is_missing && packages.is_installed() {
        // The copies of what the search has offered, of which some may have been withdrawn.
        packages.table.retract(&request.name);
    }
    match located {
        Err(failure) => {
            if let Some(error) = failure.error {
                packages.interp.fail(*error);
            }
            packages.note_end(step, request, Outcome::ERROR);
            return Err(packages.interp.pass_on(Outcome::ERROR));
        }
        // Tcl raises the error once we have returned, unless the handler has provided it.
        Ok(None) => packages.interp.quietly(|| {
            let not_found = || packages.interp.fail(Error::NotFound(request.clone()));
            packages.note_end(step, request, if is_missing { not_found() } else { Outcome::OK });
        }),
        Ok(Some(offer)) if packages.is_installed() => {
            let script = call(packages, "serve", &[request.name.clone(), text![offer.version]]);
            packages.table.offer(&offer, &script);
        }
        Ok(Some(_)) => {}
    }
    Ok(())
}

fn serve(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let [_, ticket, name, version] = words else {
        return Err(packages.interp.wrong_arguments(&words[..1], c"ticket package version"));
    };
    admit(packages, ticket)?;
    let packages = Rc::clone(packages);
    let name = name.to_text();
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
