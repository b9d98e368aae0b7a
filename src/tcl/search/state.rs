//! The search's part of an interpreter.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::autoload::autoload;
use super::bypass::{Bypass, Restore};
use super::fallback::Fallback;
use super::frame::Frame;
use super::procedures::{self, BOTH, MODULES, Originals, SearchProcedure};
use super::statistics::Statistics;
use crate::discovery::{Encodings, Memory};
use crate::events::Cost;
use crate::os;
use crate::resolver::Offer;
use crate::tcl::ffi::{Handle, Obj, words};
use crate::tcl::host::{Stock, Tcl, internal, procs};
use crate::tcl::package::{Finder, Packages, STOCK_HANDLER};
use crate::text::{Text, text};

const UNKNOWN_PENDING: &str = "::tcl::UnknownPending";

/// A call of a search procedure that a stand-in is about to take.
pub(super) struct PendingCall {
    pub procedure: &'static SearchProcedure,
    pub stock: Rc<Stock>,
    /// The procedure's command, and the name that it gets back.
    pub original: (Handle, Obj),
    pub task: StandInTask,
}

/// What a stand-in is to do when it is called.
pub(super) enum StandInTask {
    /// With what keeps the bypass engaged, and what allowed Rust to search.
    SearchIndexes(Restore, Encodings),
    /// The modules have been searched, and one answers the request.
    Return,
    /// None does.
    CallNextHandler,
    /// These words take the call's place: Tcl's search with those of another dialect, or the
    /// command that makes an interrupted require ours.
    CallAgain(Vec<Obj>),
}

/// The searches of one interpreter.
pub struct Search {
    pub(super) tcl: Rc<Tcl>,
    pub(super) packages: Rc<Packages>,
    pub memory: RefCell<Memory>,
    pub statistics: RefCell<Statistics>,
    pub bypass: Rc<Bypass>,
    /// Whether to say on standard error when Tcl searches by itself.
    pub is_verbose: Cell<bool>,
    /// For the tests: whether Rust looks at every index, whatever that costs.
    pub is_patient: Cell<bool>,
    pub(super) originals: Originals,
    pub(super) call: RefCell<Option<PendingCall>>,
    /// The next search of `auto_path` belongs to a search that has been counted.
    pub(super) continues: Cell<bool>,
    pub(super) has_globbed: Cell<bool>,
    announced: RefCell<Vec<Fallback>>,
}

impl Search {
    pub fn new(tcl: &Rc<Tcl>, packages: &Rc<Packages>) -> Rc<Self> {
        let search = Rc::new(Self {
            tcl: Rc::clone(tcl),
            packages: Rc::clone(packages),
            memory: RefCell::default(),
            statistics: RefCell::default(),
            bypass: Bypass::new(tcl.interp),
            is_verbose: Cell::new(false),
            is_patient: Cell::new(false),
            originals: Originals::default(),
            call: RefCell::default(),
            continues: Cell::new(false),
            has_globbed: Cell::new(false),
            announced: RefCell::default(),
        });
        packages.finder.replace(Some(Rc::<Self>::downgrade(&search)));
        tcl.after_autoload(&search, Self::refresh);
        search
    }

    fn refresh(&self) {
        if self.packages.is_installed() && !self.tcl.interp.is_safe() {
            self.originals.refresh(&self.tcl);
        }
    }

    pub fn release(&self) {
        self.give_name_back();
        for procedure in BOTH {
            self.edit_entry_trace("remove", procedure);
        }
        self.bypass.end();
        self.originals.release(&self.tcl);
    }

    /// Puts the original in its stand-in's place again.
    pub(super) fn give_name_back(&self) -> Option<PendingCall> {
        let call = self.call.take()?;
        let interp = self.tcl.interp;
        let (original, name) = &call.original;
        let aside = original.name()?;
        interp.query_core(&words!["::rename", name, call.procedure.stand_in()]);
        interp.query_core(&words!["::rename", aside, name]);
        Some(call)
    }

