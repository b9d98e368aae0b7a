//! Pins from what a real run has loaded.

use std::collections::{BTreeMap, BTreeSet};

use super::failure::LockFailure;
use super::job::LockJob;
use super::outcome::{Locked, Uncertainty, Unpinned};
use crate::events::StepOutcome;
use crate::os;
use crate::toolbox::catalog::{Place, comes_with_tcl};
use crate::toolbox::diagnose::run::RecordedRun;
use crate::toolbox::scan::Workspace;
use crate::version::Version;

/// Fails on a file that could not be added to, before a run is spent on it.
pub fn check_file(host: &dyn Workspace, job: &LockJob) -> Result<(), LockFailure> {
    job.existing(host).map(drop)
}

/// The versions that a run had of each package that it loaded. One interpreter may have had its
/// own copy from the start, where another loaded one.
fn versions_in(run: &RecordedRun) -> BTreeMap<&str, BTreeSet<Version<'_>>> {
    let mut had = BTreeMap::<_, BTreeSet<_>>::new();
    let mut loaded = BTreeSet::new();
    for step in run.interpreters.iter().flat_map(|interpreter| &interpreter.steps) {
        if let (Some(asked), Some(StepOutcome::Provided(version))) = (step.asked(), &step.outcome) {
            had.entry(&asked.name[..]).or_default().extend(Version::parse(version.as_bytes()));
            loaded.extend(step.load.as_ref().map(|_| &asked.name[..]));
        }
    }
    // An installed rpackage is no dependency of the program.
    had.retain(|name, _| loaded.contains(name) && *name != "rpackage");
    had
}

/// Whether each copy of a package that the run has loaded is part of its interpreter's Tcl.
fn came_with_tcl(run: &RecordedRun, name: &str) -> bool {
    run.interpreters.iter().all(|interpreter| {
        let library = interpreter.identity.library.as_bytes();
        let mut loads = interpreter.steps.iter().filter(|step| {
            step.load.is_some() && step.asked().is_some_and(|asked| asked.name == name)
        });
        loads.all(|step| {
            let file = step.file().unwrap_or_default();
            comes_with_tcl(name.as_bytes(), file.as_bytes(), library, os::real_path)
        })
    })
}

/// Other pins stay. A package of which the run had several versions can have none.
pub fn pin(host: &dyn Workspace, job: &LockJob, run: &RecordedRun) -> Result<Locked, LockFailure> {
    let existing = job.existing(host)?;
    let mut pins = job.kept(existing.as_ref());
    let mut notes = Locked::default();
    let mut with_tcl = Vec::new();
    let mut excluded = Vec::new();
    for (name, mut versions) in versions_in(run) {
        notes.requires_some = true;
        let old = pins.remove(name.as_bytes());
        if job.excluded.iter().any(|other| other == name.as_bytes()) {
            excluded.push(name.into());
        } else if old.as_ref() != versions.first() && came_with_tcl(run, name) {
            with_tcl.push(name.into());
        } else if versions.len() > 1 {
            let why = Uncertainty::Several(versions.iter().map(Version::to_string).collect());
            let names = vec![name.into()];
            let place = Place::default();
            notes.unpinned.push(Unpinned { names, why, place });
        } else {
            pins.extend(versions.pop_first().map(|version| (name.into(), version.into_owned())));
        }
    }
    notes.unpinned.extend(Unpinned::on_purpose(with_tcl, excluded));
    job.finish(host, existing, pins, notes)
}
