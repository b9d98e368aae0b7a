//! Reading what the interpreters of a run have recorded.

use std::io;

use super::exit::EarlyExit;
use crate::discovery::path;
use crate::os::{self, Ending, ScratchFolder};
use crate::resolver::Fault;
use crate::text::{Text, lossy};
use crate::toolbox::diagnose::run::{Interpreter, RecordedRun};
use crate::toolbox::diagnose::{Finding, startup_finding};
use crate::toolbox::startup::{Product, Startup, StartupFault};

pub fn no_scratch(error: io::Error) -> EarlyExit {
    let within = os::variable("TMPDIR").map(|it| format!(" in {}", lossy(&it))).unwrap_or_default();
    let message = format!("can't use a temporary folder{within}: {}", os::reason(&error));
    Fault::new(message, &["RPACKAGE", "SCRATCH"]).into()
}

/// The folder for the files of one run.
pub struct RunFolder {
    pub scratch: ScratchFolder,
    pub start: u64,
}

/// All that was in the folder when the run ended.
pub struct Recorded {
    pub run: RecordedRun,
    /// The file of each of the run's interpreters.
    pub event_files: Vec<Text>,
    /// How each Tcl and Tk started.
    startups: Vec<Startup>,
    /// Each Tcl that created an interpreter, whether or not that started.
    creations: Vec<Startup>,
}

impl RunFolder {
    pub fn new() -> Result<Self, EarlyExit> {
        Ok(Self { scratch: ScratchFolder::new().map_err(no_scratch)?, start: os::microseconds() })
    }

    pub fn finish(&self, ending: Ending) -> Recorded {
        let folder = self.scratch.path();
        let span = (self.start, os::microseconds());
        let stored = os::files_in(&folder).unwrap_or_default();
        let mut files: Vec<Text> = stored.iter().map(|it| path::child(&folder, &it.name)).collect();
        files.sort();
        let read = |suffix: &'static str| {
            let files = files.iter().filter(move |file| file.ends_with(suffix.as_bytes()));
            files.filter_map(|file| Some((file, os::read_any(file).ok()?)))
        };
        let mut interpreters: Vec<_> = read(".events")
            .filter_map(|(file, events)| Some((Interpreter::read(&events, span)?, file.clone())))
            .collect();
        interpreters.sort_by_key(|(interpreter, _)| interpreter.start);
        let (interpreters, event_files) = interpreters.into_iter().unzip();
        Recorded {
            run: RecordedRun::new(ending, span.1.saturating_sub(span.0), interpreters),
            event_files,
            startups: read(".startup").filter_map(|(_, dict)| Startup::parse(&dict)).collect(),
            creations: read(".created")
                .filter_map(|(_, it)| Startup::parse_creation(&it))
                .collect(),
        }
    }
}

impl Recorded {
    /// The Tcl that an interpreter ran in. A process that has forked has described only its parent.
    pub fn tcl_of(&self, Interpreter { identity, .. }: &Interpreter) -> Startup {
        let mut started =
            self.startups.iter().filter(|it| it.product == Product::Tcl && !it.has_failed);
        let described = started.find(|tcl| tcl.process == identity.process);
        described.cloned().unwrap_or_else(|| Startup {
            release: identity.tcl.clone(),
            program: identity.program.clone().into_bytes(),
            ..Startup::default()
        })
    }

    /// What is wrong with each Tcl and Tk that ran, once however many processes it ran in.
    pub fn problems(&self) -> Vec<Finding> {
        let has_failed_later = |early: &Startup| {
            let is_same =
                |it: &&Startup| (it.process, it.product) == (early.process, early.product);
            !early.has_failed && self.startups.iter().filter(is_same).any(|it| it.has_failed)
        };
        let described = self.startups.iter().filter(|startup| !has_failed_later(startup));
        let described = described.flat_map(|tcl| tcl.faults().into_iter().map(move |it| (tcl, it)));
        // A program that was cut short may have been about to call it. A shell adds 128 to a signal.
        let has_finished = matches!(self.run.ending, Ending::Exit(0..=128 | 255));
        let never_started = (self.creations.iter().filter(|_| has_finished))
            .filter(|created| self.startups.iter().all(|it| it.process != created.process))
            .map(|tcl| (tcl, StartupFault::NeverInitialised));
        let mut problems = Vec::new();
        let mut told = Vec::new();
        for (tcl, fault) in described.chain(never_started) {
            let key = (&tcl.program, tcl.product, fault.clone());
            if !told.contains(&key) {
                told.push(key);
                problems.push(startup_finding(tcl, fault));
            }
        }
        problems
    }
}
