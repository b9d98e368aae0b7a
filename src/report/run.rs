//! The report of `trace`.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::finding::Worded;
use super::page::{Ink, Page, Report, count};
use crate::inspect::run::{Asked, Interpreter, Outcome, Run, Step, Work, innermost_file};
use crate::os::Ending;

const BAR: usize = 10;
const MAX_INDENT: usize = 40;

pub struct Traced<'r> {
    pub command: Vec<String>,
    pub run: &'r Run,
    /// For each interpreter, by the step in which a failure arose.
    pub causes: Vec<BTreeMap<usize, Vec<Worded>>>,
}

pub fn how_it_ended(ending: Ending) -> String {
    match ending {
        Ending::Exit(status) => format!("exited with status {status}"),
        Ending::Signal(_, name) => format!("was ended by {name}"),
        Ending::OutOfTime => "ran out of time".into(),
    }
}

pub fn milliseconds(microseconds: u64) -> String {
    format!("{:.1} ms", microseconds as f64 / 1000.0)
}

impl Asked {
    pub fn wording(&self) -> String {
        let exactly = |it: &String| {
            it.split_once('-')
                .filter(|(low, high)| low == high)
                .map_or(it.clone(), |(low, _)| low.into())
        };
        [self.name.clone()]
            .into_iter()
            .chain(self.requirements.iter().map(exactly))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn place(&self) -> Option<String> {
        self.file.as_ref().map(|file| format!("{file}:{}", self.line))
    }
}

impl Step {
    /// The package, with the version that it got or else what was asked for.
    pub fn title(&self) -> String {
        match (self.asked(), &self.load, &self.outcome) {
            (Some(asked), Some((version, _)), _)
            | (Some(asked), _, Some(Outcome::Provided(version))) => {
                format!("{} {version}", asked.name)
            }
            (Some(asked), ..) => asked.wording(),
            (None, ..) => "search".into(),
        }
    }
}

/// What tells each interpreter from the others.
pub fn labels(run: &Run) -> Vec<String> {
    let mut seen = BTreeMap::new();
    let label = |Interpreter { identity, .. }: &Interpreter| {
        let number =
            seen.entry((identity.process, identity.thread)).and_modify(|it| *it += 1).or_insert(1);
        let program =
            identity.program.rsplit('/').next().filter(|it| !it.is_empty()).unwrap_or("Tcl");
        let thread = if identity.thread > 0 {
            format!(", thread {}", identity.thread + 1)
        } else {
            String::new()
        };
        let child = if *number > 1 { format!(", interpreter {number}") } else { String::new() };
        format!("{program} (process {}{thread}{child})", identity.process)
    };
    run.interpreters.iter().map(label).collect()
}

/// Microseconds, over all interpreters.
#[derive(Default)]
struct Totals {
    requires: u64,
    searches: u64,
    search_count: usize,
    misses: u64,
    miss_count: usize,
    is_cached: bool,
}

impl Traced<'_> {
    fn totals(&self) -> Totals {
        let mut totals = Totals::default();
        for interpreter in &self.run.interpreters {
            for step in &interpreter.steps {
                totals.requires += if step.parent.is_none() { step.total } else { 0 };
                let Work::Search = step.work else { continue };
                (totals.searches, totals.search_count) =
                    (totals.searches + step.own, totals.search_count + 1);
                totals.is_cached |= matches!(step.outcome, Some(Outcome::Searched(cost)) if cost.cached_folders > 0);
                if step
                    .parent
                    .map(|it| &interpreter.steps[it])
                    .is_some_and(|it| it.failure().is_some() && it.load.is_none())
                {
                    (totals.misses, totals.miss_count) =
                        (totals.misses + step.own, totals.miss_count + 1);
                }
            }
        }
        totals
    }

    /// Whether the program is known to have gone on after a failure.
    fn is_caught(&self, interpreter: &Interpreter, position: usize) -> bool {
        let outermost = std::iter::successors(Some(position), |&it| interpreter.steps[it].parent)
            .last()
            .unwrap_or(position);
        self.run.ending == Ending::Exit(0)
            || interpreter.steps[outermost].failure().is_none()
            || interpreter.origin_of(outermost) != position
            || interpreter.steps[outermost + 1..].iter().any(|step| step.parent.is_none())
    }

