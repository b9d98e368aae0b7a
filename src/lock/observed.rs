//! Pins from what a real run has loaded.

use std::collections::{BTreeMap, BTreeSet};

use super::failure::Failure;
use super::job::Job;
use super::outcome::{Locked, Uncertainty, Unpinned};
use crate::inspect::run::{Outcome, Run};
use crate::inspect::{Host, Place};
use crate::version::Version;

/// Fails on a file that could not be added to, before a run is spent on it.
pub fn check_file(host: &dyn Host, job: &Job) -> Result<(), Failure> {
    job.existing(host).map(drop)
}

/// Other pins stay. A package of which the run has loaded several versions can have none.
pub fn pin(host: &dyn Host, job: &Job, run: &Run) -> Result<Locked, Failure> {
    let mut loaded: BTreeMap<&str, BTreeSet<Version>> = BTreeMap::new();
    for step in run.interpreters.iter().flat_map(|interpreter| &interpreter.steps) {
        if let (Some(asked), Some((version, _)), Some(Outcome::Provided(_))) =
            (step.asked(), &step.load, &step.outcome)
        {
            loaded
                .entry(&asked.name)
                .or_default()
                .extend(Version::parse(version.as_bytes()).map(Version::into_owned));
        }
    }
    // An installed rpackage is no dependency of the program.
    loaded.remove("rpackage");
    let existing = job.existing(host)?;
    let (mut pins, mut notes) = (job.kept(existing.as_ref()), Locked::default());
    for (name, mut versions) in loaded {
        pins.remove(name.as_bytes());
        if versions.len() > 1 {
            let why = Uncertainty::Several(versions.iter().map(Version::to_string).collect());
            notes.unpinned.push(Unpinned {
                names: vec![name.into()],
                why,
                place: Place::default(),
            });
        } else {
            pins.extend(versions.pop_first().map(|version| (name.into(), version.into_owned())));
        }
    }
    job.finish(host, existing, pins, notes)
}
