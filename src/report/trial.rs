//! The reports of `explain -try` and `doctor -try`.

use std::time::Duration;

use serde::Serialize;
use serde_json::Value;

use super::finding::Worded;
use super::page::{Ink, Page, Report, count, some_of};
use super::run::milliseconds;
use crate::inspect::run::{Failed, Interpreter, Outcome, Run, innermost_file};
use crate::os::Ending;
use crate::resolver::Request;
use crate::text::lossy;

/// How much of what a load has printed is shown.
const OUTPUT_LINES: usize = 5;

/// How one real load went.
#[derive(Default, Serialize)]
pub struct Trial {
    package: String,
    version: Option<String>,
    /// `loaded`, `error`, `display`, `crash`, `hang` or `exit`.
    result: &'static str,
    message: String,
    file: Option<String>,
    line: usize,
    /// From the package to the one in which the failure arose.
    chain: Vec<String>,
    findings: Vec<Worded>,
    output: String,
    microseconds: u64,
}

fn lacks_display(failed: &Failed) -> bool {
    let signs = ["no display name", "couldn't connect to display"];
    failed.code.starts_with("TK NO_DISPLAY")
        || signs.iter().any(|sign| failed.message.contains(sign))
}

impl Trial {
    pub fn new(
        request: &Request,
        run: &Run,
        output: &str,
        limit: Duration,
        causes: impl FnOnce(&Interpreter, usize) -> Vec<Worded>,
    ) -> Self {
        let lines: Vec<&str> = output.lines().collect();
        let output = lines[lines.len().saturating_sub(OUTPUT_LINES)..].join("\n");
        let (result, message) = match run.ending {
            Ending::Exit(status) => ("exit", format!("it ends the process, with status {status}")),
            Ending::Signal(_, name) => ("crash", format!("it crashes the process, with {name}")),
            Ending::OutOfTime => {
                ("hang", format!("it has not ended after {} s", limit.as_secs_f64()))
            }
        };
        let version = request.exact.as_ref().map(ToString::to_string);
        let mut trial = Self {
            package: lossy(&request.name),
            version,
            result,
            message,
            output,
            ..Self::default()
        };
        let Some(interpreter) = run.interpreters.first().filter(|it| !it.steps.is_empty()) else {
            return trial;
        };
        let (step, origin) = (&interpreter.steps[0], interpreter.origin_of(0));
        trial.microseconds = step.total;
        if let Some(Outcome::Provided(version)) = &step.outcome {
            let file = step.load.as_ref().map(|(_, from)| from.clone()).filter(|it| !it.is_empty());
            return Self {
                version: Some(version.clone()),
                result: "loaded",
                message: String::new(),
                file,
                ..trial
            };
        }
        let innermost = &interpreter.steps[origin];
        trial.version = step.load.as_ref().map(|(version, _)| version.clone()).or(trial.version);
        trial.chain = interpreter.chain(origin).iter().map(|step| step.title()).collect();
        let raised = innermost.failure().and_then(|failed| innermost_file(&failed.traceback));
        let loading = innermost
            .load
            .as_ref()
            .map(|(_, from)| (from.as_str(), 0))
            .filter(|(from, _)| !from.is_empty());
        let asking = innermost
            .asked()
            .filter(|_| origin > 0)
            .and_then(|asked| Some((asked.file.as_deref()?, asked.line)));
        if let Some((file, line)) = raised.or(loading).or(asking) {
            (trial.file, trial.line) = (Some(file.into()), line);
        }
        if let Some(failed) = step.failure() {
            (trial.result, trial.message) =
                (if lacks_display(failed) { "display" } else { "error" }, failed.message.clone());
        }
        if trial.result != "display" {
            trial.findings = causes(interpreter, origin);
        }
        trial
    }

    fn has_loaded(&self) -> bool {
        self.result == "loaded"
    }

    fn title(&self) -> String {
        self.version
            .as_ref()
            .map_or(self.package.clone(), |version| format!("{} {version}", self.package))
    }

