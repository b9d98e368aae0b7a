//! How a call of one of Tcl's two search procedures comes to run our search.
//!
//! Programs read, save, wrap, rename and call `tclPkgUnknown` and `::tcl::tm::UnknownHandler`, so
//! they stay just as Tcl defined them, but for an `enter` trace. If Rust can do the work, the trace
//! lends the procedure's name to a stand-in, which Tcl then calls instead. The first thing that
//! the stand-in does is to give the name back. So frames, `errorInfo` and `yield` are as without
//! us, and the long bodies are never compiled.

use std::rc::Rc;

use super::procedures::{self, BOTH, INDEXES, Original, SearchProcedure};
use super::state::{PendingCall, Search, StandInTask};
use super::{indexes, modules};
use crate::discovery::Environment;
use crate::tcl::ffi::{Obj, Reply, later, words};
use crate::tcl::host::{Stock, internal};
use crate::text::text;

impl Search {
    pub fn define_internals(self: &Rc<Self>) {
        let interp = self.tcl.interp;
        let search = Rc::clone(self);
        interp.create_command(internal("enter"), move |words| {
            search.give_name_back();
            words.get(1).and_then(|call| search.enter(&call.elements()?));
            Ok(None)
        });
        let search = Rc::clone(self);
        interp.create_command(internal("proceed"), move |_| search.proceed());
        let search = Rc::clone(self);
        interp.create_command(internal("autoloading"), move |words| {
            let is_named = |it: &&SearchProcedure| {
                words.get(1).is_some_and(|name| name.is(it.library_proc.name))
            };
            if let Some(procedure) = BOTH.into_iter().find(is_named) {
                search.finish_autoload(procedure);
            }
            Ok(None)
        });
    }

    /// `None` lets Tcl's procedure run.
    fn enter(&self, words: &[Obj]) -> Option<()> {
        let continues = self.continues.take();
        let Original { procedure, handle: original, stock } =
            self.originals.named(words.first()?)?;
        let name = procedure
            .name_at_home(&original)
            .filter(|name| !procedures::is_watched(&self.tcl, name))?;

        let engaged = self.bypass.engage();
        let is_indexes = std::ptr::eq(procedure, &INDEXES);
        let (handler, arguments) = words.split_at_checked(if is_indexes { 1 } else { 2 })?;
        let task = if let Some(words) = self.packages.claim_interrupted(handler, arguments) {
            StandInTask::CallAgain(words)
        } else if is_indexes {
            let encodings =
                words.get(1).and(self.frame(procedure, &stock).ahead_of("").encodings())?;
            self.statistics.borrow_mut().searches += usize::from(!continues);
            StandInTask::SearchIndexes(engaged, encodings)
        } else {
            modules::search(self, &stock, words)?
        };
        self.lend_name(procedure, &stock, &name)?;
        self.call.replace(Some(PendingCall { procedure, stock, original: (original, name), task }));
        Some(())
    }

    fn lend_name(&self, procedure: &SearchProcedure, stock: &Stock, name: &Obj) -> Option<()> {
        let interp = self.tcl.interp;
        let stand_in = Obj::new(procedure.stand_in());
        if interp.command(&stand_in).is_none() {
            let links =
                if std::ptr::eq(procedure, &INDEXES) { "global auto_path env; " } else { "" };
            interp.query_core(&words![
                "::proc",
                stand_in,
                stock.parameters,
                text![links, internal("proceed")]
            ])?;
            // If a limit strikes before it has given the name back, the next call comes here.
            procedures::edit_trace(&self.tcl, "add", &stand_in);
        }
        interp.query_core(&words!["::rename", name, internal("original")])?;
        interp.query_core(&words!["::rename", stand_in, name]).map(drop)
    }

    /// The whole body of a stand-in.
    fn proceed(self: &Rc<Self>) -> Reply {
        let Some(PendingCall { stock, task, .. }) = self.give_name_back() else { return Ok(None) };
        let search = Rc::clone(self);
        later(async move {
            match task {
                StandInTask::SearchIndexes(_engaged, encodings) => {
                    indexes::search(&search, &stock, encodings).await
                }
                StandInTask::Return => Ok(()),
                StandInTask::CallNextHandler => modules::call_next_handler(&search, &stock).await,
                StandInTask::CallAgain(words) => search
                    .tcl
                    .interp
                    .invoke(&[&words!["::tailcall"], &words[..]].concat())
                    .await
                    .check(),
            }
        })
    }
}
