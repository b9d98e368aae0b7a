//! Takes a survey: a real search, in a scratch interpreter, so that the caller's is untouched.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::disk::Disk;
use super::extension::Extension;
use super::ffi::{Flow, Obj, words};
use super::{graft, search, takeover};
use crate::inspect::{Extra, Host, Loaded, SearchLog, Survey};
use crate::os::Unread;
use crate::resolver::Fault;
use crate::scan::{Files, Workspace};
use crate::text::Text;

impl Files for Extension {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        Disk(self.interp).read(path)
    }
    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        Disk(self.interp).list(folder)
    }
    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        Disk(self.interp).query(words)
    }
}

impl Workspace for Extension {
    fn call(&self, words: &[&[u8]]) -> Result<Text, Fault> {
        self.for_c(|| self.interp.call(&words.iter().map(Obj::new).collect::<Vec<_>>()))
            .map(|it| it.to_text())
    }
    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault> {
        self.for_c(|| Disk(self.interp).replace(path, contents))
    }
}

impl Host for Extension {
    fn survey(&self, extra: &Extra) -> Result<Survey, Fault> {
        self.for_c(|| survey(self, extra))
    }
}

pub fn survey(extension: &Extension, extra: &Extra) -> Flow<Survey> {
    extension.refuse_if_safe("inspection")?;
    let interp = extension.interp;
    let mut module_path = extra.module_path.clone();
    let own_modules =
        interp.query(&words!["::tcl::tm::path", "list"]).and_then(|list| list.texts());
    module_path.extend(
        own_modules.unwrap_or_default().into_iter().filter(|it| !extra.module_path.contains(it)),
    );
    let mut search_path = extra.search_path.clone();
    search_path
        .extend(interp.variable("::auto_path").and_then(|path| path.texts()).unwrap_or_default());

    let provided = extension.table.stock_list(&words!["names"]).into_iter().filter_map(|name| {
        let required_by = extension.requirers.borrow().get(name.bytes()).cloned();
        let required_by =
            required_by.map(|it| if it.is_empty() { "the program".into() } else { it });
        Some((
            name.to_text(),
            Loaded { version: extension.table.version(name.bytes())?.to_text(), required_by },
        ))
    });
    let loaded: Vec<(Text, Loaded)> = provided.collect();
    let search = search_in_scratch(extension, &search_path, &loaded)?;
    let module_handler = extension.library.stock(graft::MODULES.origin);
    let library_path = interp.variable("::env(TCLLIBPATH)").map(|value| value.to_text());
    let (database, handler) = (extension.database.borrow(), extension.handler.borrow());
    Ok(Survey {
        search,
        module_path,
        modules_name_encoding: module_handler.is_some_and(|stock| search::names_encoding(&stock)),
        library_path,
        stale_in_cache: Vec::new(),
        loaded: loaded.into_iter().collect(),
        known: database.names().flat_map(|name| database.offers(name)).map(Rc::clone).collect(),
        preference: database.preference(),
        pins: database.pins.clone(),
        custom_handler: (!handler.is(graft::STOCK_HANDLER)).then(|| handler.to_text()),
    })
}

fn search_in_scratch(
    caller: &Extension,
    search_path: &[Text],
    loaded: &[(Text, Loaded)],
) -> Flow<SearchLog> {
    let scratch = caller.interp.scratch();
    let search = || {
        if let Some(library) = caller.interp.variable("::tcl_library") {
            scratch.set_variable("::tcl_library", &Obj::new(library))?;
        }
        // Not TCLLIBPATH, which may be the very thing that is broken.
        scratch.set_variable("::auto_path", &Obj::new(""))?;
        scratch.load_library()?;
        takeover::install(*scratch)?;
        let extension = takeover::installed(*scratch).expect("it has just been installed");
        scratch.call(&words!["::auto_load", "tclPkgUnknown"])?;
        // What an index prints is no part of our report, and it must not end the caller.
        for (name, body) in
            [("::tclLog", ""), ("::puts", ""), ("::exit", "error {the index calls exit}")]
        {
            scratch.call(&words!["::proc", name, "args", body])?;
        }
        for (name, package) in
            loaded.iter().filter(|(name, _)| extension.table.version(name).is_none())
        {
            scratch.provide(&Obj::new(name), &Obj::new(&package.version), std::ptr::null())?;
        }
        scratch.set_variable("::auto_path", &Obj::list_of(search_path))?;
        extension.database.borrow_mut().journal = Some(Vec::new());
        extension.record.borrow_mut().log = Some(SearchLog::default());
        scratch.call(&words!["::tclPkgUnknown", "", "0-"])?;
        let log = extension.record.borrow_mut().log.take().unwrap_or_default();
        let offers = extension.database.borrow_mut().journal.take().unwrap_or_default();
        let provided = extension.table.stock(&words!["names"]).texts().unwrap_or_default();
        Ok(SearchLog { offers, provided, ..log })
    };
    search().map_err(|_: crate::resolver::Outcome| {
        let message = [b"the search itself fails: ", scratch.result().bytes()].concat();
        caller.interp.raise(message, &["RPACKAGE", "SEARCH"])
    })
}
