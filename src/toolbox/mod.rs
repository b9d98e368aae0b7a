//! The tools and the program. A program's start runs none of this.
#![forbid(unsafe_code)]

pub mod catalog;
pub mod cli;
pub mod diagnose;
pub mod lock;
pub mod mkindex;
pub mod report;
pub mod scan;
pub mod simulate;
