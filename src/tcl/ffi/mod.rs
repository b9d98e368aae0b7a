//! Tcl's C API made safe. All of the extension's `unsafe` code is here, but for its exports.

mod builtin;
mod command;
mod interp;
mod obj;
mod sys;
mod task;

pub use builtin::{Builtin, CommandId};
pub use command::{Choices, Reply, later};
pub use interp::{Flow, Interp, Options};
pub use obj::Obj;
pub use sys::Tcl_Interp;

/// An array of Tcl values from anything that is bytes or a string.
macro_rules! words {
    ($($word:expr),+ $(,)?) => { [$($crate::tcl::ffi::Obj::new(&$word)),+] };
}
pub(crate) use words;
