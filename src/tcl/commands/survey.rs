//! The interpreter as the tools see it. A survey is a real search, in a scratch interpreter, so
//! that the caller's is untouched.

use crate::events::SearchLog;
use crate::os::Unread;
use crate::release::SOURCES_UTF8;
use crate::resolver::{Fault, Outcome};
use crate::tcl::ffi::{Flow, Interp, Obj, words};
use crate::tcl::host::Disk;
use crate::tcl::package::STOCK_HANDLER;
use crate::tcl::parts::Parts;
use crate::tcl::search::MODULES;
use crate::text::Text;
use crate::toolbox::catalog::{ExtraFolders, Loaded, Survey, Surveyor};
use crate::toolbox::cli;
use crate::toolbox::scan::{Files, Workspace};

/// The caller's interpreter, behind the traits that the tools ask it through.
pub struct ToolHost<'p>(pub &'p Parts);

impl Files for ToolHost<'_> {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        Disk(self.0.interp).read(path)
    }

    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        Disk(self.0.interp).list(folder)
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        Disk(self.0.interp).query(words)
    }
}

impl Workspace for ToolHost<'_> {
    fn call(&self, words: &[&[u8]]) -> Result<Text, Fault> {
        let interp = self.0.interp;
        let words = words.iter().map(Obj::new).collect::<Vec<_>>();
        interp.capture(|| interp.call(&words)).map(|result| result.to_text())
    }

    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault> {
        self.0.interp.capture(|| Disk(self.0.interp).replace(path, contents))
    }
}

impl Surveyor for ToolHost<'_> {
    fn survey(&self, extra: &ExtraFolders) -> Result<Survey, Fault> {
        self.0.interp.capture(|| survey(self.0, extra))
    }
}

impl cli::Tclsh for ToolHost<'_> {
    fn encode_name(&self, name: &[u8]) -> Text {
        Disk(self.0.interp).encode_name(name)
    }

    fn decode_name(&self, native: &[u8]) -> Text {
        Disk(self.0.interp).decode_name(native)
    }
}

fn survey(parts: &Parts, extra: &ExtraFolders) -> Flow<Survey> {
    let interp = parts.interp;
    let packages = &parts.packages;
    let mut module_path = extra.module_path.clone();
    let own_modules = interp.query_list(&words!["::tcl::tm::path", "list"]);
    module_path
        .extend(own_modules.iter().map(Obj::to_text).filter(|it| !extra.module_path.contains(it)));
    let mut search_path = extra.search_path.clone();
    search_path
        .extend(interp.variable("::auto_path").and_then(|path| path.texts()).unwrap_or_default());

    let provided = packages.table.stock_list(&words!["names"]).into_iter().filter_map(|name| {
        let required_by = packages.loads.requirer(name.bytes());
        let required_by =
            required_by.map(|it| if it.is_empty() { "the program".into() } else { it });
        Some((
            name.to_text(),
            Loaded { version: packages.table.version(name.bytes())?.to_text(), required_by },
        ))
    });
    let loaded: Vec<(Text, Loaded)> = provided.collect();
    let search = search_in_scratch(interp, &search_path, &loaded)?;
    let cache = parts.search.memory.borrow().cache().zip(Disk(interp).name_encoding());
    let stale = cache.iter().flat_map(|(cache, encoding)| {
        search.folders.iter().flat_map(|it| cache.stale_indexes(it, *encoding))
    });
    let stale_in_cache = stale.collect();
    let module_handler = parts.tcl.library.last_stock(MODULES.library_proc);
    let library_path = interp.variable("::env(TCLLIBPATH)").map(|value| value.to_text());
    let database = packages.database.borrow();
    let handler = packages.handler.borrow();
    Ok(Survey {
        search,
        module_path,
        modules_name_encoding: module_handler
            .map_or(!SOURCES_UTF8, |stock| stock.variant.names_utf8),
        stale_in_cache,
        library_path,
        loaded: loaded.into_iter().collect(),
        known: database.names().iter().flat_map(|name| database.offers(name)).collect(),
        preference: database.preference(),
        pins: database.pins.clone(),
        custom_handler: (!handler.is(STOCK_HANDLER)).then(|| handler.to_text()),
        ..Survey::default()
    })
}

fn search_in_scratch(
    caller: Interp,
    search_path: &[Text],
    loaded: &[(Text, Loaded)],
) -> Flow<SearchLog> {
    let scratch = caller.scratch();
    let search = || {
        if let Some(library) = caller.variable("::tcl_library") {
            scratch.set_variable("::tcl_library", &Obj::new(library))?;
        }
        // Not TCLLIBPATH, which may be the very thing that is broken.
        scratch.set_variable("::auto_path", &Obj::new(""))?;
        scratch.load_library()?;
        let Parts { packages, search, .. } = &*Parts::assemble(*scratch, |_| {})?;
        packages.refuses_loads.set(true);
        scratch.call(&words!["::auto_load", "tclPkgUnknown"])?;
        // What an index prints is no part of our report, and it must not end the caller.
        for (name, body) in
            [("::tclLog", ""), ("::puts", ""), ("::exit", "error {the index calls exit}")]
        {
            scratch.call(&words!["::proc", name, "args", body])?;
        }
        for (name, package) in
            loaded.iter().filter(|(name, _)| packages.table.version(name).is_none())
        {
            scratch.provide(&Obj::new(name), &Obj::new(&package.version), std::ptr::null())?;
        }
        scratch.set_variable("::auto_path", &Obj::list_of(search_path))?;
        packages.database.borrow_mut().journal = Some(Vec::new());
        search.statistics.borrow_mut().log = Some(SearchLog::default());
        scratch.call(&words!["::tclPkgUnknown", "", "0-"])?;
        let log = search.statistics.borrow_mut().log.take().unwrap_or_default();
        let offers = packages.database.borrow_mut().journal.take().unwrap_or_default();
        let names = packages.table.stock(&words!["names"]).texts().unwrap_or_default();
        let with_version =
            |name: Text| Some((name.clone(), packages.table.version(&name)?.to_text()));
        let provided = names.into_iter().filter_map(with_version).collect();
        Ok(SearchLog { offers, provided, ..log })
    };
    search().map_err(|_: Outcome| {
        let message = [b"the search itself fails: ", scratch.result().bytes()].concat();
        caller.raise(message, &["RPACKAGE", "SEARCH"])
    })
}
