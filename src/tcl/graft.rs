//! How Tcl's two search procedures come to run our search.
//!
//! Programs save, wrap, rename and call `tclPkgUnknown` and `::tcl::tm::UnknownHandler`, and
//! Tcl autoloads them when it likes. So they stay Tcl's own procedures, and each gets one call
//! put in before its loop. The call does the work and returns from the procedure, or declines,
//! and the loop runs as ever. Frames, line numbers and `yield` are all as without us.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::extension::{Extension, INTERNAL};
use super::ffi::{Obj, Reply, words};
use super::library::{Origin, Stock};
use super::{autoloader, search};
use crate::text::Text;

pub const STOCK_HANDLER: &str = "::tcl::tm::UnknownHandler ::tclPkgUnknown";

#[derive(Clone, Copy)]
pub struct Graft {
    pub origin: Origin,
    /// `None` if the stock body is not of the shape that we know.
    body: fn(&Stock) -> Option<Text>,
}

// Each call is guarded, so that a copy of the body works where we are not loaded.
pub const INDEXES: Graft = Graft {
    origin: Origin { name: "tclPkgUnknown", file: "package.tcl" },
    body: |stock| {
        let call =
            format!("if {{[::namespace which {INTERNAL}::indexes] ne {{}}}} {INTERNAL}::indexes; ");
        stock.with_insertion("while {[llength $use_path]} {", 0, call.as_bytes())
    },
};

pub const MODULES: Graft = Graft {
    origin: Origin { name: "tcl::tm::UnknownHandler", file: "tm.tcl" },
    body: |stock| {
        let call = format!(
            " && ([::namespace which {INTERNAL}::modules] eq {{}} || [{INTERNAL}::modules])"
        );
        let condition = "if {[llength $paths]";
        stock.with_insertion(condition, condition.len(), call.as_bytes())
    },
};

impl Graft {
    /// The stock procedure, if the grafted one is in place as we left it.
    fn intact(self, extension: &Extension) -> Option<Rc<Stock>> {
        let present = extension.library.body(self.origin)?;
        let stock = extension.library.stock(self.origin)?;
        ((self.body)(&stock)? == present.bytes()).then_some(stock)
    }

    /// The same, if it is also what called us. A program's edited copy gets Tcl's way.
    pub fn caller(self, extension: &Extension) -> Option<Rc<Stock>> {
        let interp = extension.interp;
        let call = interp.query(&words!["::tcl::info::level", "0"])?.elements()?;
        let tail = self.origin.name.rsplit("::").next()?;
        let by_own_name = call.first()?.bytes().ends_with(tail.as_bytes());
        (by_own_name && !interp.is_safe()).then(|| self.intact(extension))?
    }
}

pub fn install(extension: &Rc<Extension>) {
    extension.define_internal("indexes", search::indexes);
    extension.define_internal("modules", search::modules);
    extension.define_internal("statistics", search::statistics);
    extension.define_internal("autoloaded", autoloaded);
    watch_autoloader(extension, "add");
    refresh(extension);
}

/// Adds or removes the trace that tells us when Tcl has autoloaded something.
pub fn watch_autoloader(extension: &Extension, action: &str) {
    let call = format!("{INTERNAL}::autoloaded");
    // Tcl adds words to a trace, and `list` takes them.
    let script = format!("::if {{[::namespace which {call}] ne {{}}}} {call}; ::list");
    extension.interp.query_core(&words![
        "::trace",
        action,
        "execution",
        "::auto_load",
        "leave",
        script
    ]);
}

fn autoloaded(extension: &Rc<Extension>, _: &[Obj]) -> Reply {
    refresh(extension);
    Ok(None)
}

/// Takes back whichever procedure has been defined anew from the library.
pub fn refresh(extension: &Extension) {
    autoloader::refresh(extension);
    let library = &extension.library;
    for graft in [INDEXES, MODULES] {
        if extension.is_installed()
            && library.is_stock(graft.origin)
            && let Some(stock) = library.stock(graft.origin)
            && let Some(body) = (graft.body)(&stock)
        {
            library.redefine(graft.origin, &stock, &body);
        }
    }
}

pub fn remove(extension: &Extension) {
    autoloader::disable(extension);
    extension.package_command.set(None);
    watch_autoloader(extension, "remove");
    for graft in [INDEXES, MODULES] {
        if let Some(stock) = graft.intact(extension) {
            extension.library.redefine(graft.origin, &stock, &stock.body);
        }
    }
}
