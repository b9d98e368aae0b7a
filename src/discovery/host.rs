//! The steps of a search that only an interpreter can take.

use super::hand_off_reason::HandOffReason;
use crate::resolver::Outcome;

/// Work for the host, to be done in the frame of the search.
pub enum HandOff<'a> {
    /// Source an index that the search found.
    Index { file: &'a [u8], why: HandOffReason },
    /// Source a file that an index sources.
    Sourced { file: &'a [u8], why: HandOffReason },
    /// Evaluate what is left of a file, after one that it sourced changed too much.
    Rest { file: &'a [u8], script: &'a [u8] },
    /// An odd return code is leaving a file that Rust began, as it would leave `source`.
    Unwind { outcome: Outcome, is_index: bool },
    /// Report the error that an index just raised. `CONTINUE` means that Tcl keeps quiet.
    Report { file: &'a [u8] },
    /// Raise Tcl's error for an index that has unset `dir`.
    MissingDir,
    /// Raise Tcl's error for an `auto_path` that is no longer a list.
    BrokenPath,
}

/// Progress, for hosts that keep a log.
pub enum Visit<'a> {
    Folder(&'a [u8]),
    /// The host had to list this folder, though nothing is mounted there.
    FolderLeftToHost(&'a [u8]),
    /// The first subfolder of a folder that Rust has listed, where `glob` would have looked first.
    FirstSubfolder(&'a [u8]),
    /// Rust evaluated this file: an index that the search found, or a file that one sources.
    Evaluated {
        file: &'a [u8],
        is_index: bool,
        is_replay: bool,
    },
}

/// Runs the scripts of a search, and hears of its progress.
pub trait SearchHost {
    async fn hand_off(&self, work: HandOff<'_>) -> Outcome;

    /// Drops the last outcome, as `catch` does. False if the host is unwinding and cannot.
    fn recover(&self) -> bool;

    fn visit(&self, visit: Visit);

    /// Called before each index. True if that changes what the environment says of its encodings.
    fn changes_turn(&self) -> bool {
        false
    }
}
