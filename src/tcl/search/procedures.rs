//! The two procedures, and which commands are still those.

use std::cell::RefCell;
use std::rc::Rc;

use crate::discovery::index::STANDS_IN_FOR;
use crate::script::forms;
use crate::tcl::ffi::{Handle, Obj, words};
use crate::tcl::host::{Commands, LibraryProc, Stock, Tcl, internal, is_traced, procs, traces};
use crate::text::{Text, text};

/// One of Tcl's two search procedures.
pub struct SearchProcedure {
    pub library_proc: LibraryProc,
    pub namespace: &'static str,
    /// The commands whose work Rust does in its place.
    pub stands_in_for: Commands,
}

impl SearchProcedure {
    /// The name of its stand-in between calls.
    pub fn stand_in(&self) -> Text {
        text![internal(""), forms::tail(self.library_proc.name.as_bytes())]
    }

    /// Its element of `auto_index`.
    pub fn entry(&self) -> Text {
        let lead = if self.namespace.is_empty() { "" } else { "::" };
        text!["::auto_index(", lead, self.library_proc.name, ")"]
    }

    /// The name of an original, unless it has left its namespace and so finds other commands.
    pub fn name_at_home(&self, original: &Handle) -> Option<Obj> {
        original.name().filter(|name| forms::qualifiers(name.bytes()) == self.namespace.as_bytes())
    }
}

pub static MODULES: SearchProcedure = SearchProcedure {
    library_proc: procs::MODULE_SEARCH,
    namespace: "::tcl::tm",
    stands_in_for: &[
        ("file", &["dirname", "exists", "join", "split"]),
        ("glob", &[]),
        ("catch", &[]),
        ("foreach", &[]),
        ("if", &[]),
        ("uplevel", &[]),
    ],
};

pub static INDEXES: SearchProcedure = SearchProcedure {
    library_proc: procs::INDEX_SEARCH,
    namespace: "",
    stands_in_for: STANDS_IN_FOR,
};

pub static BOTH: [&SearchProcedure; 2] = [&MODULES, &INDEXES];

/// A command that Tcl's library defined as one of the two. It has our `enter` trace.
///
/// A procedure cannot be edited, only replaced, so one that still exists is still stock.
#[derive(Clone)]
pub struct Original {
    pub procedure: &'static SearchProcedure,
    pub handle: Handle,
    pub stock: Rc<Stock>,
}

/// Each such command, under whatever name it has now.
#[derive(Default)]
pub struct Originals(RefCell<Vec<Original>>);

pub fn edit_trace(tcl: &Tcl, action: &str, command: &Obj) {
    tcl.interp.query_core(&words![
        "::trace",
        action,
        "execution",
        command,
        "enter",
        internal("enter")
    ]);
}

impl Originals {
    /// Takes on each procedure that has been defined anew from the library.
    pub fn refresh(&self, tcl: &Tcl) {
        for procedure in BOTH {
            let command = procedure.library_proc.command();
            if !self.0.borrow().iter().any(|original| original.handle.is_found_as(&command))
                && let Some(stock) = tcl.library.stock(procedure.library_proc)
            {
                edit_trace(tcl, "add", &command);
                let mut originals = self.0.borrow_mut();
                originals.retain(|original| original.handle.exists());
                originals.extend(tcl.interp.follow(&command).map(|handle| Original {
                    procedure,
                    handle,
                    stock,
                }));
            }
        }
    }

    /// Which of the two this name calls, in the current frame.
    pub fn named(&self, name: &Obj) -> Option<Original> {
        self.0.borrow().iter().find(|original| original.handle.is_named(name)).cloned()
    }

    pub fn has_usable(&self, procedure: &SearchProcedure) -> bool {
        let is_usable = |original: &Original| {
            std::ptr::eq(original.procedure, procedure)
                && procedure.name_at_home(&original.handle).is_some()
        };
        self.0.borrow().iter().any(is_usable)
    }

    pub fn release(&self, tcl: &Tcl) {
        for name in self.0.take().iter().filter_map(|original| original.handle.name()) {
            edit_trace(tcl, "remove", &name);
        }
    }
}

/// Whether the program would see this procedure run, or be renamed.
pub fn is_watched(tcl: &Tcl, command: &Obj) -> bool {
    let ours: Text = text!["enter ", internal("enter")];
    traces(tcl.interp, "execution", command).iter().any(|trace| trace.bytes() != ours)
        || is_traced(tcl.interp, "command", command)
}
