//! Words what the tools have found: as text for a terminal, as JSON and as DOT.
#![forbid(unsafe_code)]

mod causes;
mod dependency;
mod doctor;
mod dot;
mod explain;
mod finding;
mod json;
mod listing;
mod lock;
mod lock_failure;
mod mkindex;
mod page;
mod place;
mod tree;

pub use dot::dot;
pub use json::json;
pub use page::{Ink, Page, Report};
#[allow(unused_imports)]
pub use {explain::errors, finding::Worded, page::count};
