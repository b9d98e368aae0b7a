//! Lock files: one consistent set of versions for a script.
#![forbid(unsafe_code)]

mod failure;
mod file;
pub mod job;
pub mod observed;
mod outcome;
mod resolve;
mod solver;
#[cfg(test)]
mod tests;
mod undecided;
mod verify;

pub use failure::{LockFailure, Obstacle, Unsolvable};
#[cfg(any(test, fuzzing))]
pub use file::LockFile;
pub use file::{FORMAT, Flaw, MAGIC};
pub use outcome::{Change, Locked, Uncertainty, Unpinned};
