//! Every system call of the core. Paths are bytes, in the form that the system takes.
//!
//! A [`Reader`] reads for a search: it gives a [`Fetched`] with a [`Stamp`], or an [`Unread`]. The other
//! functions take one whole file or start a program. Files named for a system hold what differs there,
//! under the same names, so no other module asks which system it is on.

#[cfg(windows)]
#[path = "windows_access.rs"]
mod access;
#[cfg(unix)]
#[path = "unix_attributes.rs"]
mod attributes;
mod environment;
mod files;
mod launch;
mod loader;
#[cfg_attr(unix, path = "unix_process.rs")]
#[cfg_attr(windows, path = "windows_process.rs")]
mod process;
#[cfg_attr(all(target_os = "linux", not(feature = "portable")), path = "linux.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "portable"), path = "portable.rs")]
mod reader;
#[cfg(unix)]
#[path = "unix_relay.rs"]
mod relay;
mod replace;
#[cfg(unix)]
#[path = "unix_signals.rs"]
mod signals;
#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[path = "linux_storage.rs"]
mod storage;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;
#[cfg(test)]
mod tests;
mod tree;
mod whole;
#[cfg_attr(unix, path = "unix_worker.rs")]
#[cfg_attr(windows, path = "windows_worker.rs")]
mod worker;

pub use environment::{
    arguments, lib_beside_program, own_program, prefers_latest, say, variable, wants_colour,
};
pub use files::{
    DRAFT_PREFIX, Fetched, Kind, MAX_BYTES, Stamp, Storage, Unread, entries, microseconds,
    push_entry, reason, unix_time,
};
pub use launch::{
    Ending, Launch, ScratchFolder, append_to, find_program, normalize, output_of, program_folders,
    real_path,
};
pub use loader::library_around;
pub use process::{Confined, Supervisor, end_like, replace_process, run_in_foreground};
pub use reader::Reader;
pub use replace::{publish, replace_file};
pub use system::{
    IS_WINDOWS, NAME_ENCODING, call_kernel, errno_of, identity, is_executable, is_writable,
    user_cache_folder,
};
pub use tree::{
    DraftFolder, Interruptions, Node, create_new, is_link_loop, make_plain_folders, node_at,
    open_to_copy, sorted_names,
};
pub use whole::{
    Stored, absolute, files_in, is_file, is_folder, is_guarded, is_link, is_reachable_by_all, list,
    make_folders, make_link, names_in, open_for_ranges, read, read_any, read_guarded, remove_file,
    stamp,
};
pub use worker::Worker;
