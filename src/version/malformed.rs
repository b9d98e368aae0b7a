//! Why text is refused.

use crate::text::Text;

/// Text that is not a version or a requirement.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Malformed {
    Version(Text),
    Range(Text),
}
