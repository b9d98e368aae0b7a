//! Writes `pkgIndex.tcl` from what the sources say, without running them.

pub mod job;
pub mod package_index;
