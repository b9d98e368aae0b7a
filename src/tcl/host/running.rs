//! The one value that describes the running Tcl. What needs its library is worked out when it is
//! first asked for, and what its core does is in `crate::release`.

use std::cell::RefCell;
use std::rc::Rc;

use super::builtins::Builtins;
use super::commands::{internal, traces};
use super::library::Library;
use super::mount_watch::MountWatch;
use crate::tcl::ffi::{Interp, Obj, words};
use crate::text::text;

/// The interpreter, with what has been found out about it.
pub struct Tcl {
    pub interp: Interp,
    pub builtins: Builtins,
    pub library: Library,
    pub mounts: MountWatch,
    /// Who wants to know when Tcl may have defined procedures from its library.
    listeners: RefCell<Vec<Rc<dyn Fn()>>>,
}

impl Tcl {
    pub fn new(interp: Interp) -> Rc<Self> {
        let builtins = Builtins::new(interp);
        let library = Library::new(interp);
        Rc::new(Self {
            interp,
            builtins,
            library,
            mounts: MountWatch::default(),
            listeners: RefCell::default(),
        })
    }

    pub fn define_internals(self: &Rc<Self>) {
        let tcl = Rc::clone(self);
        self.interp.create_command(internal("autoloaded"), move |_| {
            tcl.announce_autoload();
            Ok(None)
        });
    }

    /// Tells `part`, for as long as it lives.
    pub fn after_autoload<T: 'static>(&self, part: &Rc<T>, tell: fn(&T)) {
        let part = Rc::downgrade(part);
        self.listeners.borrow_mut().push(Rc::new(move || {
            for part in part.upgrade().iter() {
                tell(part);
            }
        }));
    }

    pub fn announce_autoload(&self) {
        let listeners = self.listeners.borrow().clone();
        for tell in listeners.iter() {
            tell();
        }
    }

    /// Adds or removes the trace by which we hear of an autoload.
    pub fn watch_autoloader(&self, action: &str) {
        self.interp.query_core(&words![
            "::trace",
            action,
            "execution",
            "::auto_load",
            "leave",
            internal("autoloaded")
        ]);
    }

    /// Whether the program has an execution trace on this command.
    pub fn is_watched(&self, command: &Obj) -> bool {
        let is_ours = |trace: &Obj| trace.bytes() == text!["leave ", internal("autoloaded")];
        !traces(self.interp, "execution", command).iter().all(is_ours)
    }
}
