//! The backend of a host that has no Tcl.
#![forbid(unsafe_code)]

mod search;

use std::cell::RefCell;
use std::env;
use std::ffi::CString;
use std::os::unix::ffi::OsStringExt;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use libc::c_void;

use super::backend::ScriptFn;
use super::handle::c_string;
use super::{Backend, Provision, Unknown};
use crate::discovery::module_path::ModulePath;
use crate::discovery::{Memory, path};
use crate::resolver::{self, Database, Fault, Host, Offer, Outcome, Preference, Registry, Request};
use crate::script::list;
use crate::text::{Text, TextMap, text};

#[derive(Default)]
pub struct Standalone {
    database: RefCell<Database>,
    provided: RefCell<TextMap<(CString, *mut c_void)>>,
    /// `None` is our own search.
    unknown: RefCell<Option<Unknown>>,
    runner: RefCell<Option<ScriptFn>>,
    /// The error of the callback that has just failed.
    fault: RefCell<Option<Fault>>,
    search_path: RefCell<Vec<Text>>,
    module_path: RefCell<ModulePath>,
    memory: RefCell<Memory>,
    skipped: RefCell<Vec<Text>>,
}

/// Our steps call the host and are done, so a task never has to wait.
fn finish<T>(task: impl Future<Output = T>) -> T {
    match pin!(task).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(value) => value,
        Poll::Pending => unreachable!("nothing suspends without an interpreter"),
    }
}

fn environment(name: &str) -> Option<Text> {
    env::var_os(name).map(OsStringExt::into_vec)
}

/// Without repeated slashes, which to Tcl may mean a volume, and with no `~` taken for home.
fn plain_path(folder: &[u8]) -> Text {
    let mut plain = match folder.strip_prefix(b"./").unwrap_or(folder).first() {
        Some(b'~') => text!["././", folder],
        _ => folder.to_vec(),
    };
    plain.dedup_by(|next, previous| *next == b'/' && *previous == b'/');
    plain
}

fn plain_paths(folders: &[Text]) -> Vec<Text> {
    folders.iter().map(|folder| plain_path(folder)).collect()
}

fn path_fault(message: Text) -> Fault {
    Fault::new(message, &["NONE"])
}

impl Standalone {
    pub fn new() -> Self {
        let standalone = Self::default();
        if environment("TCL_PKG_PREFER_LATEST").is_some() {
            standalone.prefer(Preference::Latest);
        }
        standalone
    }

    fn note(&self, result: Result<Outcome, Fault>) -> Outcome {
        result.unwrap_or_else(|fault| {
            self.fault.replace(Some(fault));
            Outcome::ERROR
        })
    }

    fn take_fault(&self) -> Fault {
        self.fault.take().unwrap_or_else(|| Fault::new("a callback failed", &["NONE"]))
    }

    fn run_script(&self, script: &[u8], package: Option<(&[u8], &[u8])>) -> Result<Outcome, Fault> {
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
        self.provided.borrow().get(name).map(|(version, _)| version.to_bytes().to_vec())
    }
}

impl Host for Standalone {
    fn retract(&self, name: &[u8]) {
        self.provided.borrow_mut().remove(name);
    }

    async fn run_load_script(&self, offer: &Offer) -> Outcome {
        let (name, version) = (&*offer.name, offer.version.as_ref());
        self.note(match &offer.callback {
            Some(load) => load(name, version),
            None => self.run_script(&offer.script, Some((name, version))),
        })
    }

    async fn run_unknown_handler(&self, request: &Request) -> Option<Outcome> {
        let handler = self.unknown.borrow().clone();
        let arguments = self.database.borrow().dialect.handler_arguments(request);
        Some(self.note(match handler {
            None => self.search(request).map(|()| Outcome::OK),
            Some(Unknown::Function(find)) => find(&request.name, &arguments),
            Some(Unknown::Script(script)) if script.is_empty() => return None,
            Some(Unknown::Script(script)) => {
                self.run_script(&request.handler_script(script, &arguments), None)
            }
        }))
    }
}

