//! The fix for each finding.
//!
//! [`with_fix`] chooses the steps by the finding's cause. An edit is made from the very text of the
//! line, which `edits` finds and `rewrite` changes. `install` says what to install. A step that
//! would change a file of Tcl's or of a package manager's is dropped, with the rest of its fix.

mod absence;
mod adviser;
mod choose;
mod edits;
mod files;
mod install;
mod places;
mod rewrite;
mod startup;

pub use choose::with_fix;
pub use install::is_internal_name;
pub use places::with_other_fixes;
pub use startup::startup_finding;
