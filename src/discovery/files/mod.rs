//! Where a listing or a file comes from.
//!
//! A native path is read by a [`PacedReader`], which turns to threads when the disk is slow. One in a
//! mounted file system is read through the host's [`HostFiles`]. [`Mounts`] tells the two apart.

mod host_files;
mod mounts;
mod paced_reader;
mod read_ahead;
mod read_queue;

pub use host_files::{FileSystem, HostFiles, NoMounts};
pub use mounts::{Mounts, PathLocation};
pub use paced_reader::{Pace, PacedReader};
pub use read_ahead::{ReadKind, ReadRequest};
