//! What making a bundle asks of the program around it.

use crate::resolver::Fault;
use crate::text::Text;
use crate::toolbox::catalog::Surveyor;
use crate::toolbox::diagnose::run::RecordedRun;

/// A recorded run.
pub struct Watched {
    pub run: RecordedRun,
    /// Each file that its first process has sourced or loaded, but has not written itself, with
    /// the microseconds from the start of the run.
    pub files: Vec<(Text, u64)>,
}

/// The Tcl that a bundle is made in, and the terminal that waits for it.
pub trait Bundler {
    fn tcl(&self) -> &dyn Surveyor;

    /// A file name as the system takes it.
    fn encode(&self, name: &[u8]) -> Text;

    fn decode(&self, native: &[u8]) -> Text;

    /// Runs a shell and its arguments, with the folders and the lock that the user has given.
    fn run_original(&self, words: &[Text]) -> Result<Watched, Fault>;

    /// Runs a bundle's starter and its arguments, with neither.
    fn run_bundle(&self, words: &[Text]) -> Result<Watched, Fault>;

    /// An empty line clears it.
    fn progress(&self, line: &str);
}
