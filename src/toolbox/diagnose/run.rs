//! A real run: the steps that the events of each interpreter add up to.

use std::collections::{BTreeMap, BTreeSet};

use crate::events::{
    Asked, Event, Failed, FailedLoad, FallbackNote, Identity, Line, Paths, StepOutcome, Work,
    tells_of,
};
use crate::os::Ending;

/// One require, one search or one failed `load` of a real run.
pub struct RunStep {
    pub work: Work,
    /// A position among the steps, which come in the order in which they began.
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub depth: usize,
    /// Empty outside a coroutine.
    pub coroutine: String,
    /// It is, or is within, a require that an index makes again during its own search.
    pub is_recursion: bool,
    /// Microseconds, from the start of the run.
    pub start: u64,
    pub total: u64,
    /// Its time without that of the steps which its thread began meanwhile, in any interpreter.
    pub own: u64,
    /// The same, without those of any thread or process. These add up to the time on the clock.
    pub share: u64,
    /// The version that was chosen, and its file.
    pub load: Option<(String, Option<String>)>,
    /// The index or the module that offered that version.
    pub origin: Option<String>,
    /// Each `load` that has failed in it, whether or not the error was caught.
    pub failed_loads: Vec<FailedLoad>,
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

    /// The `load` whose error this step has failed with.
    pub fn fatal_load(&self) -> Option<&FailedLoad> {
        let failed = self.failure()?;
        self.failed_loads.iter().rfind(|load| failed.message.contains(&load.message))
    }

    /// The command that raised its error, if that is in a file.
    pub fn raised_at(&self) -> Option<(&str, usize)> {
        let failed = self.failure()?;
        // The traceback has only the line that called the procedure in which a `load` stands. It
        // knows better if the binary did load, and has run a script that failed.
        let has_run_script = failed.traceback.contains("\n    invoked from within\n\"load ");
        match self.fatal_load().and_then(|load| load.site.as_ref()) {
            Some((file, line)) if !has_run_script => Some((file, *line)),
            _ => failed.place(),
        }
    }

    /// Whether this step ended as it did because `inner`, which it made, did.
    fn passes_on(&self, inner: &RunStep) -> bool {
        match (self.failure(), inner.failure()) {
            (Some(outer), Some(inner)) => outer.message.contains(&inner.message),
            _ => inner.outcome.is_none() && inner.asked().is_some(),
        }
    }
}

/// Whether an index makes a require in the very search that the same require has started.
fn is_recursion(steps: &[RunStep], parent: Option<usize>, work: &Work) -> bool {
    let mut outer = std::iter::successors(parent, |&step| steps[step].parent)
        .map(|step| &steps[step])
        .peekable();
    let is_same = |step: &RunStep| match (step.asked(), work) {
        (Some(one), Work::Require(other)) => {
            (&one.name, &one.file, one.line) == (&other.name, &other.file, other.line)
                && other.file.is_some()
        }
        _ => false,
    };
    match outer.peek() {
        Some(parent) if parent.is_recursion => true,
        Some(RunStep { work: Work::Search, .. }) => outer.any(is_same),
        _ => false,
    }
}

/// What one interpreter of a real run has done.
pub struct Interpreter {
    pub identity: Identity,
    pub start: u64,
    pub steps: Vec<RunStep>,
    pub fallbacks: Vec<FallbackNote>,
    /// Each value that its paths have had at a search, or at the end.
    pub paths: Vec<Paths>,
    has_exited: bool,
    /// The traceback of the error that its script has died of.
    death: Option<String>,
}

impl Interpreter {
    /// `span` is when the run began and ended. A line that a crash has cut short is passed over.
    pub fn read(file: &[u8], span: (u64, u64)) -> Option<Self> {
        let mut lines = file
            .split(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice::<Line>(line).ok());
        let Line { at, event: Event::Start(identity), .. } = lines.next()? else { return None };
        let mut steps = Vec::<RunStep>::new();
        let mut fallbacks = Vec::new();
        let mut positions = BTreeMap::new();
        let mut paths = Vec::new();
        let mut exit = None;
        for Line { at, id, event } in lines {
            let now = at.saturating_sub(span.0);
            match (event, positions.get(&id).map(|&position| &mut steps[position])) {
                (Event::Begin { parent, work, coroutine }, _) => {
                    let parent = parent.and_then(|id| positions.get(&id).copied());
                    let depth = parent.map_or(0, |step: usize| steps[step].depth + 1);
                    let total = span.1.saturating_sub(at);
                    let position = steps.len();
                    let is_recursion = is_recursion(&steps, parent, &work);
                    positions.insert(id, position);
                    if let Some(parent) = parent {
                        steps[parent].children.push(position);
                    }
                    let failed_loads = match &work {
                        Work::Load(load) => vec![load.clone()],
                        _ => Vec::new(),
                    };
                    steps.push(RunStep {
                        work,
                        parent,
                        depth,
                        start: now,
                        total,
                        own: 0,
                        share: 0,
                        children: Vec::new(),
                        coroutine,
                        is_recursion,
                        load: None,
                        origin: None,
                        failed_loads,
                        outcome: None,
                    });
                }
                (Event::Load { version, from, origin }, Some(step)) => {
                    step.load = Some((version, from));
                    step.origin = origin;
                }
                (Event::Refused(load), Some(step)) => step.failed_loads.push(load),
                (Event::End(outcome), Some(step)) => {
                    step.outcome = Some(outcome);
                    step.total = now.saturating_sub(step.start);
                }
                (Event::Fallback(note), _) => fallbacks.push(note),
                (Event::Paths(now), _) => paths.push(now),
                (Event::Exit { traceback }, _) => exit = Some((now, traceback)),
                _ => {}
            }
        }
        let has_exited = exit.is_some();
        let (end, death) = exit.unwrap_or((u64::MAX, None));
        for step in steps.iter_mut().filter(|step| step.outcome.is_none()) {
            step.total = step.total.min(end.saturating_sub(step.start));
        }
        Some(Self {
            identity,
            start: at.saturating_sub(span.0),
            steps,
            fallbacks,
            paths,
            has_exited,
            death,
        })
    }

