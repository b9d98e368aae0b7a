//! What is installed.
//!
//! A [`Surveyor`] runs a real search in a scratch interpreter and returns a [`Survey`]. From that,
//! the [`Catalog`] lists each copy of each package as a [`Candidate`], and scans its files when
//! they are first asked about. A [`Subject`] is anything that has been scanned: a candidate, or a
//! program. No package's code is run.

mod distributions;
#[cfg(test)]
pub mod fake;
mod ownership;
mod packages;
mod place;
mod search_roots;
mod subject;
mod survey;
mod with_tcl;
mod written_offers;

pub use distributions::{Distribution, distributions_of, spelt_like};
pub use ownership::{is_managed, is_packaged};
pub use packages::{Candidate, Catalog, MisnamedModule};
pub use place::{CopyKind, Place};
pub use search_roots::{Root, SearchRoots};
pub use subject::Subject;
pub use survey::{Asker, ExtraFolders, Loaded, Survey, Surveyor};
pub use with_tcl::{OF_TCL, comes_with_tcl};
pub use written_offers::{WrittenOffer, indexes_under, offers_in, offers_under};
