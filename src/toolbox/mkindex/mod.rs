//! Writes `pkgIndex.tcl` from what the sources say, without running them.
//!
//! [`package_index::Sources`] holds what the files of one folder provide. [`job::run`] writes the
//! index from that, or compares the two, and returns a [`job::Indexed`] for each folder.

pub mod job;
pub mod package_index;
mod subfolders;
