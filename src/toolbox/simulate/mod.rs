//! What a program's requires would load, worked out from the catalog.
//!
//! A [`Simulation`] takes the requires of a [`Program`] in the order that Tcl would. Its
//! [`Selector`] stands for Tcl's database, and picks the copy for each. The result is a graph with
//! a [`Node`] for each package that is loaded and an [`Edge`] for each require. [`graph`] orders a
//! whole installation, so that only a few of its packages need a simulation.

pub mod graph;
pub mod indirect;
mod node;
mod program;
mod selector;
mod simulation;
pub mod walk;

pub use node::{Edge, Node, Status};
pub use program::Program;
pub use selector::Selector;
pub use simulation::{Overrides, Simulation};
