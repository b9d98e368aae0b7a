//! What a running interpreter records for the tools, which read it later.
//!
//! A traced interpreter appends one [`Line`] to its file for each [`Event`] of its requires. A
//! scratch interpreter that searches for a tool fills a [`SearchLog`] instead.
#![forbid(unsafe_code)]

mod require;
mod search;

pub use require::{
    Asked, Cost, Event, Failed, FailedLoad, FallbackNote, Identity, Line, Paths, RequireContext,
    Start, StepOutcome, Work, innermost_file, tells_of,
};
pub use search::{IndexFailure, IndexTrouble, SearchLog};