    fn write_failure(&self, page: &mut Page) {
        let mut detail =
            |label: &str, text: &str| page.line(&[(Ink::Faint, label), (Ink::Plain, text)]);
        self.message.lines().skip(1).take(OUTPUT_LINES).for_each(|line| detail("         ", line));
        if let Some(file) = &self.file {
            detail(
                "  at:    ",
                &if self.line > 0 { format!("{file}:{}", self.line) } else { file.clone() },
            );
        }
        if self.chain.len() > 1 {
            detail("  via:   ", &self.chain.join(" -> "));
        }
        self.output.lines().for_each(|line| detail("  said:  ", line));
        match self.result {
            "display" => {
                detail("  fix:   ", "it needs a display: set DISPLAY, or run under xvfb-run")
            }
            "hang" => detail("  fix:   ", "if it is only slow, raise -timeout"),
            _ => {}
        }
        page.causes(&self.findings);
    }

    fn write(&self, page: &mut Page) {
        if self.has_loaded() {
            let from = self.file.as_ref().map(|file| format!(", from {file}")).unwrap_or_default();
            let rest = format!(" loads, in {}{from}", milliseconds(self.microseconds));
            return page.line(&[(Ink::Good, &self.title()), (Ink::Plain, &rest)]);
        }
        let headline = format!(
            "{} fails to load: {}",
            self.title(),
            self.message.lines().next().unwrap_or_default()
        );
        page.line(&[(Ink::Bad, "error: "), (Ink::Plain, &headline)]);
        self.write_failure(page);
    }
}

pub struct TriedOne {
    /// What reading the files gave.
    pub read: Value,
    pub trial: Trial,
}

impl Report for TriedOne {
    fn data(&self) -> Value {
        let mut data = self.read.clone();
        (data["ok"], data["trial"]) = (self.is_fine().into(), serde_json::json!(self.trial));
        data
    }

    fn write(&self, page: &mut Page) {
        self.trial.write(page);
    }

    fn is_fine(&self) -> bool {
        self.trial.has_loaded()
    }
}

pub struct TriedAll<'r> {
    pub read: &'r dyn Report,
    pub trials: Vec<Trial>,
}

impl Report for TriedAll<'_> {
    fn data(&self) -> Value {
        let mut data = self.read.data();
        data["failed"] = self.trials.iter().filter(|trial| !trial.has_loaded()).count().into();
        data["trials"] = serde_json::json!(self.trials);
        data
    }

    /// Loads that fail in the same place for the same reason are told once, by the shortest way there.
    fn write(&self, page: &mut Page) {
        page.line(&[(Ink::Faint, "From reading the files:")]);
        self.read.write(page);
        page.plain("");
        page.line(&[(Ink::Faint, "From loading each package:")]);
        let root = |trial: &'_ Trial| match trial.result {
            "display" => (trial.result, String::new(), String::new()),
            _ => (
                trial.result,
                trial.message.clone(),
                trial.chain.last().cloned().unwrap_or_else(|| trial.title()),
            ),
        };
        let mut failed: Vec<&Trial> =
            self.trials.iter().filter(|trial| !trial.has_loaded()).collect();
        failed.sort_by_cached_key(|trial| (root(trial), trial.chain.len()));
        for group in failed.chunk_by(|one, next| root(one) == root(next)) {
            group[0].write(page);
            let others: Vec<String> =
                group[1..].iter().map(|trial| trial.package.clone()).collect();
            if !others.is_empty() {
                page.line(&[(Ink::Faint, "  also:  "), (Ink::Plain, &some_of(&others))]);
            }
        }
        page.plain(&format!(
            "{} of {} failed to load",
            failed.len(),
            count(self.trials.len(), "package")
        ));
    }

    fn is_fine(&self) -> bool {
        self.read.is_fine() && self.trials.iter().all(Trial::has_loaded)
    }
}
