//! Version numbers and requirements, as `man 3tcl package` defines them.
#![forbid(unsafe_code)]

mod number;
mod requirement;

pub use number::Version;
pub use requirement::{Requirement, satisfies_any, satisfies_written};

use crate::text::Text;

/// Text that is not a version or a requirement.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Malformed {
    Version(Text),
    Range(Text),
}
