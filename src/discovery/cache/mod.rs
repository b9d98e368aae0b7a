//! What is remembered, within a process and between them.
//!
//! A [`SearchFolder`] has a folder's listing, a slot for each index, and a [`Replay`] of what
//! evaluating them did. [`Memory`] keeps those of one interpreter. With a [`Cache`] they are written to
//! disk and read back, so a cached start is simply a later search. A search reads through
//! [`SearchFiles`], which asks `freshness.rs` whether what is remembered still holds.

mod folder;
mod format;
mod memory;
mod replay;
mod search_files;
mod snapshot;
mod store;

pub use folder::{Contents, INDEX_NAME, Lister, SearchFolder, SourceFile};
pub use memory::Memory;
pub use replay::{Fingerprint, Replay};
pub use search_files::SearchFiles;
pub use store::Cache;
