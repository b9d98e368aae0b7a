//! Where Tcl 8.6 and Tcl 9 differ in their core. A build serves one of them, so these are fixed.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const IS_9: bool = cfg!(tcl9);

pub const MAJOR: u32 = if IS_9 { 9 } else { 8 };
/// The first minor version that this build serves. Its files and variables are named after it.
pub const FIRST_MINOR: u32 = if IS_9 { 0 } else { 6 };
/// The last whose core we have been compared with.
pub const LAST_MINOR: u32 = if IS_9 { 1 } else { 6 };

static MINOR: AtomicU32 = AtomicU32::new(FIRST_MINOR);

/// That of the running Tcl, of which we serve one in a process.
pub fn minor() -> u32 {
    MINOR.load(Relaxed)
}

pub fn note_minor(minor: u32) {
    MINOR.store(minor, Relaxed);
}

/// A path that starts with `~` is in a home folder.
pub const EXPANDS_TILDE: bool = !IS_9;
/// A character beyond the basic plane is kept as two surrogates.
pub const SPLITS_CHARACTERS: bool = !IS_9;
/// The length of a value is an `int`.
pub const HAS_SHORT_LENGTHS: bool = !IS_9;
/// A version may end with a plus sign and build information.
pub const HAS_BUILD_INFORMATION: bool = IS_9;
/// Braces nest within `${...}`.
pub const NESTS_VARIABLE_BRACES: bool = IS_9;
/// `source` reads UTF-8, whatever the system's encoding.
pub const SOURCES_UTF8: bool = IS_9;
/// There is `package files`.
pub const RECORDS_FILES: bool = IS_9;
/// A variable that a namespace lacks is looked for among the global ones.
pub const FALLS_BACK_TO_GLOBALS: bool = !IS_9;
/// From this patch level on, a require runs its scripts on the non-recursive engine. They are then
/// compiled, which shows in a traceback, and they can yield.
pub const FIRST_NONRECURSIVE_REQUIRE: i32 = if IS_9 { 0 } else { 9 };
/// Archives are mounted under the volume `//zipfs:/`.
pub const HAS_ZIPFS: bool = IS_9;
