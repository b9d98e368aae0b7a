//! `-children`: a trace on `interp` hands rpackage on to each new child.

use std::rc::Rc;

use crate::tcl::ffi::{Flow, Interp, Obj, Reply, words};
use crate::tcl::host::{internal, traces};
use crate::tcl::parts::Parts;
use crate::text::text;

pub fn is_on(interp: Interp) -> bool {
    let ours = text!["leave ", internal("created")];
    traces(interp, "execution", &Obj::new("::interp")).iter().any(|trace| trace.bytes() == ours)
}

pub fn set(interp: Interp, on: bool) {
    if on != is_on(interp) {
        let action = if on { "add" } else { "remove" };
        interp.query_core(&words![
            "::trace",
            action,
            "execution",
            "::interp",
            "leave",
            internal("created")
        ]);
    }
}

/// The trace. A child that cannot take the settings, a lock among them, fails `interp create`.
pub fn created(
    parts: &Parts,
    words: &[Obj],
    install: fn(Interp) -> Flow<Rc<Parts>>,
    pass_on: fn(&Parts, &Parts) -> Flow,
) -> Reply {
    let [_, call, code, path, _] = words else { return Ok(None) };
    let is_create = |word: &Obj| word.bytes().len() >= 2 && b"create".starts_with(word.bytes());
    // Tcl gives what one trace returns to the next as the command's result.
    if !code.is("0") || !call.elements().is_some_and(|call| call.get(1).is_some_and(is_create)) {
        return parts.interp.reply(path);
    }
    // A script in a safe interpreter can call this with any path.
    let equip = |child: Interp| {
        child.capture(|| match Parts::of(child) {
            Some(_) if parts.interp.is_safe() => Ok(()),
            Some(own) => pass_on(parts, &own),
            None => pass_on(parts, &*install(child)?),
        })
    };
    parts.interp.with_child(path, equip).transpose().map_err(|fault| parts.interp.fail(fault))?;
    parts.interp.reply(path)
}
