//! `rpackage::status`.

use std::rc::Rc;

use crate::tcl::ffi::{Obj, Reply, words};
use crate::tcl::host::{Disk, Unrecognized, procs};
use crate::tcl::parts::Parts;

pub fn status(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    if words.len() != 1 {
        return Err(parts.interp.wrong_arguments(&words[..1], c""));
    }
    let cache = parts.search.memory.borrow().cache().filter(|_| !parts.interp.is_safe());
    let (is_used, reason) =
        cache.as_ref().map_or((false, "it is off".into()), |cache| cache.account());
    let folder =
        cache.map(|cache| Disk(parts.interp).decode_name(cache.folder())).unwrap_or_default();
    let cache = words!["used", u8::from(is_used).to_string(), "folder", folder, "reason", reason];
    let fallback = parts.search.fallback().unwrap_or_default();
    let statistics = parts.search.statistics.borrow();
    let row = |file: &[u8], line: usize, reason: &str| {
        Obj::list(&words!["file", file, "line", line.to_string(), "reason", reason])
    };
    let indexes =
        statistics.left_to_tcl.iter().map(|(file, (line, reason))| row(file, *line, reason));
    let procedures = procs::ALL.iter().filter_map(|&library_proc| {
        let Unrecognized { procedure, file, line } =
            parts.tcl.library.unrecognized(library_proc)?;
        Some(row(
            &file,
            line,
            &format!("defines {procedure} with commands that rpackage does not know"),
        ))
    });
    let left = indexes.chain(procedures);
    let fields = [
        words!["searches", statistics.searches.to_string()],
        words!["evaluated", statistics.evaluated.to_string()],
        words!["replayed", statistics.replayed.to_string()],
        [Obj::new("leftToTcl"), Obj::list(&left.collect::<Vec<_>>())],
        [Obj::new("cache"), Obj::list(&cache)],
        words!["fallback", fallback],
    ];
    parts.interp.reply(&Obj::list(fields.as_flattened()))
}
