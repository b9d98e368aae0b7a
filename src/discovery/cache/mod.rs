//! What is remembered, within a process and between them, and when it still holds.
//!
//! One type is remembered: a [`SearchFolder`]. It has the folder's listing, an [`IndexSlot`](folder::IndexSlot) with
//! the text of each index, and a [`Replay`] of what evaluating them did. [`Memory`] keeps those of
//! one interpreter, and with a [`Cache`] they are written to disk and read back, so a cached start
//! is simply a later search. **`folder.rs` has the whole rule for when any of it is stale.**
//! A search reads through [`SearchFiles`], which applies that rule.

mod folder;
mod memory;
mod record;
mod replay;
mod search_files;
mod snapshot;
mod store;
mod stored_texts;

pub use folder::{Contents, INDEX_NAME, Lister, SearchFolder, SourceFile};
pub use memory::{Assumption, IndexProcedure, Memory};
pub use replay::{Fingerprint, Replay};
pub use search_files::{Listed, SearchFiles};
pub use store::{Cache, Usage};
