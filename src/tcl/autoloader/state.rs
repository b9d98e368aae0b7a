//! Which procedures are ours, and turning them on and off.

use std::cell::{Cell, RefCell};
use std::pin::Pin;
use std::rc::Rc;

use super::call::Call;
use super::{index, load, mkindex, tools, unknown};
use crate::discovery::Memory;

use crate::tcl::ffi::{Flow, Obj, later, words};
use crate::tcl::host::{LibraryProc, Tcl, internal, procs};
use crate::tcl::package::Packages;
use crate::text::{Text, text};

type Body = for<'c> fn(&'c Call) -> Pin<Box<dyn Future<Output = Flow<Obj>> + 'c>>;

struct Replacement {
    library_proc: LibraryProc,
    /// The links that its frame needs. Index files, for one, expect `auto_index` there.
    links: &'static str,
    body: Body,
}

macro_rules! procedure {
    ($module:ident::$name:ident, $library_proc:ident, $links:literal) => {
        Replacement {
            library_proc: procs::$library_proc,
            links: $links,
            body: |call| Box::pin($module::$name(call)),
        }
    };
}

static PROCEDURES: [Replacement; 9] = [
    procedure!(unknown::unknown, UNKNOWN, ""),
    procedure!(load::auto_load, AUTO_LOAD, "global auto_index; "),
    procedure!(index::auto_load_index, AUTO_LOAD_INDEX, "global auto_index auto_path; "),
    procedure!(load::auto_qualify, AUTO_QUALIFY, ""),
    procedure!(load::auto_import, AUTO_IMPORT, "global auto_index; "),
    procedure!(tools::auto_execok, AUTO_EXECOK, "global auto_execs env; "),
    procedure!(tools::auto_reset, AUTO_RESET, ""),
    procedure!(mkindex::auto_mkindex, AUTO_MKINDEX, ""),
    procedure!(tools::parray, PARRAY, ""),
];

impl Replacement {
    fn our_body(&self) -> Text {
        text![self.links, internal(self.library_proc.name)]
    }

    /// Gives it our body or the stock one.
    fn redefine(&self, tcl: &Tcl, ours: bool) {
        let Some(stock) = tcl.library.last_stock(self.library_proc) else { return };
        let body = if ours { self.our_body() } else { stock.body().to_vec() };
        let watched = self.library_proc.name == "auto_load";
        if watched {
            tcl.watch_autoloader("remove");
        }
        tcl.library.redefine(&self.library_proc.command(), &body);
        if watched {
            tcl.watch_autoloader("add");
        }
    }
}

/// What `-autoload` turns on.
pub struct Autoloader {
    tcl: Rc<Tcl>,
    packages: Rc<Packages>,
    memory: Rc<RefCell<Memory>>,
    is_on: Cell<bool>,
}

impl Autoloader {
    pub fn new(tcl: &Rc<Tcl>, packages: &Rc<Packages>) -> Rc<Self> {
        let autoloader = Rc::new(Self {
            tcl: Rc::clone(tcl),
            packages: Rc::clone(packages),
            memory: Rc::default(),
            is_on: Cell::default(),
        });
        tcl.after_autoload(&autoloader, Self::refresh);
        autoloader
    }

    pub fn is_on(&self) -> bool {
        self.is_on.get()
    }

    /// One that Tcl has yet to autoload becomes ours when it does, since a program can see that step.
    pub fn enable(&self) {
        if self.is_on.replace(true) {
            return;
        }
        self.define_internals();
        self.refresh();
    }

    pub fn define_internals(&self) {
        for procedure in PROCEDURES.iter().filter(|_| self.is_on()) {
            let tcl = Rc::clone(&self.tcl);
            let packages = Rc::clone(&self.packages);
            let memory = Rc::clone(&self.memory);
            self.tcl.interp.create_command(internal(procedure.library_proc.name), move |_| {
                let interp = tcl.interp;
                interp.refuse_if_safe(procedure.library_proc.name)?;
                let Some(stock) = tcl.library.last_stock(procedure.library_proc) else {
                    return Err(
                        interp.raise("Tcl has not defined this procedure", &["RPACKAGE", "USAGE"])
                    );
                };
                let tcl = Rc::clone(&tcl);
                let packages = Rc::clone(&packages);
                let memory = Rc::clone(&memory);
                let call = Call { interp, tcl, packages, memory, stock };
                later(async move {
                    (procedure.body)(&call).await.map(|result| call.interp.set_result(&result))
                })
            });
        }
    }

    /// Puts ours in place of each procedure that is the stock one.
    fn refresh(&self) {
        let stock = PROCEDURES.iter().filter(|procedure| {
            self.is_on() && self.tcl.library.stock(procedure.library_proc).is_some()
        });
        for procedure in stock {
            procedure.redefine(&self.tcl, true);
        }
    }

    pub fn disable(&self) {
        if !self.is_on.replace(false) {
            return;
        }
        let ours = PROCEDURES.iter().filter(|procedure| {
            self.tcl.library.has_body(procedure.library_proc, &procedure.our_body())
        });
        for procedure in ours {
            procedure.redefine(&self.tcl, false);
        }
        restore_renamed(&self.tcl);
    }
}

/// A program that wraps one of ours has moved it to a name of its own choosing.
fn restore_renamed(tcl: &Tcl) {
    let interp = tcl.interp;
    for command in interp.all_commands() {
        let Some(body) = interp.query(&words!["::tcl::info::body", command]) else { continue };
        let procedure = PROCEDURES.iter().find(|procedure| procedure.our_body() == body.bytes());
        if let Some(stock) =
            procedure.and_then(|procedure| tcl.library.last_stock(procedure.library_proc))
        {
            tcl.library.set_body(&command, stock.body());
        }
    }
}
