//! `::rpackage::internal::learn`, which `tools/learn.tcl` calls.

use std::rc::Rc;

use crate::tcl::ffi::{Obj, Reply, words};
use crate::tcl::host::origin;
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
    for &origin in origin::ALL {
        interp.query(&words!["::auto_load", origin.command()]);
        if let Some((entries, news)) = parts.tcl.library.learn(origin, &table, &release) {
            rows.extend([Obj::new(origin.name), Obj::list_of(entries), Obj::new(news)]);
        }
    }
    interp.reply(&Obj::list(&rows))
}
