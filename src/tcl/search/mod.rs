//! Tcl's two search procedures, and the frame that indexes run in.
#![forbid(unsafe_code)]

mod bypass;
mod definitions;
mod fallback;
mod frame;
mod host_files;
mod indexes;
mod modules;
mod preload;
mod procedures;
mod record;
mod stand_in;
mod state;

pub use frame::{Frame, store_command_index};
pub use procedures::MODULES;
pub use state::Search;
