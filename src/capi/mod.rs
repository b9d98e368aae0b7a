//! The C library. The doc comments of the exports become `include/rpackage.h`, whose opening
//! comment (in `cbindgen.toml`) is the safety contract of them all.
//!
//! Each function takes an [`Rpkg_Resolver`], which guards against panics and owns the strings that it
//! hands out. The work goes to a [`Backend`], which is an interpreter's or the one in `standalone`.

mod backend;
mod callbacks;
mod handle;
mod packages;
mod paths;
mod standalone;

pub use backend::{Backend, ScriptFn, Unknown};
pub use handle::Rpkg_Resolver;