    pub(super) fn frame(&self, procedure: &SearchProcedure, stock: &Stock) -> Frame<'_> {
        Frame::new(
            &self.tcl,
            &self.packages,
            &self.memory,
            procedure.stands_in_for,
            stock.variant.names_utf8,
        )
    }

    /// Defines a procedure that Tcl is about to autoload.
    pub(super) fn autoload(&self, procedure: &SearchProcedure) {
        let interp = self.tcl.interp;
        if interp.command(&procedure.library_proc.command()).is_none() && !interp.is_safe() {
            let _engaged = self.bypass.engage();
            interp.quietly(|| autoload(&self.tcl, &self.packages, &self.memory, procedure));
            self.refresh();
        }
    }

    /// For when we are loaded in the middle of an autoload.
    pub fn take_over_autoload(&self) {
        let interp = self.tcl.interp;
        for name in interp.query_list(&words!["::tcl::array::names", UNKNOWN_PENDING]) {
            let is_defined = interp.command(&name).is_some();
            let bare = name.bytes().strip_prefix(b"::").unwrap_or(name.bytes());
            if let Some(procedure) =
                BOTH.into_iter().find(|it| it.library_proc.name.as_bytes() == bare)
            {
                // Tcl may have yet to read the index that names it, so we wait until it looks.
                self.edit_entry_trace("add", procedure);
            } else if is_defined && bare.starts_with(b"rpackage") {
                // The autoload of a command of ours fails unless it finds an entry to run.
                let entry = text!["::auto_index(", name, ")"];
                let removal = Obj::list(&words!["::unset", entry]);
                interp.quietly(|| interp.set_variable(entry, &removal).ok());
            }
        }
    }

    fn edit_entry_trace(&self, action: &str, procedure: &SearchProcedure) {
        let script = text![internal("autoloading"), " ", procedure.library_proc.name];
        let trace = words!["::trace", action, "variable", procedure.entry(), "read", script];
        self.tcl.interp.query_core(&trace);
    }

    /// Does the autoload here, and the entry that Tcl is about to run only puts itself back.
    pub(super) fn finish_autoload(&self, procedure: &SearchProcedure) {
        let interp = self.tcl.interp;
        let Some(script) = interp.quietly(|| interp.variable(procedure.entry())) else { return };
        self.edit_entry_trace("remove", procedure);
        self.autoload(procedure);
        if interp.command(&procedure.library_proc.command()).is_some() {
            let restore = Obj::list(&words!["::set", procedure.entry(), script]);
            interp.quietly(|| interp.set_variable(procedure.entry(), &restore).ok());
        }
    }

    /// Why a search would be Tcl's own now, in words.
    pub fn fallback(&self) -> Option<String> {
        self.cause_of_fallback().map(|cause| cause.to_string())
    }

    fn cause_of_fallback(&self) -> Option<Fallback> {
        let tcl = &*self.tcl;
        let _engaged = self.bypass.engage();
        BOTH.into_iter().find_map(|procedure| {
            let command = procedure.library_proc.command();
            let name = procedure.library_proc.name.to_string();
            match Fallback::check(tcl, &self.packages, procedure.namespace, procedure.stands_in_for)
            {
                Err(Fallback::Replaced(name)) if name == procs::SOURCE_HELPER.name => {
                    Some(Fallback::of_procedure(tcl, procs::SOURCE_HELPER))
                }
                Err(cause) => Some(cause),
                Ok(_) if tcl.interp.command(&command).is_none() => None,

                Ok(_) if procedures::is_watched(tcl, &command) => Some(Fallback::Traced(name)),
                // A wrapper reaches us through the original, whatever it has named that.
                Ok(_)
                    if self.originals.has_usable(procedure)
                        || tcl.library.stock(procedure.library_proc).is_some() =>
                {
                    None
                }
                Ok(_) => Some(Fallback::of_procedure(tcl, procedure.library_proc)),
            }
        })
    }

    fn announce_fallback(&self) {
        if let Some(cause) =
            self.cause_of_fallback().filter(|cause| !self.announced.borrow().contains(cause))
        {
            if self.is_verbose.get() {
                os::say(&format!("Tcl searches by itself: {cause}"));
            }
            if let Some(recorder) = self.packages.recorder.get() {
                recorder.fallback(cause.note());
            }
            self.announced.borrow_mut().push(cause);
        }
    }
}

impl Finder for Search {
    fn prepare(&self, handler: &[u8]) {
        self.give_name_back();
        self.tcl.announce_autoload();
        if handler == STOCK_HANDLER.as_bytes() {
            self.autoload(&MODULES);
        }
        if self.is_verbose.get() || self.packages.recorder.get().is_some() {
            self.announce_fallback();
        }
    }

    fn stale_folder(&self, offer: &Offer) -> Option<Text> {
        self.memory.borrow_mut().stale_folder(offer)
    }

    fn cost_so_far(&self) -> Cost {
        let statistics = self.statistics.borrow();
        let cache = self.memory.borrow().cache();
        Cost {
            evaluated: statistics.evaluated,
            left_to_tcl: statistics.hand_offs,
            cached_folders: cache.map_or(0, |cache| cache.hits.get()),
        }
    }

    fn step_aside(&self) -> Restore {
        self.bypass.suspend()
    }
}
