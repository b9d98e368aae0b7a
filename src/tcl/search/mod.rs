//! Tcl's two search procedures, and the frame that indexes run in.
//!
//! [`Search`] keeps a trace on each `Original`. When one is called and no `Fallback` applies, a stand-in
//! takes that call and runs the search of `discovery`. A [`Frame`] answers the evaluator's questions
//! from the procedure's frame, and `indexes.rs` sources whatever Rust leaves to Tcl.
#![forbid(unsafe_code)]

mod autoload;
mod backoff;
mod bypass;
mod definitions;
mod fallback;
mod frame;
mod indexes;
mod modules;
mod procedures;
mod stand_in;
mod state;
mod statistics;
mod tcl_files;

pub use frame::{Frame, store_command_index};
pub use procedures::MODULES;
pub use state::Search;
