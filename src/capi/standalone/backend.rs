//! The C functions, for a resolver without Tcl.

use std::rc::Rc;

use libc::c_void;

use super::search;
use super::state::{Standalone, finish};
use crate::capi::backend::{Backend, ScriptFn, Unknown};
use crate::discovery::module_path::ModulePath;
use crate::discovery::path;
use crate::os::{self, variable as environment};
use crate::resolver::{self, Fault, Offer, Outcome, Preference, Request, RequireHost};
use crate::script::list;
use crate::text::{Text, text};

/// Without repeated slashes, which to Tcl may mean a volume, and with no `~` taken for home.
fn plain_path(folder: &[u8]) -> Text {
    let folder = path::with_slashes(folder);
    let mut plain = match folder.strip_prefix(b"./").unwrap_or(&folder).first() {
        Some(b'~') => text!["././", folder],
        _ => folder,
    };
    let is_share = os::IS_WINDOWS && plain.starts_with(b"//");
    plain.dedup_by(|next, previous| *next == b'/' && *previous == b'/');
    if is_share {
        plain.insert(0, b'/');
    }
    plain
}

fn plain_paths(folders: &[Text]) -> Vec<Text> {
    folders.iter().map(|folder| plain_path(folder)).collect()
}

fn path_fault(message: Text) -> Fault {
    Fault::new(message, &["NONE"])
}

impl RequireHost for Standalone {
    fn retract(&self, name: &[u8]) {
        self.provided.borrow_mut().remove(name);
    }

    fn stale_origins(&self, offer: &Offer) -> Option<Vec<Rc<[u8]>>> {
        self.memory.borrow_mut().stale_origins(offer)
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

    fn use_default_paths(&self) -> Result<(), Fault> {
        let listed = list::split_owned(&environment("TCLLIBPATH").unwrap_or_default());
        let mut folders =
            listed.ok_or_else(|| path_fault(text!["TCLLIBPATH is not a Tcl list"]))?;
        let library = environment("TCL_LIBRARY")
            .filter(|path| !path.is_empty())
            .map(|path| plain_path(&path));
        let parent = library.as_deref().and_then(path::dirname).map(<[u8]>::to_vec);
        let roots: Vec<Text> = parent.into_iter().chain(os::lib_beside_program()).collect();
        for folder in library.iter().chain(&roots) {
            if !folders.contains(folder) {
                folders.push(folder.clone());
            }
        }
        let variable = |name: &str| {
            let folders: Vec<Text> =
                ModulePath::split(&environment(name)?).map(plain_path).collect();
            Some(folders.join(&path::LIST_SEPARATOR))
        };
        self.module_path.replace(ModulePath::defaults(&roots, variable).map_err(path_fault)?);
        environment("RPACKAGE_CACHE").map(|folder| self.set_cache(&folder)).transpose()?;
        self.set_search_path(folders)
    }
}
