//! `-bypass`: while a search runs, Tcl's own commands stand where the program has put others.
//!
//! So neither Rust nor an index that is left to Tcl has to know about it.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::guard::Finally;
use crate::script::forms;
use crate::tcl::ffi::{Handle, Interp, Obj, words};
use crate::tcl::host::{internal, is_traced};
use crate::text::text;

pub const BYPASSED: [&str; 3] = ["source", "glob", "file"];

/// Undoes a change when it is dropped.
pub type Restore = Option<Box<dyn Any>>;

/// The program's commands that are set aside during a search.
pub struct Bypass {
    interp: Interp,
    pub is_on: Cell<bool>,
    /// Those of the program's commands that are aside at the moment, and what stands for each.
    aside: RefCell<Vec<(&'static str, Option<Handle>)>>,
}

impl Bypass {
    pub fn new(interp: Interp) -> Rc<Self> {
        Rc::new(Self { interp, is_on: Cell::new(false), aside: RefCell::default() })
    }

    pub fn engage(self: &Rc<Self>) -> Restore {
        let is_new = self.is_on.get() && self.aside.borrow().is_empty() && self.put_builtins();
        let bypass = is_new.then(|| Rc::clone(self))?;
        Some(Box::new(Finally(move || bypass.put_back())))
    }

    pub fn suspend(self: &Rc<Self>) -> Restore {
        let bypass = Some(self).filter(|bypass| !bypass.aside.borrow().is_empty()).cloned()?;
        self.put_back();
        Some(Box::new(Finally(move || _ = bypass.is_on.get() && bypass.put_builtins())))
    }

    pub fn end(&self) {
        self.is_on.set(false);
        self.put_back();
    }

    /// Returns whether any was needed.
    fn put_builtins(&self) -> bool {
        let interp = self.interp;
        for name in BYPASSED.into_iter().filter(|_| !interp.is_deleted() && !interp.is_safe()) {
            let command = Obj::new(text!["::", name]);
            let is_own =
                interp.builtin(&command).is_some() || interp.ensemble_map(&command).is_some();
            if (is_own && !is_traced(interp, "execution", &command))
                || interp.query_core(&words!["::rename", command, internal(name)]).is_none()
            {
                continue;
            }
            match name {
                "file" => self.create_file_ensemble(),
                _ => {
                    if let Some(builtin) = interp.original(&command) {
                        interp.create_builtin(&command, builtin);
                    }
                }
            }
            self.aside.borrow_mut().push((name, interp.follow(&command)));
        }
        !self.aside.borrow().is_empty()
    }

    fn create_file_ensemble(&self) {
        let commands = self.interp.query_list(&words!["::tcl::info::commands", "::tcl::file::*"]);
        let map = Obj::list_of(
            commands.iter().flat_map(|command| [forms::tail(command.bytes()), command.bytes()]),
        );
        let create =
            words!["::tcl::namespace::ensemble", "create", "-command", "::file", "-map", map];
        self.interp.quietly(|| drop(self.interp.call_global(&create)));
    }

    /// What an index has done to a stand-in, it has done to the program's command.
    fn put_back(&self) {
        let interp = self.interp;
        for (name, stand_in) in self.aside.take().into_iter().filter(|_| !interp.is_deleted()) {
            let place = stand_in.and_then(|handle| handle.name());
            let aside = Obj::new(internal(name));
            if interp.command(&aside).is_some() {
                for name in place.iter() {
                    interp.query_core(&words!["::rename", name, ""]);
                }
                interp.query_core(&words![
                    "::rename",
                    aside,
                    place.unwrap_or_else(|| Obj::new(""))
                ]);
            }
        }
    }
}
