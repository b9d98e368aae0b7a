//! The tools and the program. A program's start runs none of this.
//!
//! [`scan`] reads scripts and binaries. [`catalog`] lists what is installed, [`simulate`] works out
//! what a program would load, and [`diagnose`] finds what is wrong. [`lock`], [`mkindex`] and
//! [`bundle`] write files from that. All of them return data, which [`report`] words and [`cli`] prints.
#![forbid(unsafe_code)]

pub mod bundle;
pub mod catalog;
pub mod cli;
pub mod diagnose;
pub mod lock;
pub mod mkindex;
pub mod report;
pub mod scan;
pub mod simulate;
pub mod startup;
