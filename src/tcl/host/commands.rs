//! The names of our commands, and what a program has done to Tcl's.

use crate::tcl::ffi::{Interp, Obj, words};
use crate::text::{Text, text};

/// The namespace of commands that only our own scripts call.
pub const INTERNAL: &str = "::rpackage::internal";
/// The namespace of commands that call a host's C functions.
pub const CALLBACKS: &str = "::rpackage::callbacks";

/// Commands, each with the subcommands that matter.
pub type Commands = &'static [(&'static str, &'static [&'static str])];

pub fn internal(name: &str) -> Text {
    text![INTERNAL, "::", name]
}

/// The first of these that is no longer Tcl's own, as code in `namespace` finds it. The global
/// namespace has an empty name.
pub fn replaced(interp: Interp, namespace: &str, commands: Commands) -> Option<String> {
    commands.iter().find_map(|&(name, subcommands)| {
        let is_shadowed = !namespace.is_empty()
            && interp.command(&Obj::new(text![namespace, "::", name])).is_some();
        let global = Obj::new(text!["::", name]);
        let map = match subcommands {
            _ if is_shadowed => None,
            [] => return interp.builtin(&global).is_none().then(|| name.into()),
            _ => interp.ensemble_map(&global),
        };
        let Some(map) = map else { return Some(name.into()) };
        let is_own =
            |word: &str| map.get(&Obj::new(word)).is_some_and(|it| interp.builtin(&it).is_some());
        subcommands.iter().find(|word| !is_own(word)).map(|word| format!("{name} {word}"))
    })
}

/// `info frame` with this argument, as a script of its own: Tcl crashes if no script is running.
pub fn frame(interp: Interp, level: &str) -> Option<Obj> {
    interp.query_core(&words!["::eval", text!["::tcl::info::frame ", level]])
}

/// The operations and the script of each trace of this kind, the latest first.
pub fn traces(interp: Interp, kind: &str, name: &Obj) -> Vec<Obj> {
    let listed = interp.query_core(&words!["::trace", "info", kind, name]);
    listed.and_then(|list| list.elements()).unwrap_or_default()
}

pub fn is_traced(interp: Interp, kind: &str, name: &Obj) -> bool {
    !traces(interp, kind, name).is_empty()
}
