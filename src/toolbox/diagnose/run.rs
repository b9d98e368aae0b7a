//! A real run: the steps that the events of each interpreter add up to.

use std::collections::BTreeMap;

use crate::events::{Asked, Event, Failed, Identity, Line, StepOutcome, Work};
use crate::os::Ending;

/// One require or one search of a real run.
pub struct RunStep {
    pub work: Work,
    /// A position among the steps, which come in the order in which they began.
    pub parent: Option<usize>,
    pub depth: usize,
    /// Microseconds, from the start of the run.
    pub start: u64,
    pub total: u64,
    /// Its time without that of the steps within it.
    pub own: u64,
    /// The version that was chosen, and its file.
    pub load: Option<(String, Option<String>)>,
    /// `None` if the program ended meanwhile.
    pub outcome: Option<StepOutcome>,
}

impl RunStep {
    pub fn asked(&self) -> Option<&Asked> {
        if let Work::Require(asked) = &self.work { Some(asked) } else { None }
    }

    pub fn failure(&self) -> Option<&Failed> {
        if let Some(StepOutcome::Failed(failed)) = &self.outcome { Some(failed) } else { None }
    }

    pub fn is_miss(&self) -> bool {
        self.load.is_none()
            && self.failure().is_some_and(|error| error.code == "TCL PACKAGE UNFOUND")
    }

    /// The one that it got, or else the one that it tried to load.
    pub fn version(&self) -> Option<&str> {
        match (&self.outcome, &self.load) {
            (Some(StepOutcome::Provided(version)), _) | (_, Some((version, _))) => Some(version),
            _ => None,
        }
    }

    /// Where the package came from.
    pub fn file(&self) -> Option<&str> {
        self.load.as_ref()?.1.as_deref()
    }

    /// Whether this step ended as it did because `inner`, which it made, did.
    fn passes_on(&self, inner: &RunStep) -> bool {
        match (self.failure(), inner.failure()) {
            (Some(outer), Some(inner)) => outer.message.contains(&inner.message),
            _ => inner.outcome.is_none() && inner.asked().is_some(),
        }
    }
}

/// What one interpreter of a real run has done.
pub struct Interpreter {
    pub identity: Identity,
    pub start: u64,
    pub steps: Vec<RunStep>,
    pub fallbacks: Vec<String>,
}

impl Interpreter {
    /// `span` is when the run began and ended. A line that a crash has cut short is passed over.
    pub fn read(file: &[u8], span: (u64, u64)) -> Option<Self> {
        let mut lines = file
            .split(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice::<Line>(line).ok());
        let Line { at, event: Event::Start(identity), .. } = lines.next()? else { return None };
        let (mut steps, mut fallbacks) = (Vec::<RunStep>::new(), Vec::new());
        let mut positions = BTreeMap::new();
        for Line { at, id, event } in lines {
            let now = at.saturating_sub(span.0);
            match (event, positions.get(&id).map(|&position| &mut steps[position])) {
                (Event::Begin { parent, work }, _) => {
                    let parent = parent.and_then(|id| positions.get(&id).copied());
                    let depth = parent.map_or(0, |step: usize| steps[step].depth + 1);
                    let total = span.1.saturating_sub(at);
                    positions.insert(id, steps.len());
                    steps.push(RunStep {
                        work,
                        parent,
                        depth,
                        start: now,
                        total,
                        own: 0,
                        load: None,
                        outcome: None,
                    });
                }
                (Event::Load { version, from }, Some(step)) => step.load = Some((version, from)),
                (Event::End(outcome), Some(step)) => {
                    (step.outcome, step.total) = (Some(outcome), now.saturating_sub(step.start))
                }
                (Event::Fallback(reason), _) => fallbacks.push(reason),
                _ => {}
            }
        }
        for position in 0..steps.len() {
            let RunStep { total, parent, .. } = steps[position];
            steps[position].own = total;
            parent.inspect(|&parent| steps[parent].own = steps[parent].own.saturating_sub(total));
        }
        Some(Self { identity, start: at.saturating_sub(span.0), steps, fallbacks })
    }

    /// The step in which the failure of this one, or its sudden end, arose.
    pub fn origin_of(&self, position: usize) -> usize {
        std::iter::successors(Some(position), |&step| self.culprit_in(step))
            .last()
            .unwrap_or(position)
    }

    /// The step right below this one whose failure it passes on.
    fn culprit_in(&self, position: usize) -> Option<usize> {
        let outer = &self.steps[position];
        let within = (position + 1..self.steps.len())
            .take_while(|&step| self.steps[step].depth > outer.depth)
            .filter(|&step| self.steps[step].parent == Some(position));
        within.filter(|&step| outer.passes_on(&self.steps[step])).last()
    }

    /// This step and those that it is within, innermost first.
    fn outwards(&self, position: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(position), |&step| self.steps[step].parent)
    }

    /// The requires that led to this step, outermost first, and the step itself.
    pub fn chain(&self, position: usize) -> Vec<&RunStep> {
        let steps = self.outwards(position).map(|step| &self.steps[step]);
        let mut chain: Vec<&RunStep> = steps.filter(|step| step.asked().is_some()).collect();
        chain.reverse();
        chain
    }

    /// The failed requires that did not only pass on the failure of another, and the one in which
    /// the program ended.
    pub fn root_failures(&self) -> impl Iterator<Item = usize> {
        let has_failed = |step: &RunStep| {
            step.failure().is_some() || (step.outcome.is_none() && step.asked().is_some())
        };
        (0..self.steps.len())
            .filter(move |&step| has_failed(&self.steps[step]) && self.culprit_in(step).is_none())
    }
}

/// A program that has run, with all of its interpreters.
pub struct RecordedRun {
    pub ending: Ending,
    /// Microseconds.
    pub duration: u64,
    /// In the order in which they started.
    pub interpreters: Vec<Interpreter>,
}

impl RecordedRun {
    /// Whether the program is known to have gone on after the failure of a step.
    pub fn went_on_after(&self, interpreter: &Interpreter, position: usize) -> bool {
        let (steps, outermost) = (&interpreter.steps, interpreter.outwards(position).last());
        let outermost = outermost.unwrap_or(position);
        steps[position].outcome.is_some()
            && (self.ending == Ending::Exit(0)
                || steps[outermost].failure().is_none()
                || interpreter.origin_of(outermost) != position
                || steps[outermost + 1..].iter().any(|step| step.parent.is_none()))
    }
}
