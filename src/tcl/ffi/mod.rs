//! Tcl's C API made safe. All of the extension's `unsafe` code is here, but for its exports.
//!
//! An [`Interp`] is a live interpreter and an [`Obj`] a counted reference to a value. A command in
//! Rust gives a [`Reply`], which may hold a task that Tcl's engine resumes after each script. A
//! [`Handle`] follows a command through renames, and a [`Builtin`] is one of Tcl's own C functions.

mod builtin;
mod command;
mod file_system;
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
