//! The state of one interpreter, and how it takes the steps of a require.
#![forbid(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::ffi::{CommandId, Flow, Interp, Obj, Reply};
use super::graft;
use super::library::Library;
use super::package::Answers;
use super::search::Record;
use super::table::Table;
use crate::discovery::Memory;
use crate::resolver::{
    Database, Error, Failure, Fault, Host, Offer, Outcome, Phase, Registry, Request,
};
use crate::text::{Text, TextMap, text};
use crate::version::Version;

/// The namespace of commands that only our own scripts call.
pub const INTERNAL: &str = "::rpackage::internal";
/// The namespace of commands that call a host's C functions.
pub const CALLBACKS: &str = "::rpackage::callbacks";

pub type Handler = fn(&Rc<Extension>, &[Obj]) -> Reply;

pub struct Extension {
    pub interp: Interp,
    pub database: RefCell<Database>,
    pub table: Table,
    pub library: Library,
    /// What `package unknown` returns.
    pub handler: RefCell<Obj>,
    /// The command of ours that stands where Tcl's `package` stood.
    pub package_command: Cell<Option<CommandId>>,
    pub answers: Answers,
    /// While our autoloader is on: the procedures of it that Tcl had not loaded before.
    pub autoloader: RefCell<Option<Vec<&'static str>>>,
    pub memory: RefCell<Memory>,
    pub record: RefCell<Record>,
    /// The packages that are loading, innermost last.
    loading: RefCell<Vec<Text>>,
    /// Who first required each package: another package, or else a script file.
    pub requirers: RefCell<TextMap<Text>>,
}

impl Extension {
    pub fn new(interp: Interp, table: Table) -> Self {
        Self {
            interp,
            database: RefCell::default(),
            table,
            library: Library::new(interp),
            handler: RefCell::new(Obj::new("")),
            package_command: Cell::new(None),
            answers: Answers::default(),
            autoloader: RefCell::default(),
            memory: RefCell::default(),
            record: RefCell::default(),
            loading: RefCell::default(),
            requirers: RefCell::default(),
        }
    }

    pub fn is_installed(&self) -> bool {
        self.package_command.get().is_some()
    }

    pub fn define(self: &Rc<Self>, name: impl AsRef<[u8]>, handler: Handler) {
        let extension = Rc::clone(self);
        self.interp.create_command(name, move |words| handler(&extension, words));
    }

    pub fn define_internal(self: &Rc<Self>, name: &str, handler: Handler) {
        self.define(text![INTERNAL, "::", name], handler);
    }

    pub fn raise(&self, error: impl Into<Fault>) -> Outcome {
        self.interp.conclude(Err(error.into()))
    }

    /// Raises the error of a failed require, if it is ours, and says where it happened.
    pub fn report(&self, failure: &Failure) -> Outcome {
        if let Some(error) = &failure.error {
            self.raise(Error::clone(error));
        }
        match &failure.phase {
            // `run_load_script` has said so.
            Some(Phase::Load { .. }) if failure.error.is_none() => {}
            Some(phase) => self.interp.add_error_info(&phase.error_info()),
            None => {}
        }
        Outcome::ERROR
    }

    /// The origin of an offer made now. Only `package files` and our own reports ask for one.
    pub fn current_origin(&self) -> Option<Rc<[u8]>> {
        let wanted = cfg!(tcl9) || self.database.borrow().journal.is_some();
        let file = wanted.then(|| self.table.script_file()).filter(|file| !file.is_empty())?;
        Some(file.bytes().into())
    }

    /// Runs the script or the C function of an offer, and no more.
    pub async fn run_offer(&self, offer: &Offer) -> Outcome {
        if let Err(refused) = self.refuse_in_survey(&offer.name) {
            return refused;
        }
        let Some(callback) = &offer.callback else {
            return self.interp.eval_global(&offer.script).await;
        };
        self.interp.conclude(callback(&offer.name, offer.version.as_ref()))
    }

    /// Runs a load, and remembers who asked for it.
    pub async fn track_load(&self, name: &[u8], load: impl Future<Output = Outcome>) -> Outcome {
        let requirer = self.loading.borrow().last().cloned();
        let requirer = requirer.unwrap_or_else(|| self.table.script_file().to_text());
        self.requirers.borrow_mut().insert(name.to_vec(), requirer);
        self.loading.borrow_mut().push(name.to_vec());
        let outcome = load.await;
        // Loads in coroutines need not end in the order in which they began.
        let mut loading = self.loading.borrow_mut();
        if let Some(position) = loading.iter().rposition(|each| each == name) {
            loading.remove(position);
        }
        outcome
    }

    /// Tcl 9 counts any file that is sourced during a load among that package's files.
    pub fn note_sourced(&self, file: &[u8]) {
        if let Some(name) = self.loading.borrow().last() {
            self.table.note_file(name, file);
        }
    }

    /// A survey evaluates indexes, but never the code of a package that one of them requires.
    fn refuse_in_survey(&self, name: &[u8]) -> Flow {
        if self.record.borrow().log.is_none() {
            return Ok(());
        }
        Err(self
            .interp
            .raise(text!["it requires ", name, ", which was not run"], &["RPACKAGE", "NOTRUN"]))
    }

    pub fn refuse_if_safe(&self, what: &str) -> Flow {
        if !self.interp.is_safe() {
            return Ok(());
        }
        let message = format!("{what} is not available in a safe interpreter");
        Err(self.interp.raise(message, &["RPACKAGE", "UNSAFE"]))
    }
}

impl Registry for Extension {
    fn database(&self) -> &RefCell<Database> {
        &self.database
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.table.version(name).map(|version| version.to_text())
    }
}

impl Host for Extension {
    fn retract(&self, name: &[u8]) {
        self.table.retract(name);
    }

    fn foreign_load(&self, name: &[u8]) -> Option<Version<'static>> {
        self.table.inherited_load(name)
    }

    async fn run_load_script(&self, offer: &Offer) -> Outcome {
        let name = &*offer.name;
        let is_plain = || {
            offer.callback.is_none() && self.record.borrow().log.is_none() && self.is_installed()
        };
        if cfg!(tcl9) && is_plain() && self.table.version(name).is_none() {
            return self.track_load(name, self.table.load_recording_files(offer)).await;
        }
        let outcome = self.track_load(name, self.run_offer(offer)).await;
        if outcome == Outcome::ERROR {
            let phase = Phase::Load { name: name.to_vec(), version: offer.version.clone() };
            self.interp.add_error_info(&phase.error_info());
        }
        outcome
    }

    async fn run_unknown_handler(&self, request: &Request) -> Option<Outcome> {
        if let Err(refused) = self.refuse_in_survey(&request.name) {
            return Some(refused);
        }
        let script = Some(self.handler.borrow().to_text()).filter(|it| !it.is_empty())?;
        graft::refresh(self);
        let dialect = self.database.borrow().dialect;
        let mut arguments = dialect.handler_arguments(request);
        if script == graft::STOCK_HANDLER.as_bytes() {
            arguments = dialect.stock_arguments(arguments);
        }
        let outcome = self.interp.eval_global(request.handler_script(script, &arguments)).await;
        // If the handler uninstalled us, what it found after that went to Tcl's table.
        if !self.is_installed() && !self.interp.is_deleted() {
            self.table.offers(&request.name).into_iter().for_each(|offer| self.offer(offer));
        }
        Some(outcome)
    }
}
