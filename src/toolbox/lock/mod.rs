//! Lock files: one consistent set of versions for a script.
//!
//! A [`job::LockJob`] reads the old lock file, gets new pins, and returns a [`Locked`] or a
//! [`LockFailure`]. The pins come from a simulation of the script, or from a real run in
//! [`observed`]. Only if Tcl's own choices fail is the solver asked, and its answer is simulated too.
#![forbid(unsafe_code)]

mod absent;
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
pub use outcome::{AbsentPin, Locked, PinChange, Solution, Uncertainty, Unpinned};
pub use resolve::resolve;
pub use verify::failed_simulation;
