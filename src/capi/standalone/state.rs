//! What a resolver without Tcl holds.

use std::cell::RefCell;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use libc::c_void;

use crate::capi::backend::{ScriptFn, Unknown};
use crate::discovery::Memory;
use crate::discovery::module_path::ModulePath;
use crate::os;
use crate::resolver::{Database, Fault, Outcome, Preference, Registry};
use crate::text::{Text, TextMap, text};

/// The packages and paths of a handle that has no interpreter.
#[derive(Default)]
pub struct Standalone {
    pub(super) database: RefCell<Database>,
    pub(super) provided: RefCell<TextMap<(Text, *mut c_void)>>,
    /// `None` is our own search.
    pub(super) unknown: RefCell<Option<Unknown>>,
    pub(super) runner: RefCell<Option<ScriptFn>>,
    /// The error of the callback that has just failed.
    pub(super) fault: RefCell<Option<Fault>>,
    /// The index that the host's function is running.
    pub(super) running_index: RefCell<Option<Rc<[u8]>>>,
    pub(super) search_path: RefCell<Vec<Text>>,
    pub(super) module_path: RefCell<ModulePath>,
    pub(super) memory: RefCell<Memory>,
    pub(super) skipped: RefCell<Vec<Text>>,
}

/// Our steps call the host and are done, so a task never has to wait.
pub(super) fn finish<T>(task: impl Future<Output = T>) -> T {
    match pin!(task).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(value) => value,
        Poll::Pending => unreachable!("nothing suspends without an interpreter"),
    }
}

impl Standalone {
    pub fn new() -> Self {
        let standalone = Self::default();
        if os::prefers_latest() {
            standalone.database.borrow_mut().prefer(Preference::Latest);
        }
        standalone
    }

    pub(super) fn note(&self, result: Result<Outcome, Fault>) -> Outcome {
        result.unwrap_or_else(|fault| {
            self.fault.replace(Some(fault));
            Outcome::ERROR
        })
    }

    pub(super) fn take_fault(&self) -> Fault {
        self.fault.take().unwrap_or_else(|| Fault::new("a callback failed", &["NONE"]))
    }

    pub(super) fn run_script(
        &self,
        script: &[u8],
        package: Option<(&[u8], &[u8])>,
    ) -> Result<Outcome, Fault> {
        let runner = self.runner.borrow().clone().ok_or_else(|| {
            let message =
                text!["can't run \"", script, "\": no function is set with Rpkg_SetScriptProc"];
            Fault::new(message, &["RPACKAGE", "NOSCRIPTPROC"])
        })?;
        runner(script, package)
    }
}

impl Registry for Standalone {
    fn database(&self) -> &RefCell<Database> {
        &self.database
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.provided.borrow().get(name).map(|(version, _)| version.clone())
    }
}
