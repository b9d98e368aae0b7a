//! `::rpackage::internal::learn`, which `tools/learn.tcl` calls.

use std::rc::Rc;

use crate::tcl::ffi::{Obj, Reply, words};
use crate::tcl::host::procs;
use crate::tcl::parts::Parts;
use crate::text::lossy;

/// For each library procedure of this Tcl: its name, the entries that the given table lacks for
/// it, and a listing of what is new in it.
pub fn learn(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    let interp = parts.interp;
    let [_, table, release] = words else {
        return Err(interp.wrong_arguments(&words[..1], c"table release"));
    };
    let table = lossy(table.bytes());
    let release = lossy(release.bytes());
    let mut rows = Vec::new();
    for &library_proc in procs::ALL {
        interp.query(&words!["::auto_load", library_proc.command()]);
        if let Some((entries, news)) = parts.tcl.library.learn(library_proc, &table, &release) {
            rows.extend([Obj::new(library_proc.name), Obj::list_of(entries), Obj::new(news)]);
        }
    }
    interp.reply(&Obj::list(&rows))
}
