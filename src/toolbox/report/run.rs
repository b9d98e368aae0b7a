//! The report of `trace`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use super::finding::FindingText;
use super::json::to_value;
use super::page::{Page, Report, Style, count, milliseconds, some_of};
use super::step::{StepJson, distinct_titles, last_part, write_row};
use super::summary::Spent;
use crate::events::{Asked, Failed, FallbackNote, Identity};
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
    fallbacks: Vec<&'r str>,
}

#[derive(Serialize)]
struct FailureJson<'r> {
    step: usize,
    caught: bool,
    findings: &'r [FindingText],
}

/// Groups the requires that one line has made, in the order of the first of each.
fn by_line(interpreter: &Interpreter, positions: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut groups = Vec::<Vec<usize>>::new();
    let mut numbers = BTreeMap::new();
    for position in positions {
        let step = &interpreter.steps[position];
        // What has no place is one with its like only if it asks for the same.
        let line = step.asked().and_then(Asked::place).unwrap_or_else(|| step.title());
        let number = *numbers.entry(line).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(position);
    }
    groups
}

/// A row for each step. The misses of one line within one step share a row.
fn write_steps(page: &mut Page, interpreter: &Interpreter, whole: u64) {
    let steps = &interpreter.steps;
    let shown = |positions: &mut dyn Iterator<Item = usize>| {
        let news = positions.filter(|&step| is_news(&steps[step]) && !steps[step].is_recursion);
        let (misses, others): (Vec<_>, Vec<_>) = news.partition(|&step| steps[step].is_miss());
        let mut rows = by_line(interpreter, misses.into_iter());
        rows.extend(others.into_iter().map(|step| vec![step]));
        rows.sort_by_key(|row| Reverse(row[0]));
        rows
    };
    let mut pending = shown(&mut (0..steps.len()).filter(|&step| steps[step].parent.is_none()));
    while let Some(row) = pending.pop() {
        write_row(page, &Vec::from_iter(row.iter().map(|&step| &steps[step])), whole);
        if let [only] = row[..] {
            pending.extend(shown(&mut steps[only].children.iter().copied()));
        }
    }
}

fn place_of(step: &RunStep) -> Option<String> {
    let raised = step.raised_at().map(|(file, line)| format!("{file}:{line}"));
    raised.or(step.asked().and_then(Asked::place))
}

fn write_caught<'r>(page: &mut Page, mut steps: impl Iterator<Item = &'r RunStep>) {
    let Some((first, failed)) = steps.next().and_then(|step| Some((step, step.failure()?))) else {
        return;
    };
    let mut others = distinct_titles(steps);
    others.retain(|title| *title != first.title());
    let likewise =
        if others.is_empty() { String::new() } else { format!("; also {}", some_of(&others)) };
    page.line(&[
        (Style::Doubtful, "caught: "),
        (Style::Plain, failed.message.lines().next().unwrap_or_default()),
        (Style::Plain, &likewise),
        (Style::Faint, &place_of(first).map(|place| format!("  (at {place})")).unwrap_or_default()),
    ]);
}

fn write_fatal(page: &mut Page, step: &RunStep, failed: &Failed) {
    page.line(&[
        (Style::Bad, "failed: "),
        (Style::Plain, failed.message.lines().next().unwrap_or_default()),
    ]);
    if let Some(place) = place_of(step) {
        page.detail("at", &place);
    }
    if failed.lacks_display() {
        page.detail("fix", NEEDS_DISPLAY);
    }
}

impl Traced<'_> {
    fn write_failures(&self, page: &mut Page, interpreter: &Interpreter, causes: &Causes) {
        let fates = causes.keys().map(|&position| (position, self.run.fate(interpreter, position)));
        let (caught, others): (Vec<_>, Vec<_>) = fates.partition(|(_, fate)| fate.is_caught());
        for group in by_line(interpreter, caught.into_iter().map(|(position, _)| position)) {
            write_caught(page, group.iter().map(|&position| &interpreter.steps[position]));
            let with_causes =
                group.iter().map(|position| &causes[position]).rfind(|causes| !causes.is_empty());
            if let Some(causes) = with_causes {
                page.causes(causes);
            }
        }
        for (position, _) in others {
            match interpreter.steps[position].failure() {
                Some(failed) => write_fatal(page, &interpreter.steps[position], failed),
                None => {
                    let chain: Vec<_> =
                        interpreter.chain(position).iter().map(|step| step.title()).collect();
                    page.line(&[(Style::Bad, "ended in: "), (Style::Plain, &chain.join(" -> "))]);
                }
            }
            page.causes(&causes[&position]);
        }
    }

    fn interpreter_fields<'r>(
        &self,
        interpreter: &'r Interpreter,
        causes: &'r Causes,
    ) -> InterpreterJson<'r> {
        let failures = causes.iter().map(|(&step, findings)| FailureJson {
            step,
            caught: self.run.fate(interpreter, step).is_caught(),
            findings,
        });
        InterpreterJson {
            identity: &interpreter.identity,
            steps: interpreter.steps.iter().map(RunStep::fields).collect(),
            failures: failures.collect(),
            fallbacks: interpreter.fallbacks.iter().map(|note| &note.reason[..]).collect(),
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
        for cause in causes.iter().filter(|cause| !cause.repeats_the_error) {
            self.detail("cause", &cause.cause);
            if !cause.fix.is_empty() {
                self.detail("fix", &cause.fix);
            }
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
        for ((interpreter, label), causes) in all.filter(|((one, _), _)| !one.steps.is_empty()) {
            let tcl = format!(", Tcl {}", interpreter.identity.tcl);
            page.line(&[(Style::Good, &label), (Style::Faint, &tcl)]);
            page.line(&[(Style::Faint, &format!("{:>10} {:>10}", "total", "own"))]);
            write_steps(page, interpreter, spent.on_requires);
            for FallbackNote { reason, .. } in &interpreter.fallbacks {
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
        for line in spent.advice(self.run) {
            page.plain(&line);
        }
    }

    fn is_fine(&self) -> bool {
        self.run.ending == Ending::Exit(0)
    }
}
