//! The packages of one interpreter, and how it takes the steps of a require.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use super::interrupted::Interrupted;
use super::loads::Loads;
use super::recorder::Recorder;
use super::result_cache::ResultCache;
use super::tcl_table::TclTable;
use crate::events::{Cost, StepOutcome};
use crate::release::RECORDS_FILES;
use crate::resolver::{
    self, Batch, Database, Error, Failure, Offer, Outcome, Phase, Pins, Preference, Registry,
    Request, RequireHost,
};
use crate::tcl::ffi::{Flow, Handle, Interp, Obj, words};
use crate::text::{Text, text};
use crate::version::Version;

pub const STOCK_HANDLER: &str = "::tcl::tm::UnknownHandler ::tclPkgUnknown";

/// What a require needs of the search.
pub trait Finder {
    /// This unknown handler is about to run.
    fn prepare(&self, handler: &[u8]);

    fn stale_folder(&self, offer: &Offer) -> Option<Text>;

    fn cost_so_far(&self) -> Cost;

    /// Gives a load the program's own commands, until the value is dropped.
    fn step_aside(&self) -> Option<Box<dyn Any>>;
}

/// The require that failed last.
pub struct LastFailure {
    pub request: Request,
    pub message: Text,
    /// The package whose load the error has reached.
    pub within: Option<Text>,
}

/// The package system of one interpreter.
pub struct Packages {
    pub interp: Interp,
    pub database: RefCell<Database>,
    pub table: TclTable,
    pub loads: Loads,
    /// What `package unknown` returns.
    pub handler: RefCell<Obj>,
    pub finder: RefCell<Option<Weak<dyn Finder>>>,
    /// A survey evaluates indexes, but never the code of a package that one of them requires.
    pub refuses_loads: Cell<bool>,
    /// Its holder may ask where an offer came from.
    pub has_c_handle: Cell<bool>,
    pub recorder: OnceCell<Recorder>,
    pub last_failure: Cell<Option<LastFailure>>,
    /// Ours, which stands where Tcl's `package` stood. `None` once Tcl has its table back.
    pub(super) command: RefCell<Option<Handle>>,
    pub(super) results: ResultCache,
    /// While this may be under way, Tcl's table gets a copy of each offer.
    pub(super) interrupted: RefCell<Option<Rc<Interrupted>>>,
    /// The package of that require once it has become ours, and the handler that Tcl was calling.
    pub(super) resumed: RefCell<Option<(Text, Text)>>,
    /// What Tcl, and no script, knows to pass to the bridge in a safe interpreter.
    pub(super) ticket: Cell<u64>,
}

impl Packages {
    pub(super) fn new(interp: Interp, table: TclTable) -> Self {
        Self {
            interp,
            database: RefCell::default(),
            table,
            loads: Loads::default(),
            handler: RefCell::new(Obj::new("")),
            finder: RefCell::default(),
            refuses_loads: Cell::new(false),
            has_c_handle: Cell::new(false),
            recorder: OnceCell::new(),
            last_failure: Cell::default(),
            command: RefCell::default(),
            results: ResultCache::default(),
            interrupted: RefCell::default(),
            resumed: RefCell::default(),
            ticket: Cell::new(0),
        }
    }

    pub fn is_installed(&self) -> bool {
        self.command.borrow().is_some()
    }

    pub fn is_named(&self, name: &Obj) -> bool {
        self.command.borrow().as_ref().is_some_and(|ours| ours.is_named(name))
    }

    pub fn has_visible_command(&self) -> bool {
        self.command_name().is_some()
    }

    /// The full name of our `package`, unless it is hidden or gone.
    pub fn command_name(&self) -> Option<Obj> {
        self.command.borrow().as_ref()?.name()
    }

    /// Whether a script that asks `package provide Tcl` hears of this major and minor version.
    /// The module path is named after the answer, and a program can forget Tcl, provide another
    /// version of it, or wrap the command.
    pub fn says_tcl_is(&self, major_and_minor: &str) -> bool {
        let Some(provided) = self.table.version(b"Tcl") else { return false };
        let Some(rest) = provided.bytes().strip_prefix(major_and_minor.as_bytes()) else {
            return false;
        };
        !rest.first().is_some_and(u8::is_ascii_digit) && self.is_named(&Obj::new("::package"))
    }

