//! What is wrong with an installation, a package or a program.
//!
//! Each function of [`tools`] takes a survey and makes an [`Analysis`] of it, which keeps what the
//! checks have worked out. A check returns [`Finding`]s: a [`Cause`], with the package and the place
//! that it concerns. Last of all, `advice` gives it the steps of a [`Fix`].
//! The findings go into an [`Explanation`], a [`Tree`], a [`Diagnosis`] or a
//! [`PackageList`]. All of these are data, which `report` puts into words. [`run`] reads back what
//! a real run has recorded.

mod advice;
mod analysis;
mod cause;
mod choice;
pub mod definers;
mod doctor;
mod elsewhere;
mod explain;
mod failed_loads;
mod failure;
mod faults;
mod finding;
mod fix;
mod folder_walk;
mod hidden;
mod indexes;
mod library_path;
mod listing;
mod merge;
mod module_names;
mod other_tcl;
mod prefixes;
mod quoting;
pub mod run;
pub mod run_causes;
mod spelling;
mod stale;
#[cfg(test)]
mod tests;
pub mod tools;
mod tree;
mod unindexed;
mod unmet;

pub use advice::startup_finding;
pub use analysis::Analysis;
pub use cause::{
    Absence, Cause, Detour, Misnaming, Misspelling, OpenEnded, Precedence, Reason, Staleness,
};
pub use doctor::Diagnosis;
pub use explain::{Considered, Explanation};
pub use failure::{unread_indexes, why_it_would_fail};
pub use finding::{DoubtfulLine, Finding, Severity};
pub use fix::{Coding, Fix, Install, When};
pub use listing::{Listed, PackageList};
pub use tree::{Dependency, Need, Tree, TreeNode};
pub use unmet::why_unmet;