    fn advice(&self, totals: &Totals) -> Vec<String> {
        let mut advice = Vec::new();
        let fallbacks: BTreeSet<&String> =
            self.run.interpreters.iter().flat_map(|it| &it.fallbacks).collect();
        if self.run.interpreters.is_empty() {
            advice.push("No Tcl interpreter with rpackage ran. RPACKAGE_VERBOSE=1 has each one that we can reach say why.".into());
        } else if fallbacks.iter().any(|reason| reason.contains("-bypass")) {
            advice.push("-bypass would let rpackage do the searches.".into());
        } else if fallbacks.is_empty()
            && !totals.is_cached
            && totals.searches > 1000
            && totals.searches * 10 > totals.requires
        {
            advice.push("-cache auto would spare the searches most of their reading.".into());
        }
        if totals.misses > 1000 && totals.misses * 10 > totals.requires {
            advice.push(
                "Each miss searches everywhere again. Installing what is missing would end that."
                    .into(),
            );
        }
        let loads = self
            .run
            .interpreters
            .iter()
            .flat_map(|it| &it.steps)
            .filter(|step| step.load.is_some());
        if let Some(slowest) =
            loads.max_by_key(|step| step.own).filter(|step| step.own * 4 > totals.requires)
        {
            advice.push(format!(
                "The slowest code to load is that of {}: {}.",
                slowest.title(),
                milliseconds(slowest.own)
            ));
        }
        advice
    }

    fn write_step(&self, page: &mut Page, step: &Step, whole: u64) {
        let bar =
            "#".repeat(
                ((step.total * BAR as u64 + whole / 2) / whole.max(1)).min(BAR as u64) as usize
            );
        let (total, own, indent) =
            (milliseconds(step.total), milliseconds(step.own), 2 * step.depth.min(MAX_INDENT));
        let (ink, note) = match (&step.outcome, &step.load) {
            (None, _) => (Ink::Bad, "had not ended".into()),
            (Some(Outcome::Failed(failed)), None) if failed.code == "TCL PACKAGE UNFOUND" => {
                (Ink::Doubtful, "not found".into())
            }
            (Some(Outcome::Failed(_)), _) => (Ink::Bad, "failed".into()),
            (Some(Outcome::Provided(_)), Some((_, from))) => (Ink::Faint, from.clone()),
            (Some(Outcome::Provided(_)), None) => (Ink::Faint, "was there".into()),
            (Some(Outcome::Searched(cost)), _) => {
                let cached = if cost.cached_folders > 0 { ", from the cache" } else { "" };
                let left = if cost.left_to_tcl > 0 {
                    format!(", {} left to Tcl", cost.left_to_tcl)
                } else {
                    String::new()
                };
                let files = if cost.evaluated + cost.left_to_tcl > 0 {
                    count(cost.evaluated, "file")
                } else {
                    String::new()
                };
                (Ink::Faint, format!("{files}{cached}{left}"))
            }
        };
        let asker = step.asked().map_or(String::new(), |asked| {
            let place = asked
                .place()
                .map(|it| format!(" at {}", it.rsplit('/').next().unwrap_or_default()));
            let from_c = asked.from_c.then(|| " from C".to_string());
            Some(from_c.into_iter().chain(place).collect::<String>())
                .filter(|it| !it.is_empty())
                .map_or(String::new(), |it| format!("  (asked{it})"))
        });
        let note = if note.is_empty() { note } else { format!("  {note}") };
        let lead = format!("{total:>10} {own:>10}  {bar:BAR$}  {:indent$}{}", "", step.title());
        page.line(&[(Ink::Plain, &lead), (ink, &note), (Ink::Faint, &asker)]);
    }

    fn write_failures(
        &self,
        page: &mut Page,
        interpreter: &Interpreter,
        causes: &BTreeMap<usize, Vec<Worded>>,
    ) {
        let mut told = BTreeSet::new();
        for (&position, causes) in causes {
            let (step, is_caught) =
                (&interpreter.steps[position], self.is_caught(interpreter, position));
            let Some(failed) = step.failure().filter(|it| told.insert((&it.message, is_caught)))
            else {
                continue;
            };
            let label =
                if is_caught { (Ink::Doubtful, "caught: ") } else { (Ink::Bad, "failed: ") };
            page.line(&[label, (Ink::Plain, failed.message.lines().next().unwrap_or_default())]);
            let own_place =
                innermost_file(&failed.traceback).map(|(file, line)| format!("{file}:{line}"));
            if let Some(place) = own_place.or(step.asked().and_then(Asked::place)) {
                page.line(&[(Ink::Faint, "  at:    "), (Ink::Plain, &place)]);
            }
            page.causes(causes);
        }
    }
}

