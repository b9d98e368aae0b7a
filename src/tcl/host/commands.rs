//! The names of our commands, and what a program has done to Tcl's.

use crate::tcl::ffi::{Interp, Obj, words};
use crate::text::{Text, text};

/// The namespace of commands that only our own scripts call.
pub const INTERNAL: &str = "::rpackage::internal";
/// The namespace of commands that call a host's C functions.
pub const CALLBACKS: &str = "::rpackage::callbacks";

pub fn internal(name: &str) -> Text {
    text![INTERNAL, "::", name]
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

/// Gives a procedure's parameters with their defaults, which only a variable can receive.
const PARAMETERS: &str = "{command} {
    ::lmap name [::tcl::info::args $command] {
        ::if {[::tcl::info::default $command $name value]} {::list $name $value} else {::list $name}
    }
}";

pub fn parameters_of(interp: Interp, procedure: &Obj) -> Option<Obj> {
    interp.query_core(&words!["::apply", PARAMETERS, procedure])
}
