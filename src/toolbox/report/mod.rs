//! Words what the tools have found: as text for a terminal, as JSON and as DOT.
//!
//! The answer of each tool is a [`Report`], which writes its lines on a [`Page`] and gives its
//! fields for JSON. Every report shows a finding as a [`FindingText`].
#![forbid(unsafe_code)]

mod binary;
mod bundle;
mod bundle_failure;
mod cache;
mod causes;
mod checkup;
mod dependency;
mod doctor;
mod dot;
mod enable;
mod explain;
mod finding;
mod fixes;
mod json;
mod kinds;
mod listing;
mod lock;
mod lock_failure;
mod mkindex;
mod page;
mod place;
mod run;
mod startup;
mod step;
mod summary;
mod timeline;
mod tree;
mod trial;

pub use cache::CacheState;
pub use checkup::{Checkup, TracedWithStartup};
pub use dot::dot;
pub use enable::{EnableChange, EnableState};
pub use explain::errors;
pub use finding::{FindingText, plain_finding};
pub use json::{FaultJson, json, to_value};
pub use page::{Page, Report, Style, from_bytes};
pub use run::{Traced, how_it_ended};
pub use timeline::timeline;
pub use trial::{Trial, TriedAll, TriedOne};
