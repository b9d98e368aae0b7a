//! Answers about an installation: what would load, why not, and which versions go together.
//!
//! All of it works on a [`Survey`], which the host takes in a scratch interpreter, and on the
//! text of the packages' files. No package's code is run.
#![forbid(unsafe_code)]

mod catalog;
mod doctor;
mod explain;
mod faults;
mod finding;
mod hidden;
mod listing;
pub mod lock;
mod misplaced;
pub mod render;
mod simulation;
mod survey;
mod tree;

pub use catalog::Catalog;
pub use doctor::{Diagnosis, doctor};
pub use explain::{Explanation, explain};
pub use listing::{Listing, listing};
pub use simulation::Program;
pub use survey::{IndexFailure, IndexTrouble, Loaded, SearchLog, Survey};
pub use tree::{Tree, tree};
