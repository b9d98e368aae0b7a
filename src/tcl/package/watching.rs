//! What is noted about a require besides its result.

use super::recorder::Recorder;
use super::state::{LastFailure, Packages};
use crate::events::{Failed, RequireContext, StepOutcome};
use crate::resolver::{Outcome, Request};
use crate::tcl::ffi::{Obj, words};
use crate::text::{find, lossy};

impl Packages {
    pub fn record_in(&self, folder: &[u8]) {
        self.recorder.get_or_init(|| Recorder::new(self.interp, folder));
    }

    pub(super) fn note_begin(&self, request: &Request, from_c: bool) -> Option<usize> {
        self.recorder.get().map(|recorder| recorder.begin_require(request, from_c))
    }

    /// Any error is in the interpreter.
    pub(super) fn note_end(&self, step: Option<usize>, request: &Request, outcome: Outcome) {
        let message = self.interp.result();
        if outcome != Outcome::OK {
            self.note_failure(request, message.bytes());
        }
        let Some((recorder, step)) = self.recorder.get().zip(step) else { return };
        let recorded = match self.table.version(&request.name) {
            Some(version) if outcome == Outcome::OK => {
                StepOutcome::Provided(lossy(version.bytes()))
            }
            _ => {
                // To ask for the options starts a traceback, which the program would see.
                let options = self.interp.quietly(|| self.interp.options(outcome));
                let detail = |key: &str| {
                    options.get(key).map(|value| lossy(value.bytes())).unwrap_or_default()
                };
                let code = detail("-errorcode");
                let traceback = detail("-errorinfo");
                let context = self.interp.quietly(|| self.context(&request.name));
                StepOutcome::Failed(Box::new(Failed {
                    global: recorder.global_named_in(&code),
                    message: lossy(message.bytes()),
                    code,
                    traceback,
                    context,
                }))
            }
        };
        recorder.end(step, recorded);
    }

    /// `command` is a `load` with its arguments.
    pub fn note_failed_load(&self, command: &Obj, message: &Obj) {
        let Some(recorder) = self.recorder.get() else { return };
        let words = command.texts().unwrap_or_default();
        let words = words.iter().skip(1).map(|word| lossy(word)).collect();
        recorder.failed_load(words, lossy(message.bytes()), self.context(b""));
    }

    /// The innermost of the requires that fail together is the one to explain.
    fn note_failure(&self, request: &Request, message: &[u8]) {
        let is_passed_on = |inner: &LastFailure| {
            inner.within.as_ref() == Some(&request.name) && find(message, &inner.message).is_some()
        };
        let (request, message) = match self.last_failure.take().filter(is_passed_on) {
            Some(inner) => (inner.request, inner.message),
            None => (request.clone(), message.to_vec()),
        };
        self.last_failure.set(Some(LastFailure {
            request,
            message,
            within: self.loads.innermost(),
        }));
    }

    fn context(&self, package: &[u8]) -> RequireContext {
        let text = |value: Obj| lossy(value.bytes());
        let loaded = |name: &Obj| {
            let requirer = self.loads.requirer(name.bytes()).map(|requirer| lossy(&requirer));
            Some((lossy(name.bytes()), (text(self.table.version(name.bytes())?), requirer)))
        };
        let loaded = self.table.stock_list(&words!["names"]).iter().filter_map(loaded).collect();
        let database = self.database.borrow();
        let is_indexed = |origin: &[u8]| origin.ends_with(crate::discovery::INDEX_NAME);
        let offers = database.offers(package);
        let own = offers.iter().filter(|offer| !offer.origin.as_deref().is_some_and(is_indexed));
        RequireContext {
            folder: self.interp.call_core(&words!["::pwd"]).map(text).unwrap_or_default(),
            search_path: self.interp.variable("::auto_path").map(text).unwrap_or_default(),
            module_path: self.interp.variable("::tcl::tm::paths").map(text),
            loaded,
            offers: own
                .map(|offer| [lossy(package), offer.version.to_string(), lossy(&offer.script)])
                .collect(),
            mounts: (self.interp.command(&Obj::new("::tcl::zipfs::mount")))
                .and_then(|_| self.interp.query(&words!["::tcl::zipfs::mount"]))
                .map(text)
                .unwrap_or_default(),
            library: self.interp.variable("::tcl_library").map(text).unwrap_or_default(),
            package_path: self.interp.variable("::tcl_pkgPath").map(text).unwrap_or_default(),
            start: self.recorder.get().map(|recorder| recorder.start.clone()).unwrap_or_default(),
            lock: database.pins.as_ref().map(|pins| lossy(&pins.file)),
        }
    }
}
