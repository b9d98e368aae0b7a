//! An interpreter behind a handle of the C library.
#![forbid(unsafe_code)]

use std::rc::Rc;

use libc::c_void;

use super::extension::{CALLBACKS, Extension};
use super::ffi::{Flow, Interp, Obj, words};
use super::{graft, takeover};
use crate::capi::{Backend, Provision, Rpkg_Resolver, ScriptFn, Unknown};
use crate::resolver::{Fault, Preference, Request};
use crate::script::list;
use crate::text::{Text, text};
use crate::version::Requirement;

/// The interpreter's handle, which lives as long as it does.
pub fn handle(interp: Interp) -> Rc<Rpkg_Resolver> {
    let key = c"rpackage handle";
    if let Some(attached) = interp.attachment::<(Rc<Rpkg_Resolver>, Rc<()>)>(key) {
        return Rc::clone(&attached.0);
    }
    // A destructor can use the handle after the interpreter has let go of it, and of this token.
    let token = Rc::new(());
    let attached = Rc::downgrade(&token);
    let handle = Rpkg_Resolver::new(true, move || {
        let is_live = attached.strong_count() > 0 && !interp.is_deleted();
        let extension = is_live.then(|| takeover::installed(interp)).flatten();
        let gone =
            || Fault::new("rpackage is no longer in this interpreter", &["RPACKAGE", "USAGE"]);
        Ok(extension.ok_or_else(gone)? as Rc<dyn Backend>)
    });
    interp.attach(key, Rc::new((Rc::clone(&handle), token)));
    handle
}

impl Extension {
    /// Runs `body` on behalf of C. The interpreter keeps its result, and the handle gets the error.
    pub fn for_c<T>(&self, body: impl FnOnce() -> Flow<T>) -> Result<T, Fault> {
        let interp = self.interp;
        let attempt = || {
            body().map_err(|outcome| Fault {
                message: interp.result().to_text(),
                code: interp.options(outcome).get("-errorcode").map_or(text!["NONE"], Obj::to_text),
            })
        };
        let result = interp.preserved(|| (interp.quietly(attempt), interp.is_deleted()));
        match result {
            (Ok(_), true) => {
                Err(Fault::new("the interpreter has been deleted", &["TCL", "IDELETE"]))
            }
            (result, _) => result,
        }
    }

    fn run_for_c(&self, command: &[&str], arguments: &[Text]) -> Result<Obj, Fault> {
        let words: Vec<Obj> =
            command.iter().map(Obj::new).chain(arguments.iter().map(Obj::new)).collect();
        self.for_c(|| self.interp.call(&words))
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

impl Backend for Extension {
    fn provide(&self, name: &[u8], version: &[u8], data: *const c_void) -> Result<(), Fault> {
        self.for_c(|| Extension::provide(self, &Obj::new(name), &Obj::new(version), data))
    }

    fn provision(&self, name: &[u8]) -> Option<Provision> {
        // This is the very value that Tcl's table holds, so its text outlives our reference.
        let version = self.table.version(name)?.bytes().as_ptr().cast();
        Some(Provision { version, data: self.interp.package_data(&Obj::new(name)) })
    }

    fn require(&self, request: &Request) -> Result<(), Fault> {
        let arguments = match &request.exact {
            Some(version) => vec![text!["-exact"], request.name.clone(), text![version]],
            None => request_words(request),
        };
        self.run_for_c(&["::rpackage", "require"], &arguments).map(drop)
    }

    fn forget(&self, name: &[u8]) {
        Extension::forget(self, &Obj::new(name));
    }

    fn provided_names(&self) -> Vec<Text> {
        self.table.stock(&words!["names"]).texts().unwrap_or_default()
    }

    fn prefer(&self, preference: Preference) {
        Extension::prefer(self, preference);
    }

    fn unknown_script(&self) -> Text {
        self.handler.borrow().to_text()
    }

    fn set_unknown(&self, handler: Unknown) {
        let (interp, command) = (self.interp, text![CALLBACKS, "::unknown"]);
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
        self.handler.replace(Obj::new(script));
    }

    fn search(&self, request: &Request) -> Result<(), Fault> {
        let mut arguments = request_words(request);
        if request.requirements.is_empty() {
            arguments.push(text!["0-"]);
        }
        self.run_for_c(&graft::STOCK_HANDLER.split(' ').collect::<Vec<_>>(), &arguments).map(drop)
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

    fn use_default_paths(&self) -> Result<(), Fault> {
        Ok(())
    }
}
