//! The report of `trace`.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::Value;

use super::finding::FindingText;
use super::json::to_value;
use super::page::{Page, Report, Style, count, milliseconds};
use super::step::{StepJson, last_part};
use super::summary::Spent;
use crate::events::{Asked, Identity};
use crate::os::Ending;
use crate::toolbox::diagnose::run::{Interpreter, RecordedRun, RunStep};

pub const NEEDS_DISPLAY: &str = "it needs a display: set DISPLAY, or run under xvfb-run";

/// What the files show, by the step in which a failure arose.
type Causes = BTreeMap<usize, Vec<FindingText>>;

/// The answer of `trace`.
pub struct Traced<'r> {
    pub command: Vec<String>,
    pub run: &'r RecordedRun,
    /// For each interpreter.
    pub causes: Vec<Causes>,
}

pub fn how_it_ended(ending: Ending) -> String {
    match ending {
        Ending::Exit(status) => format!("exited with status {status}"),
        Ending::Signal(_, name) => format!("was ended by {name}"),
        Ending::OutOfTime => "ran out of time".into(),
    }
}

/// What tells each interpreter from the others.
pub fn labels(run: &RecordedRun) -> Vec<String> {
    let mut earlier = BTreeMap::new();
    let label = |Interpreter { identity, .. }: &Interpreter| {
        let program = Some(last_part(&identity.program)).filter(|name| !name.is_empty());
        let mut label = format!("{} (process {}", program.unwrap_or("Tcl"), identity.process);
        if identity.thread > 0 {
            label += &format!(", thread {}", identity.thread);
        }
        let child: &mut usize = earlier.entry((identity.process, identity.thread)).or_default();
        if *child > 0 {
            label += &format!(", child {child}");
        }
        *child += 1;
        label + ")"
    };
    run.interpreters.iter().map(label).collect()
}

/// Nearly every package requires Tcl, which is news only if it fails.
fn is_news(step: &RunStep) -> bool {
    step.asked().is_none_or(|asked| asked.name != "Tcl") || step.failure().is_some()
}

#[derive(Serialize)]
struct TraceJson<'r> {
    command: &'r [String],
    status: Option<i32>,
    signal: Option<i32>,
    duration: u64,
    interpreters: Vec<InterpreterJson<'r>>,
    advice: Vec<String>,
}

#[derive(Serialize)]
struct InterpreterJson<'r> {
    #[serde(flatten)]
    identity: &'r Identity,
    steps: Vec<StepJson<'r>>,
    failures: Vec<FailureJson<'r>>,
    fallbacks: &'r [String],
}

#[derive(Serialize)]
struct FailureJson<'r> {
    step: usize,
    caught: bool,
    findings: &'r [FindingText],
}

impl Traced<'_> {
    /// A failure that comes again is told once.
    fn write_failures(&self, page: &mut Page, interpreter: &Interpreter, causes: &Causes) {
        let mut told = BTreeSet::new();
        for (&position, causes) in causes {
            let step = &interpreter.steps[position];
            let is_caught = self.run.went_on_after(interpreter, position);
            let Some(failed) = step.failure() else {
                let chain: Vec<_> =
                    interpreter.chain(position).iter().map(|step| step.title()).collect();
                page.line(&[(Style::Bad, "ended in: "), (Style::Plain, &chain.join(" -> "))]);
                continue;
            };
            if !told.insert((&failed.message, is_caught)) {
                continue;
            }
            let label =
                if is_caught { (Style::Doubtful, "caught: ") } else { (Style::Bad, "failed: ") };
            page.line(&[label, (Style::Plain, failed.message.lines().next().unwrap_or_default())]);
            let raised = failed.place().map(|(file, line)| format!("{file}:{line}"));
            if let Some(place) = raised.or(step.asked().and_then(Asked::place)) {
                page.detail("at", &place);
            }
            if failed.lacks_display() {
                page.detail("fix", NEEDS_DISPLAY);
            }
            page.causes(causes);
        }
    }

    fn interpreter_fields<'r>(
        &self,
        interpreter: &'r Interpreter,
        causes: &'r Causes,
    ) -> InterpreterJson<'r> {
        let failures = causes.iter().map(|(&step, findings)| FailureJson {
            step,
            caught: self.run.went_on_after(interpreter, step),
            findings,
        });
        InterpreterJson {
            identity: &interpreter.identity,
            steps: interpreter.steps.iter().map(RunStep::fields).collect(),
            failures: failures.collect(),
            fallbacks: &interpreter.fallbacks,
        }
    }
}

impl Page {
    /// A line under the error of a real load.
    pub(super) fn detail(&mut self, label: &str, text: &str) {
        let label = if label.is_empty() { String::new() } else { format!("{label}:") };
        self.line(&[(Style::Faint, &format!("  {label:7}")), (Style::Plain, text)]);
    }

    /// What the files add to the error of a real load.
    pub(super) fn causes(&mut self, causes: &[FindingText]) {
        for cause in causes.iter().filter(|it| it.kind != "raises") {
            self.detail("cause", &cause.cause);
            self.detail("fix", &cause.fix);
        }
    }
}

impl Report for Traced<'_> {
    fn data(&self) -> Value {
        let (status, signal) = match self.run.ending {
            Ending::Signal(number, _) => (None, Some(number)),
            Ending::Exit(status) => (Some(status), None),
            Ending::OutOfTime => (None, None),
        };
        let interpreters = self.run.interpreters.iter().zip(&self.causes);
        let interpreters =
            interpreters.map(|(interpreter, causes)| self.interpreter_fields(interpreter, causes));
        to_value(TraceJson {
            command: &self.command,
            status,
            signal,
            duration: self.run.duration,
            interpreters: interpreters.collect(),
            advice: Spent::of(self.run).advice(self.run),
        })
    }

    fn write(&self, page: &mut Page) {
        let spent = Spent::of(self.run);
        let all = self.run.interpreters.iter().zip(labels(self.run)).zip(&self.causes);
        for ((interpreter, label), causes) in all.filter(|((it, _), _)| !it.steps.is_empty()) {
            let tcl = format!(", Tcl {}", interpreter.identity.tcl);
            page.line(&[(Style::Good, &label), (Style::Faint, &tcl)]);
            page.line(&[(Style::Faint, &format!("{:>10} {:>10}", "total", "own"))]);
            for step in interpreter.steps.iter().filter(|step| is_news(step)) {
                step.write(page, spent.on_requires);
            }
            for reason in &interpreter.fallbacks {
                page.line(&[(Style::Doubtful, "Tcl searched by itself: "), (Style::Plain, reason)]);
            }
            self.write_failures(page, interpreter, causes);
            page.plain("");
        }
        page.plain(&format!(
            "{} {} after {}, with {}.",
            self.command[0],
            how_it_ended(self.run.ending),
            milliseconds(self.run.duration),
            count(self.run.interpreters.len(), "interpreter"),
        ));
        if spent.on_requires > 0 {
            page.plain(&spent.wording());
        }
        spent.advice(self.run).iter().for_each(|line| page.plain(line));
    }

    fn is_fine(&self) -> bool {
        self.run.ending == Ending::Exit(0)
    }
}
