//! The closing lines of `trace`: where the time went, and what would help.

use super::page::{count, milliseconds, some_of};
use crate::events::{StepOutcome, Work};
use crate::toolbox::diagnose::run::{RecordedRun, RunStep};

/// Where the time of all interpreters went, in microseconds.
#[derive(Default)]
pub struct Spent {
    pub on_requires: u64,
    on_searches: u64,
    searches: usize,
    /// The part of the searches' time that found nothing, and the package that each was for.
    on_misses: u64,
    missed: Vec<String>,
    is_cached: bool,
}

impl Spent {
    pub fn of(run: &RecordedRun) -> Self {
        let mut spent = Self::default();
        for interpreter in &run.interpreters {
            for step in &interpreter.steps {
                spent.add(step, step.parent.map(|step| &interpreter.steps[step]));
            }
        }
        spent
    }

    fn add(&mut self, step: &RunStep, parent: Option<&RunStep>) {
        if let Work::Load(_) = step.work {
            return;
        }
        self.on_requires += step.share;
        let Work::Search = step.work else { return };
        self.on_searches += step.share;
        self.searches += 1;
        if let Some(StepOutcome::Searched(cost)) = step.outcome {
            self.is_cached |= cost.cached_folders > 0;
        }
        if let Some(asked) = parent.filter(|step| step.is_miss()).and_then(RunStep::asked) {
            self.on_misses += step.share;
            self.missed.push(asked.name.clone());
        }
    }

    /// Advice about less than a millisecond, or a tenth of the time, is only noise.
    fn matters(&self, part: u64) -> bool {
        part > 1000 && part * 10 > self.on_requires
    }

    pub fn wording(&self) -> String {
        let misses = match self.missed.len() {
            0 => String::new(),
            some => format!(" ({} in {some} that found nothing)", milliseconds(self.on_misses)),
        };
        format!(
            "Requires took {}: {} in the packages' code, {} in {}{misses}.",
            milliseconds(self.on_requires),
            milliseconds(self.on_requires.saturating_sub(self.on_searches)),
            milliseconds(self.on_searches),
            count(self.searches, "search"),
        )
    }

    pub fn advice(&self, run: &RecordedRun) -> Vec<String> {
        if run.interpreters.is_empty() {
            return vec!["No Tcl interpreter with rpackage ran.".into()];
        }
        [self.on_searching(run), self.on_missing(), self.on_loading(run)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn on_searching(&self, run: &RecordedRun) -> Option<String> {
        let fallbacks = || run.interpreters.iter().flat_map(|interpreter| &interpreter.fallbacks);
        if fallbacks().any(|note| note.can_bypass) {
            return Some("-bypass would let rpackage do the searches.".into());
        }
        (fallbacks().next().is_none() && !self.is_cached && self.matters(self.on_searches))
            .then(|| "-cache auto would spare the searches most of their reading.".into())
    }

    fn on_missing(&self) -> Option<String> {
        let mut names = self.missed.clone();
        names.sort();
        names.dedup();
        self.matters(self.on_misses).then(|| {
            format!("Each require of what is missing searches everywhere: {}.", some_of(&names))
        })
    }

    fn on_loading(&self, run: &RecordedRun) -> Option<String> {
        let steps = run.interpreters.iter().flat_map(|interpreter| &interpreter.steps);
        let slowest = steps.filter(|step| step.load.is_some()).max_by_key(|step| step.own)?;
        self.matters(slowest.own).then(|| {
            let title = slowest.title();
            let time = milliseconds(slowest.own);
            format!("The slowest code to load is that of {title}: {time}.")
        })
    }
}
