//! The C library. The doc comments of the exports become `include/rpackage.h`, whose opening
//! comment (in `cbindgen.toml`) is the safety contract of them all.

mod backend;
mod callbacks;
mod handle;
mod packages;
mod paths;
mod standalone;

pub use backend::{Backend, ScriptFn, Unknown};
pub use handle::Rpkg_Resolver;
