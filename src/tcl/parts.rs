//! The parts that take over an interpreter, put together and taken apart.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::autoloader::Autoloader;
use super::ffi::{Flow, Interp, words};
use super::host::{CALLBACKS, INTERNAL, Tcl};
use super::package::Packages;
use super::search::Search;

const ATTACHMENT: &str = "parts";

/// Defines any internal commands beyond those of the parts.
type DefineMore = fn(&Rc<Parts>);

/// All that rpackage keeps in one interpreter.
pub struct Parts {
    pub interp: Interp,
    pub tcl: Rc<Tcl>,
    pub packages: Rc<Packages>,
    pub search: Rc<Search>,
    pub autoloader: Rc<Autoloader>,
}

impl Parts {
    /// Those of `interp`, while they are installed.
    pub fn of(interp: Interp) -> Option<Rc<Self>> {
        interp.attachment(ATTACHMENT)
    }

    pub fn assemble(interp: Interp, define_more: DefineMore) -> Flow<Rc<Self>> {
        keep_internals(interp, define_more);
        let packages = Packages::take_over(interp).inspect_err(|_| delete_commands(interp))?;
        let tcl = Tcl::new(interp);
        let search = Search::new(&tcl, &packages);
        let autoloader = Autoloader::new(&tcl, &packages);
        let parts = Rc::new(Self { interp, tcl, packages, search, autoloader });
        interp.attach(ATTACHMENT, Rc::clone(&parts) as _);
        parts.define_internals(define_more);
        if !interp.is_safe() {
            parts.tcl.watch_autoloader("add");
            parts.tcl.announce_autoload();
        }
        Ok(parts)
    }

    fn define_internals(self: &Rc<Self>, define_more: DefineMore) {
        self.packages.define_internals();
        if !self.interp.is_safe() {
            self.tcl.define_internals();
            self.search.define_internals();
            self.autoloader.define_internals();
        }
        define_more(self);
    }

    pub fn dismantle(&self) -> Flow {
        self.packages.hand_back()?;
        self.autoloader.disable();
        self.search.release();
        self.tcl.watch_autoloader("remove");
        self.interp.attach(ATTACHMENT, Rc::new(()));
        delete_commands(self.interp);
        Ok(())
    }
}

/// Traces and Tcl's unknown hook call the internal commands, so those come back if a program
/// deletes their namespace.
fn keep_internals(interp: Interp, define_more: DefineMore) {
    interp.create_namespace(INTERNAL, move || {
        let parts = (!interp.is_deleted()).then(|| Parts::of(interp)).flatten();
        // The global namespace loses its commands first, and must be allowed to go.
        if let Some(parts) = parts.filter(|parts| parts.packages.has_visible_command()) {
            keep_internals(interp, define_more);
            parts.define_internals(define_more);
        }
    });
}

/// All but those that stand for a host's C functions, which Tcl's table goes on to use.
fn delete_commands(interp: Interp) {
    let listed = interp.query_core(&words!["::tcl::info::commands", "::rpackage::*"]);
    let in_namespace = listed.and_then(|list| list.elements()).unwrap_or_default();
    for command in in_namespace.iter().chain(&words!["::rpackage"]) {
        interp.query_core(&words!["::rename", command, ""]);
    }
    let has_callbacks = interp
        .query(&words!["::tcl::namespace::exists", CALLBACKS])
        .is_some_and(|answer| answer.is("1"));
    interp.query(&words![
        "::tcl::namespace::delete",
        if has_callbacks { INTERNAL } else { "::rpackage" }
    ]);
}
