//! Reading what the interpreters of a run have recorded.

use std::io;

use super::stop::Stop;
use crate::discovery::path;
use crate::os::{self, Ending, Scratch};
use crate::resolver::Fault;
use crate::text::lossy;
use crate::toolbox::diagnose::run::{Interpreter, RecordedRun};

pub fn no_scratch(error: io::Error) -> Stop {
    let within = os::variable("TMPDIR").map(|it| format!(" in {}", lossy(&it))).unwrap_or_default();
    let message = format!("can't use a temporary folder{within}: {}", os::reason(&error));
    Fault::new(message, &["RPACKAGE", "SCRATCH"]).into()
}

/// The folder for the files of one run.
pub struct Recording {
    pub scratch: Scratch,
    start: u64,
}

impl Recording {
    pub fn new() -> Result<Self, Stop> {
        Ok(Self { scratch: Scratch::new().map_err(no_scratch)?, start: os::microseconds() })
    }

    pub fn finish(&self, ending: Ending) -> RecordedRun {
        let (folder, span) = (self.scratch.path(), (self.start, os::microseconds()));
        let files = os::files_in(&folder)
            .unwrap_or_default()
            .into_iter()
            .filter(|file| file.name.ends_with(b".events"));
        let contents =
            files.filter_map(|file| os::read_any(&path::child(&folder, &file.name)).ok());
        let mut interpreters: Vec<_> =
            contents.filter_map(|events| Interpreter::read(&events, span)).collect();
        interpreters.sort_by_key(|interpreter| interpreter.start);
        RecordedRun::new(ending, span.1.saturating_sub(span.0), interpreters)
    }
}