    /// Refuses in a safe interpreter whose parent has taken `package` away.
    pub fn refuse_if_withheld(&self) -> Flow {
        if self.interp.is_safe() && self.command_name().is_none() {
            return Err(self
                .interp
                .raise("the package command is hidden or gone", &["RPACKAGE", "UNSAFE"]));
        }
        Ok(())
    }

    fn finder(&self) -> Option<Rc<dyn Finder>> {
        self.finder.borrow().as_ref()?.upgrade().filter(|_| self.is_installed())
    }

    /// Raises the error of a failed require, if it is ours, and says where it happened.
    pub(super) fn report(&self, failure: &Failure) -> Outcome {
        if let Some(error) = &failure.error {
            self.interp.fail(Error::clone(error));
        }
        match &failure.phase {
            // `run_load_script` has said so.
            Some(Phase::Load { .. }) if failure.error.is_none() => {}
            Some(phase) => self.interp.add_error_info(&phase.error_info()),
            None => {}
        }
        Outcome::ERROR
    }

    /// The origin of an offer made now. Only `package files`, C handles and our reports ask for one.
    pub fn current_origin(&self) -> Option<Rc<[u8]>> {
        let wanted = RECORDS_FILES
            || self.has_c_handle.get()
            || self.recorder.get().is_some()
            || self.database.borrow().journal.is_some();
        let file = wanted.then(|| self.table.script_file()).filter(|file| !file.is_empty())?;
        Some(file.bytes().into())
    }

    /// Runs the script or the C function of an offer, and no more.
    pub(super) async fn run_offer(&self, offer: &Offer) -> Outcome {
        if let Err(refused) = self.refuse_in_survey(&offer.name) {
            return refused;
        }
        let Some(callback) = &offer.callback else {
            return self.interp.eval_for_require(&offer.script).await;
        };
        self.interp.conclude(callback(&offer.name, offer.version.as_ref()))
    }

    pub(super) async fn track_load(
        &self,
        offer: &Offer,
        load: impl Future<Output = Outcome>,
    ) -> Outcome {
        if let Some(recorder) = self.recorder.get() {
            recorder.load(offer);
        }
        let _aside = self.finder().and_then(|finder| finder.step_aside());
        self.loads.track(&offer.name, || self.table.script_file().to_text(), load).await
    }

    /// Tcl 9 counts any file that is sourced during a load among that package's files.
    pub fn note_sourced(&self, file: &[u8]) {
        if RECORDS_FILES && let Some(name) = self.loads.innermost() {
            self.table.note_file(&name, file);
        }
    }

    fn refuse_in_survey(&self, name: &[u8]) -> Flow {
        if !self.refuses_loads.get() {
            return Ok(());
        }
        Err(self
            .interp
            .raise(text!["it requires ", name, ", which was not run"], &["RPACKAGE", "NOTRUN"]))
    }

    /// Gives Tcl's table a copy of an offer, for a require of its own that we have interrupted.
    fn mirror(&self, offer: &Offer) {
        let database = self.database.borrow();
        let pin = database.pins.as_ref().and_then(|pins| pins.versions.get(&*offer.name));
        if offer.callback.is_none() && pin.is_none_or(|version| *version == offer.version) {
            self.table.inherit(&offer.name);
            self.table.offer(offer, &offer.script);
        }
    }

    pub(super) fn end_mirroring_if_over(&self) {
        let Some(interrupted) = self.interrupted.borrow().clone() else { return };
        let handler = self.handler.borrow().clone();
        if interrupted.is_over(self.interp, &handler) {
            self.interrupted.take();
            self.table.drop_inherited_offers();
        }
    }

    /// Makes requires take these versions.
    pub fn pin(&self, pins: Option<Pins>) -> Flow {
        resolver::pin(self, pins).map_err(|error| self.interp.fail(error))
    }
}

