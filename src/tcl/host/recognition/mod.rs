//! Whether Rust accounts for every command of a library procedure.
//!
//! [`outline`] turns a body into its commands, without comments, layout or spelling. `digests.txt` holds a
//! digest of each command of each release that Rust has been compared with. A body is recognized if
//! it is one of those, or differs from one only by [`changes`] that another release has made too.
//! [`DigestTable`] answers that, and words the lines that teach it a new release.

mod changes;
mod digests;
mod outline;

pub use digests::{DigestTable, ProcedureText};
pub use outline::Outline;