impl Backend for Standalone {
    fn provide(&self, name: &[u8], version: &[u8], data: *const c_void) -> Result<(), Fault> {
        let mut provided = self.provided.borrow_mut();
        let Some((first, first_data)) = provided.get_mut(name) else {
            provided.insert(name.to_vec(), (c_string(version), data.cast_mut()));
            self.database.borrow_mut().end_loading(name);
            return Ok(());
        };
        resolver::check_provide(name, first.to_bytes(), version)?;
        if !data.is_null() {
            *first_data = data.cast_mut();
        }
        Ok(())
    }

    fn provision(&self, name: &[u8]) -> Option<Provision> {
        self.provided
            .borrow()
            .get(name)
            .map(|(version, data)| Provision { version: version.as_ptr(), data: *data })
    }

    fn require(&self, request: &Request) -> Result<(), Fault> {
        let failure = finish(resolver::require(self, request));
        failure.map_err(|failure| {
            failure.error.map_or_else(|| self.take_fault(), |error| (*error).into())
        })
    }

    fn forget(&self, name: &[u8]) {
        self.retract(name);
        let offers = self.database.borrow_mut().forget(name);
        drop(offers);
    }

    fn provided_names(&self) -> Vec<Text> {
        self.provided.borrow().keys().cloned().collect()
    }

    fn prefer(&self, preference: Preference) {
        self.database.borrow_mut().prefer(preference);
    }

    fn unknown_script(&self) -> Text {
        match &*self.unknown.borrow() {
            Some(Unknown::Script(script)) => script.clone(),
            _ => Text::new(),
        }
    }

    fn set_unknown(&self, handler: Unknown) {
        self.unknown.replace(Some(handler));
    }

    fn search(&self, request: &Request) -> Result<(), Fault> {
        search::search(self, request)
    }

    fn set_script_runner(&self, runner: Option<ScriptFn>) -> Result<(), Fault> {
        self.runner.replace(runner);
        Ok(())
    }

    fn skipped(&self) -> Vec<Text> {
        self.skipped.borrow().clone()
    }

    fn search_path(&self) -> Result<Vec<Text>, Fault> {
        Ok(self.search_path.borrow().clone())
    }

    fn set_search_path(&self, folders: Vec<Text>) -> Result<(), Fault> {
        self.search_path.replace(plain_paths(&folders));
        Ok(())
    }

    fn module_path(&self) -> Result<Vec<Text>, Fault> {
        Ok(self.module_path.borrow().list().to_vec())
    }

    fn add_module_paths(&self, folders: &[Text]) -> Result<(), Fault> {
        self.module_path.borrow_mut().add(&plain_paths(folders)).map_err(path_fault)
    }

    fn add_module_roots(&self, roots: &[Text]) -> Result<(), Fault> {
        self.module_path.borrow_mut().add_roots(&plain_paths(roots)).map_err(path_fault)
    }

    fn remove_module_path(&self, folder: &[u8]) -> Result<(), Fault> {
        self.module_path.borrow_mut().remove(&plain_path(folder));
        Ok(())
    }

    fn use_default_paths(&self) -> Result<(), Fault> {
        let listed = list::split_owned(&environment("TCLLIBPATH").unwrap_or_default());
        let mut folders =
            listed.ok_or_else(|| path_fault(text!["TCLLIBPATH is not a Tcl list"]))?;
        let library =
            environment("TCL_LIBRARY").filter(|it| !it.is_empty()).map(|it| plain_path(&it));
        let parent = library.as_deref().and_then(path::dirname).map(<[u8]>::to_vec);
        let program = env::current_exe().ok();
        let beside = program
            .and_then(|it| Some(it.parent()?.parent()?.join("lib").into_os_string().into_vec()));
        let roots: Vec<Text> = parent.into_iter().chain(beside).collect();
        for folder in library.iter().chain(&roots) {
            if !folders.contains(folder) {
                folders.push(folder.clone());
            }
        }
        let variable = |name: &str| environment(name).map(|value| plain_path(&value));
        self.module_path.replace(ModulePath::defaults(&roots, variable).map_err(path_fault)?);
        self.set_search_path(folders)
    }
}