/// The changes that go to both our database and Tcl's table.
impl Packages {
    pub fn forget(&self, name: &Obj) {
        self.table.forget(name);
        let offers = self.database.borrow_mut().forget(name.bytes());
        drop(offers);
    }

    pub fn prefer(&self, preference: Preference) {
        if preference == Preference::Latest {
            self.database.borrow_mut().prefer(preference);
            self.table.stock(&words!["prefer", "latest"]);
        }
    }

    pub fn provide(&self, name: &Obj, version: &Obj, data: *const libc::c_void) -> Flow {
        let Some(first) = self.table.version(name.bytes()) else {
            self.database.borrow_mut().end_loading(name.bytes());
            return self.interp.provide(name, version, data);
        };
        let agreed = resolver::check_provide(name.bytes(), first.bytes(), version.bytes());
        agreed.map_err(|error| self.interp.fail(error))?;
        if data.is_null() { Ok(()) } else { self.interp.provide(name, version, data) }
    }
}

impl Registry for Packages {
    fn database(&self) -> &RefCell<Database> {
        &self.database
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.table.version(name).map(|version| version.to_text())
    }

    fn offer(&self, offer: Rc<Offer>) {
        if self.interrupted.borrow().as_ref().is_some_and(|require| require.may_await(&offer.name))
        {
            self.mirror(&offer);
        }
        let displaced = self.database.borrow_mut().offer(offer);
        drop(displaced);
    }

    fn offer_batch(&self, batch: &Rc<Batch>) {
        let interrupted = self.interrupted.borrow().clone();
        if let Some(interrupted) = interrupted {
            for offer in batch.offers_named(|name| interrupted.may_await(name)) {
                self.mirror(&offer);
            }
        }
        let displaced = self.database.borrow_mut().offer_batch(batch);
        drop(displaced);
    }
}

impl RequireHost for Packages {
    fn retract(&self, name: &[u8]) {
        self.table.retract(name);
    }

    fn stops_if_handler_provides(&self) -> bool {
        self.interp.has_recursive_require()
    }

    fn foreign_load(&self, name: &[u8]) -> Option<Version<'static>> {
        self.table.inherited_load(name)
    }

    fn stale_folder(&self, offer: &Offer) -> Option<Text> {
        self.finder()?.stale_folder(offer)
    }

    async fn run_load_script(&self, offer: &Offer) -> Outcome {
        let name = &*offer.name;
        let is_plain =
            || offer.callback.is_none() && !self.refuses_loads.get() && self.is_installed();
        if RECORDS_FILES
            && is_plain()
            && self.table.has_command()
            && self.table.version(name).is_none()
        {
            return self.track_load(offer, self.table.load_recording_files(offer)).await;
        }
        let outcome = self.track_load(offer, self.run_offer(offer)).await;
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
        let script = match &*self.resumed.borrow() {
            Some((name, handler)) if *name == request.name => handler.clone(),
            _ => self.handler.borrow().to_text(),
        };
        if script.is_empty() {
            return None;
        }
        let cost = || self.finder().map(|finder| finder.cost_so_far()).unwrap_or_default();
        let recording =
            self.recorder.get().map(|recorder| (recorder, recorder.begin_search(), cost()));
        if let Some(finder) = self.finder() {
            finder.prepare(&script);
        }
        let dialect = self.database.borrow().dialect;
        let mut arguments = dialect.handler_arguments(request);
        if script == STOCK_HANDLER.as_bytes() {
            arguments = dialect.stock_arguments(arguments);
        }
        let outcome =
            self.interp.eval_for_require(request.handler_script(script, &arguments)).await;
        if let Some((recorder, step, before)) = recording {
            recorder.end(step, StepOutcome::Searched(cost().since(before)));
        }
        // If the handler uninstalled us, what it found after that went to Tcl's table.
        if !self.is_installed() && !self.interp.is_deleted() {
            for offer in self.table.offers(&request.name) {
                self.offer(offer);
            }
        }
        Some(outcome)
    }
}
