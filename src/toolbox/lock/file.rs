//! The lock file. Its reader is in `resolver`, since the C library needs it too.

pub use crate::resolver::lock_file::{FORMAT, Flaw, LockFile, MAGIC, MalformedLock};
