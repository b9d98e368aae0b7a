//! Answers about an installation: what would load, why not, and which versions go together.
//!
//! All of it works on a [`Survey`], which the host takes in a scratch interpreter, and on the
//! text of the packages' files. No package's code is run.
#![forbid(unsafe_code)]

pub mod catalog;
mod doctor;
mod explain;
pub mod faults;
pub mod finding;
mod hidden;
pub mod listing;
mod misplaced;
pub mod simulation;
mod survey;
pub mod tools;
pub mod tree;

pub use doctor::Diagnosis;
pub use explain::Explanation;
pub use listing::Listing;
pub use survey::{Extra, Host, IndexFailure, IndexTrouble, Loaded, SearchLog, Survey};
pub use tree::Tree;