    /// The last require that its script has made itself.
    pub fn last_require(&self) -> Option<usize> {
        let is_own = |step: &RunStep| step.parent.is_none() && step.coroutine.is_empty();
        self.steps.iter().rposition(|step| is_own(step) && step.asked().is_some())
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
        outer.children.iter().copied().rfind(|&child| outer.passes_on(&self.steps[child]))
    }

    /// This step and those that it is within, innermost first.
    pub fn outwards(&self, position: usize) -> impl Iterator<Item = usize> {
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
            !step.is_recursion
                && (step.failure().is_some() || (step.outcome.is_none() && step.asked().is_some()))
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
    pub fn new(ending: Ending, duration: u64, mut interpreters: Vec<Interpreter>) -> Self {
        let mut threads = BTreeMap::<_, Vec<&mut RunStep>>::new();
        for Interpreter { identity, steps, .. } in &mut interpreters {
            threads.entry((identity.process, identity.thread)).or_default().extend(steps);
        }
        for steps in threads.values_mut() {
            divide_time(steps, |step| &mut step.own);
        }
        divide_time(&mut Vec::from_iter(threads.into_values().flatten()), |step| &mut step.share);
        Self { ending, duration, interpreters }
    }

    fn same_process(&self, interpreter: &Interpreter) -> impl Iterator<Item = &Interpreter> {
        self.interpreters
            .iter()
            .filter(|other| other.identity.process == interpreter.identity.process)
    }

    /// What became of a require that failed, or that never ended.
    pub fn fate(&self, interpreter: &Interpreter, position: usize) -> Fate {
        let steps = &interpreter.steps;
        if steps[position].outcome.is_none() {
            return Fate::Unfinished;
        }
        let outermost = interpreter.outwards(position).last().unwrap_or(position);
        let Some(failed) = steps[outermost].failure() else { return Fate::Caught };
        let has_gone_on = interpreter.origin_of(outermost) != position
            || steps[outermost + 1..].iter().any(|step| step.parent.is_none());
        let deaths: Vec<_> =
            self.same_process(interpreter).filter_map(|other| other.death.as_ref()).collect();
        if !has_gone_on && deaths.iter().any(|traceback| tells_of(traceback, &failed.message)) {
            return Fate::Fatal;
        }
        match self.ending {
            _ if has_gone_on || !deaths.is_empty() => Fate::Caught,
            Ending::Exit(0) | Ending::Signal(..) | Ending::OutOfTime => Fate::Caught,
            Ending::Exit(_) if interpreter.has_exited => Fate::CaughtLast,
            Ending::Exit(_)
                if self
                    .same_process(interpreter)
                    .any(|other| other.has_exited || other.start < interpreter.start) =>
            {
                Fate::Caught
            }
            // A host that ends without Tcl's `exit` leaves us only the status to go by.
            Ending::Exit(_) => Fate::Fatal,
        }
    }
}

/// What a failed require has meant for the program.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    /// The program went on.
    Caught,
    /// The program caught it, made no more requires, and chose to exit with a bad status.
    CaughtLast,
    /// The program died of it.
    Fatal,
    /// The program ended during it.
    Unfinished,
}

impl Fate {
    pub fn is_caught(self) -> bool {
        matches!(self, Self::Caught | Self::CaughtLast)
    }
}

/// Gives each moment to the step that began last among those under way, so that none counts twice.
fn divide_time(steps: &mut [&mut RunStep], account: fn(&mut RunStep) -> &mut u64) {
    let mut moments: Vec<(u64, bool, usize)> = Vec::new();
    for (position, step) in steps.iter().enumerate() {
        moments.extend([(step.start, false, position), (step.start + step.total, true, position)]);
    }
    moments.sort();
    let mut under_way = BTreeSet::<(u64, usize)>::new();
    let mut before = 0;
    for (now, is_end, position) in moments {
        if let Some(&(_, latest)) = under_way.last() {
            *account(steps[latest]) += now - before;
        }
        let key = (steps[position].start, position);
        _ = if is_end { under_way.remove(&key) } else { under_way.insert(key) };
        before = now;
    }
}
