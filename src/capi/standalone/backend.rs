//! The C functions, for a resolver without Tcl.

use std::rc::Rc;

use libc::c_void;

use super::paths::{self, path_fault, plain_path, plain_paths};
use super::state::{Standalone, finish};
use super::{lock, search};
use crate::capi::backend::{Backend, ScriptFn, Unknown};
use crate::os;
use crate::resolver::{self, Fault, Offer, Outcome, Preference, Request, RequireHost};
use crate::text::Text;

impl RequireHost for Standalone {
    fn retract(&self, name: &[u8]) {
        self.provided.borrow_mut().remove(name);
    }

    fn stale_folder(&self, offer: &Offer) -> Option<Text> {
        self.memory.borrow_mut().stale_folder(offer)
    }

    async fn run_load_script(&self, offer: &Offer) -> Outcome {
        let name = &*offer.name;
        let version = offer.version.as_ref();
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
            provided.insert(name.to_vec(), (version.to_vec(), data.cast_mut()));
            self.database.borrow_mut().end_loading(name);
            return Ok(());
        };
        resolver::check_provide(name, first, version)?;
        if !data.is_null() {
            *first_data = data.cast_mut();
        }
        Ok(())
    }

    fn package_data(&self, name: &[u8]) -> *mut c_void {
        self.provided.borrow().get(name).map_or(std::ptr::null_mut(), |(_, data)| *data)
    }

    fn current_origin(&self) -> Option<Rc<[u8]>> {
        self.running_index.borrow().clone()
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

    fn set_cache(&self, folder: &[u8]) -> Result<(), Fault> {
        let folder =
            if matches!(folder, b"" | b"auto") { folder.to_vec() } else { os::absolute(folder) };
        self.memory.borrow_mut().use_cache(&folder);
        Ok(())
    }

    fn set_lock(&self, file: &[u8]) -> Result<(), Fault> {
        let pins = if file.is_empty() { None } else { Some(lock::read(file)?) };
        Ok(resolver::pin(self, pins)?)
    }

    fn use_default_paths(&self) -> Result<(), Fault> {
        let folders = paths::default_search_path()?;
        self.module_path.replace(paths::default_module_path()?);
        if let Some(folder) = os::variable("RPACKAGE_CACHE") {
            self.set_cache(&folder)?;
        }
        self.set_search_path(folders)
    }
}