impl Page {
    /// What the files show, under the error of a real load.
    pub(super) fn causes(&mut self, causes: &[Worded]) {
        for cause in causes {
            let chain = std::iter::successors(Some(cause), |it| it.because.as_deref());
            chain.for_each(|it| self.line(&[(Ink::Faint, "  cause: "), (Ink::Plain, &it.cause)]));
            self.line(&[(Ink::Faint, "  fix:   "), (Ink::Plain, &cause.fix)]);
        }
    }
}

fn step_data(step: &Step) -> Value {
    let mut data = json!({
        "kind": if step.asked().is_some() { "require" } else { "search" },
        "parent": step.parent, "depth": step.depth, "start": step.start, "total": step.total, "own": step.own,
        "finished": step.outcome.is_some(),
    });
    let more = match (&step.work, &step.outcome) {
        (Work::Require(asked), outcome) => json!({
            "name": asked.name, "requirements": asked.requirements, "file": asked.file, "line": asked.line, "from_c": asked.from_c,
            "version": match outcome {
                Some(Outcome::Provided(version)) => Some(version),
                _ => step.load.as_ref().map(|(version, _)| version),
            },
            "from": step.load.as_ref().map(|(_, from)| from),
            "error": step.failure().map(|failed| &failed.message),
        }),
        (Work::Search, Some(Outcome::Searched(cost))) => json!(cost),
        (Work::Search, _) => json!({}),
    };
    data.as_object_mut()
        .expect("it is an object")
        .extend(more.as_object().cloned().unwrap_or_default());
    data
}

impl Report for Traced<'_> {
    fn data(&self) -> Value {
        let interpreters = self.run.interpreters.iter().zip(&self.causes).map(|(interpreter, causes)| {
            let failures = causes.iter().map(|(&step, findings)| json!({ "step": step, "caught": self.is_caught(interpreter, step), "findings": findings }));
            let identity = &interpreter.identity;
            json!({
                "process": identity.process, "thread": identity.thread, "program": identity.program, "tcl": identity.tcl,
                "steps": Value::from_iter(interpreter.steps.iter().map(step_data)),
                "failures": Value::from_iter(failures), "fallbacks": interpreter.fallbacks,
            })
        });
        let (status, signal) = match self.run.ending {
            Ending::Signal(number, _) => (None, Some(number)),
            Ending::Exit(status) => (Some(status), None),
            Ending::OutOfTime => (None, None),
        };
        json!({
            "command": self.command, "status": status, "signal": signal, "duration": self.run.duration,
            "interpreters": Value::from_iter(interpreters), "advice": self.advice(&self.totals()),
        })
    }

    fn write(&self, page: &mut Page) {
        let totals = self.totals();
        let all = self.run.interpreters.iter().zip(labels(self.run)).zip(&self.causes);
        for ((interpreter, label), causes) in all.filter(|((it, _), _)| !it.steps.is_empty()) {
            page.line(&[
                (Ink::Good, &label),
                (Ink::Faint, &format!(", Tcl {}", interpreter.identity.tcl)),
            ]);
            page.line(&[(Ink::Faint, &format!("{:>10} {:>10}", "total", "own"))]);
            interpreter.steps.iter().for_each(|step| self.write_step(page, step, totals.requires));
            for reason in &interpreter.fallbacks {
                page.line(&[(Ink::Doubtful, "Tcl searched by itself: "), (Ink::Plain, reason)]);
            }
            self.write_failures(page, interpreter, causes);
            page.plain("");
        }
        let (program, interpreters) =
            (&self.command[0], count(self.run.interpreters.len(), "interpreter"));
        page.plain(&format!(
            "{program} {} after {}, with {interpreters}.",
            how_it_ended(self.run.ending),
            milliseconds(self.run.duration)
        ));
        if totals.requires > 0 {
            let (searches, misses) = (milliseconds(totals.searches), milliseconds(totals.misses));
            let searched = format!(
                "{} search{}",
                totals.search_count,
                if totals.search_count == 1 { "" } else { "es" }
            );
            let missed = if totals.miss_count > 0 {
                format!(" ({misses} in the {} that found nothing)", totals.miss_count)
            } else {
                String::new()
            };
            let loading = milliseconds(totals.requires.saturating_sub(totals.searches));
            page.plain(&format!("Requires took {}: {loading} in the packages' code, {searches} in {searched}{missed}.", milliseconds(totals.requires)));
        }
        self.advice(&totals).iter().for_each(|line| page.plain(line));
    }

    fn is_fine(&self) -> bool {
        self.run.ending == Ending::Exit(0)
    }
}
