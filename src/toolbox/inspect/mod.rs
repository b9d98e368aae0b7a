//! Answers about an installation: what would load, why not, and which versions go together.
//!
//! All of it works on a [`Survey`], which the host takes in a scratch interpreter, and on the
//! packages' files. No package's code is run. The answers are data, which `report` words.
#![forbid(unsafe_code)]

mod absence;
mod catalog;
mod cause;
mod choice;
mod clues;
mod doctor;
mod explain;
mod failure;
#[cfg(test)]
pub mod fake;
mod faults;
mod finding;
mod graph;
mod hidden;
mod inquiry;
mod library_path;
mod listing;
mod misplaced;
mod module_names;
mod near;
mod place;
mod prefixes;
mod program;
mod quoting;
mod reach;
mod roots;
pub mod run;
mod selector;
mod simulation;
mod stale;
mod subject;
mod supplies;
mod survey;
#[cfg(test)]
mod tests;
pub mod tools;
mod tree;
mod unindexed;

pub use absence::why_unmet;
pub use catalog::{Candidate, Catalog};
pub use cause::{Cause, Misnaming, Misspelling, OpenEnded, Precedence, Reason, Staleness};
pub use doctor::Diagnosis;
pub use explain::{Considered, Explanation};
pub use failure::{unread_indexes, why_it_would_fail};
pub use finding::{Finding, Severity};
pub use inquiry::Inquiry;
pub use listing::{Listed, Listing};
pub use place::{Kind, Place};
pub use program::Program;
pub use simulation::{Edge, Node, Simulation, Status, Wishes};
pub use subject::Subject;
pub use survey::{Extra, Host, Loaded, Survey};
pub use tree::{Dependency, Need, Tree, TreeNode};
