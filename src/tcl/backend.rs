//! An interpreter behind a handle of the C library.
#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::rc::Rc;

use libc::c_void;

use super::commands::{HANDLE, HeldHandle, use_cache};
use super::ffi::{Interp, Obj, words};
use super::host::CALLBACKS;
use super::package::{STOCK_HANDLER, require_for_c};
use super::parts::Parts;
use crate::capi::{Backend, Rpkg_Resolver, ScriptFn, Unknown};
use crate::resolver::{Database, Fault, Offer, Preference, Registry, Request};
use crate::script::list;
use crate::text::{Text, text};
use crate::version::Requirement;

/// The interpreter's handle, which lives as long as it does.
pub fn handle(interp: Interp) -> Rc<Rpkg_Resolver> {
    if let Some(attached) = interp.attachment::<HeldHandle>(HANDLE) {
        return Rc::clone(&attached.0);
    }
    // A destructor can use the handle after the interpreter has let go of it, and of this token.
    let token = Rc::new(());
    let attached = Rc::downgrade(&token);
    let handle = Rpkg_Resolver::new(true, move || {
        let is_live = attached.strong_count() > 0 && !interp.is_deleted();
        let parts = is_live.then(|| Parts::of(interp)).flatten();
        let gone =
            || Fault::new("rpackage is no longer in this interpreter", &["RPACKAGE", "USAGE"]);
        Ok(parts.ok_or_else(gone)? as Rc<dyn Backend>)
    });
    interp.attach(HANDLE, Rc::new((Rc::clone(&handle), token)));
    handle
}

impl Parts {
    fn run_for_c(&self, command: &[&str], arguments: &[Text]) -> Result<Obj, Fault> {
        let words: Vec<Obj> =
            command.iter().map(Obj::new).chain(arguments.iter().map(Obj::new)).collect();
        self.interp.capture(|| self.interp.call(&words))
    }
}

impl Registry for Parts {
    fn database(&self) -> &RefCell<Database> {
        self.packages.database()
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.packages.provided(name)
    }

    fn offer(&self, offer: Rc<Offer>) {
        self.packages.offer(offer);
    }
}

fn texts(list: &Obj) -> Result<Vec<Text>, Fault> {
    list.texts().ok_or_else(|| Fault::new("the path is not a list", &["TCL", "VALUE", "LIST"]))
}

fn request_words(request: &Request) -> Vec<Text> {
    [request.name.clone()]
        .into_iter()
        .chain(request.requirements.iter().map(Requirement::text))
        .collect()
}

impl Backend for Parts {
    fn provide(&self, name: &[u8], version: &[u8], data: *const c_void) -> Result<(), Fault> {
        self.interp.capture(|| self.packages.provide(&Obj::new(name), &Obj::new(version), data))
    }

    fn package_data(&self, name: &[u8]) -> *mut c_void {
        self.interp.package_data(&Obj::new(name))
    }

    fn current_origin(&self) -> Option<Rc<[u8]>> {
        self.packages.current_origin()
    }

    fn require(&self, request: &Request) -> Result<(), Fault> {
        self.interp.capture(|| require_for_c(&self.packages, request))
    }

    fn forget(&self, name: &[u8]) {
        self.packages.forget(&Obj::new(name));
    }

    fn provided_names(&self) -> Vec<Text> {
        self.packages.table.stock(&words!["names"]).texts().unwrap_or_default()
    }

    fn prefer(&self, preference: Preference) {
        self.packages.prefer(preference);
    }

    fn unknown_script(&self) -> Text {
        self.packages.handler.borrow().to_text()
    }

    fn set_unknown(&self, handler: Unknown) {
        let interp = self.interp;
        let command = text![CALLBACKS, "::unknown"];
        let script = match handler {
            Unknown::Script(script) => script,
            Unknown::Function(find) => {
                interp.create_command(&command, move |words| {
                    let [_, name, requirements @ ..] = words else {
                        return Err(interp.wrong_arguments(words, c"package ?requirement ...?"));
                    };
                    let requirements: Vec<Text> = requirements.iter().map(Obj::to_text).collect();
                    interp.conclude(find(name.bytes(), &requirements)).check().map(|()| None)
                });
                command
            }
        };
        self.packages.handler.replace(Obj::new(script));
    }

    fn search(&self, request: &Request) -> Result<(), Fault> {
        let mut arguments = request_words(request);
        if request.requirements.is_empty() {
            arguments.push(text!["0-"]);
        }
        self.run_for_c(&STOCK_HANDLER.split(' ').collect::<Vec<_>>(), &arguments).map(drop)
    }

    fn set_script_runner(&self, _: Option<ScriptFn>) -> Result<(), Fault> {
        Err(Fault::new("an interpreter runs its own scripts", &["RPACKAGE", "USAGE"]))
    }

    fn skipped(&self) -> Vec<Text> {
        Vec::new()
    }

    fn search_path(&self) -> Result<Vec<Text>, Fault> {
        texts(&self.run_for_c(&["::set", "::auto_path"], &[])?)
    }

    fn set_search_path(&self, folders: Vec<Text>) -> Result<(), Fault> {
        self.run_for_c(&["::set", "::auto_path"], &[list::join(&folders)]).map(drop)
    }

    fn module_path(&self) -> Result<Vec<Text>, Fault> {
        texts(&self.run_for_c(&["::tcl::tm::path", "list"], &[])?)
    }

    fn add_module_paths(&self, folders: &[Text]) -> Result<(), Fault> {
        self.run_for_c(&["::tcl::tm::path", "add"], folders).map(drop)
    }

    fn add_module_roots(&self, roots: &[Text]) -> Result<(), Fault> {
        self.run_for_c(&["::tcl::tm::roots"], &[list::join(roots)]).map(drop)
    }

    fn remove_module_path(&self, folder: &[u8]) -> Result<(), Fault> {
        self.run_for_c(&["::tcl::tm::path", "remove"], &[folder.to_vec()]).map(drop)
    }

    fn set_cache(&self, folder: &[u8]) -> Result<(), Fault> {
        self.interp.capture(|| use_cache(self, &Obj::new(folder)))
    }

    fn set_lock(&self, file: &[u8]) -> Result<(), Fault> {
        self.run_for_c(&["::rpackage::configure", "-lock"], &[file.to_vec()]).map(drop)
    }

    fn use_default_paths(&self) -> Result<(), Fault> {
        Ok(())
    }
}
