//! A real run: the events that each interpreter writes, and the steps that they add up to.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::os::Ending;

/// One line of an interpreter's file. `id` ties the events of a step together, since steps in
/// coroutines need not nest.
#[derive(Serialize, Deserialize)]
pub struct Line {
    /// Microseconds since 1970, which all processes agree on.
    pub at: u64,
    pub id: usize,
    pub event: Event,
}

#[derive(Serialize, Deserialize)]
pub enum Event {
    Start(Identity),
    Begin { parent: Option<usize>, work: Work },
    Load { version: String, from: Option<String> },
    End(Outcome),
    Fallback(String),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Identity {
    pub process: u32,
    /// Counted from 0 within the process.
    pub thread: usize,
    pub program: String,
    pub tcl: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Work {
    Require(Asked),
    /// A run of the unknown handler.
    Search,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Asked {
    pub name: String,
    pub requirements: Vec<String>,
    /// Where the command stands, if that is in a file.
    pub file: Option<String>,
    pub line: Option<usize>,
    pub from_c: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Outcome {
    Provided(String),
    Failed(Box<Failed>),
    Searched(Cost),
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Cost {
    pub evaluated: usize,
    pub left_to_tcl: usize,
    pub cached_folders: usize,
}

impl Cost {
    pub fn since(self, before: Self) -> Self {
        Self {
            evaluated: self.evaluated.saturating_sub(before.evaluated),
            left_to_tcl: self.left_to_tcl.saturating_sub(before.left_to_tcl),
            cached_folders: self.cached_folders.saturating_sub(before.cached_folders),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Failed {
    pub message: String,
    pub code: String,
    pub traceback: String,
    pub context: Context,
}

impl Failed {
    /// Where the error was raised.
    pub fn place(&self) -> Option<(&str, usize)> {
        innermost_file(&self.traceback)
    }

    pub fn lacks_display(&self) -> bool {
        let signs = ["no display name", "couldn't connect to display"];
        self.code.starts_with("TK NO_DISPLAY") || signs.iter().any(|it| self.message.contains(it))
    }
}

/// What `explain` needs to answer for that interpreter.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Context {
    pub folder: String,
    pub search_path: String,
    pub module_path: Option<String>,
    /// Each version, and who required it.
    pub loaded: BTreeMap<String, (String, Option<String>)>,
    /// The name, version and script of each offer of the package that no index made.
    pub offers: Vec<[String; 3]>,
    pub lock: Option<String>,
}

pub struct Step {
    pub work: Work,
    /// A position among the steps, which come in the order in which they began.
    pub parent: Option<usize>,
    pub depth: usize,
    /// Microseconds, from the start of the run.
    pub start: u64,
    pub total: u64,
    /// Without the steps within it.
    pub own: u64,
    /// The version that was chosen, and its file.
    pub load: Option<(String, Option<String>)>,
    /// `None` if the program ended meanwhile.
    pub outcome: Option<Outcome>,
}

impl Step {
    pub fn asked(&self) -> Option<&Asked> {
        if let Work::Require(asked) = &self.work { Some(asked) } else { None }
    }

    pub fn failure(&self) -> Option<&Failed> {
        if let Some(Outcome::Failed(failed)) = &self.outcome { Some(failed) } else { None }
    }

    pub fn is_miss(&self) -> bool {
        self.load.is_none() && self.failure().is_some_and(|it| it.code == "TCL PACKAGE UNFOUND")
    }

    /// The one that it got, or else the one that it tried to load.
    pub fn version(&self) -> Option<&str> {
        match (&self.outcome, &self.load) {
            (Some(Outcome::Provided(version)), _) | (_, Some((version, _))) => Some(version),
            _ => None,
        }
    }

    /// Where the package came from.
    pub fn file(&self) -> Option<&str> {
        self.load.as_ref()?.1.as_deref()
    }

    /// Whether this step ended as it did because `inner`, which it made, did.
    fn passes_on(&self, inner: &Step) -> bool {
        match (self.failure(), inner.failure()) {
            (Some(outer), Some(inner)) => outer.message.contains(&inner.message),
            _ => inner.outcome.is_none() && inner.asked().is_some(),
        }
    }
}

pub struct Interpreter {
    pub identity: Identity,
    pub start: u64,
    pub steps: Vec<Step>,
    pub fallbacks: Vec<String>,
}

impl Interpreter {
    /// `span` is when the run began and ended. A line that a crash has cut short is passed over.
    pub fn read(file: &[u8], span: (u64, u64)) -> Option<Self> {
        let mut lines = file
            .split(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice::<Line>(line).ok());
        let Line { at, event: Event::Start(identity), .. } = lines.next()? else { return None };
        let (mut steps, mut fallbacks) = (Vec::<Step>::new(), Vec::new());
        let mut positions = BTreeMap::new();
        for Line { at, id, event } in lines {
            let now = at.saturating_sub(span.0);
            match (event, positions.get(&id).map(|&position| &mut steps[position])) {
                (Event::Begin { parent, work }, _) => {
                    let parent = parent.and_then(|id| positions.get(&id).copied());
                    let depth = parent.map_or(0, |it: usize| steps[it].depth + 1);
                    let total = span.1.saturating_sub(at);
                    positions.insert(id, steps.len());
                    steps.push(Step {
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
            let Step { total, parent, .. } = steps[position];
            steps[position].own = total;
            parent.inspect(|&parent| steps[parent].own = steps[parent].own.saturating_sub(total));
        }
        Some(Self { identity, start: at.saturating_sub(span.0), steps, fallbacks })
    }

    /// The step in which the failure of this one, or its sudden end, arose.
    pub fn origin_of(&self, position: usize) -> usize {
        std::iter::successors(Some(position), |&it| self.culprit_in(it)).last().unwrap_or(position)
    }

    /// The step right below this one whose failure it passes on.
    fn culprit_in(&self, position: usize) -> Option<usize> {
        let outer = &self.steps[position];
        let within = (position + 1..self.steps.len())
            .take_while(|&it| self.steps[it].depth > outer.depth)
            .filter(|&it| self.steps[it].parent == Some(position));
        within.filter(|&it| outer.passes_on(&self.steps[it])).last()
    }

    /// This step and those that it is within, innermost first.
    fn outwards(&self, position: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(position), |&it| self.steps[it].parent)
    }

    /// The requires that led to this step, outermost first, and the step itself.
    pub fn chain(&self, position: usize) -> Vec<&Step> {
        let steps = self.outwards(position).map(|it| &self.steps[it]);
        let mut chain: Vec<&Step> = steps.filter(|it| it.asked().is_some()).collect();
        chain.reverse();
        chain
    }

    /// The failed requires that did not only pass on the failure of another, and the one in which
    /// the program ended.
    pub fn root_failures(&self) -> impl Iterator<Item = usize> {
        let has_failed = |step: &Step| {
            step.failure().is_some() || (step.outcome.is_none() && step.asked().is_some())
        };
        (0..self.steps.len())
            .filter(move |&it| has_failed(&self.steps[it]) && self.culprit_in(it).is_none())
    }
}

pub struct Run {
    pub ending: Ending,
    /// Microseconds.
    pub duration: u64,
    /// In the order in which they started.
    pub interpreters: Vec<Interpreter>,
}

impl Run {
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

/// The first file and line in a traceback, unless Tcl has cut the name short.
pub fn innermost_file(traceback: &str) -> Option<(&str, usize)> {
    let (file, rest) = traceback.split_once("\n    (file \"")?.1.split_once("\" line ")?;
    Some((file, rest.split(')').next()?.parse().ok()?)).filter(|_| !file.ends_with("..."))
}
