//! Tcl's C API made safe. All of the extension's `unsafe` code is here, but for its exports.

mod builtin;
mod command;
mod handle;
mod interp;
mod obj;
mod options;
mod sys;
mod task;

pub use builtin::Builtin;
pub use command::{Choices, Reply, later};
pub use handle::Handle;
pub use interp::{Flow, Interp};
pub use obj::Obj;
pub(crate) use obj::words;
pub use options::Options;
pub use sys::Tcl_Interp;
