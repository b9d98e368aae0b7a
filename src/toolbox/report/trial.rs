//! The reports of `explain -try` and `doctor -try`.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::Serialize;
use serde_json::Value;

use super::doctor::DiagnosisJson;
use super::explain::ExplanationJson;
use super::finding::FindingText;
use super::json::to_value;
use super::page::{Page, Report, Style, count, milliseconds, some_of};
use super::run::NEEDS_DISPLAY;
use crate::events::StepOutcome;
use crate::os::Ending;
use crate::resolver::Request;
use crate::text::lossy;
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::run::{Interpreter, RecordedRun};
use crate::toolbox::diagnose::{Diagnosis, Explanation, Finding};

/// How much of an error message, and of what a load has printed, is shown.
const LINES_SHOWN: usize = 5;

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    #[default]
    Loaded,
    Crash,
    Hang,
    Exit,
    Error,
    Display,
}

impl Verdict {
    /// Where it stands in a report, which has the gravest first.
    fn rank(self) -> u8 {
        match self {
            Self::Crash => 0,
            Self::Hang => 1,
            Self::Exit => 2,
            Self::Error => 3,
            Self::Display => 4,
            Self::Loaded => 5,
        }
    }
}

/// How one real load went.
#[derive(Clone, Default, Serialize)]
pub struct Trial {
    package: String,
    version: Option<String>,
    result: Verdict,
    pub message: String,
    /// Where it failed, or else the file that it loaded.
    #[serde(flatten)]
    pub place: Place,
    /// From the package to the one in which the failure arose.
    chain: Vec<String>,
    /// First those whose fixes were tried, in that order, and then those that remain.
    pub findings: Vec<FindingText>,
    tried: Option<Tried>,
    output: String,
    microseconds: u64,
}

/// How the load went after some fixes.
#[derive(Clone, Serialize)]
struct Tried {
    fixes: Vec<String>,
    result: Verdict,
    message: String,
    #[serde(flatten)]
    place: Place,
}

impl Tried {
    /// `shown` of the fixes stand right above, and the others with an earlier package.
    fn write(&self, page: &mut Page, shown: usize) {
        let mut fixes = match shown {
            0 => format!("{} from above", count(self.fixes.len(), "fix")),
            1 => "this fix".into(),
            several => format!("these {several} fixes"),
        };
        if shown > 0 && shown < self.fixes.len() {
            fixes += &format!(" and {} from above", self.fixes.len() - shown);
        }
        if self.result == Verdict::Loaded {
            return page.detail("tried", &format!("with {fixes}, it loads"));
        }
        let message = self.message.lines().next().unwrap_or_default();
        page.detail("tried", &format!("with {fixes}, it still fails: {message}"));
        if self.place.file.is_some() {
            page.detail("at", &self.place.to_string());
        }
        if self.result == Verdict::Display {
            page.detail("fix", NEEDS_DISPLAY);
        }
    }
}

impl Trial {
    pub fn new(request: &Request, run: &RecordedRun, output: &str, limit: Duration) -> Self {
        // This holds unless the require came to an end.
        let (result, message) = match run.ending {
            Ending::Exit(it) => (Verdict::Exit, format!("it ends the process, with status {it}")),
            Ending::Signal(_, it) => (Verdict::Crash, format!("it crashes the process, with {it}")),
            Ending::OutOfTime => {
                (Verdict::Hang, format!("it has not ended after {} s", limit.as_secs_f64()))
            }
        };
        let lines: Vec<&str> = output.lines().collect();
        let mut trial = Self {
            package: lossy(&request.name),
            version: request.exact.as_ref().map(ToString::to_string),
            result,
            message,
            output: lines[lines.len().saturating_sub(LINES_SHOWN)..].join("\n"),
            ..Self::default()
        };
        if let Some(interpreter) = run.interpreters.first()
            && let Some(position) = interpreter.last_require()
        {
            trial.follow(interpreter, position);
        }
        trial
    }

    /// Adds what came of following the fixes of some findings, and the findings that remain.
    pub fn after(
        self,
        followed: Vec<FindingText>,
        last: Self,
        remaining: Vec<FindingText>,
    ) -> Self {
        let fixes: Vec<String> = followed.iter().map(|finding| finding.fix.clone()).collect();
        let Self { result, message, place, .. } = last;
        let tried = (!fixes.is_empty()).then_some(Tried { fixes, result, message, place });
        Self { findings: [followed, remaining].concat(), tried, ..self }
    }

    /// With the original of each file in place of its copy below `scratch`.
    pub fn without(mut self, scratch: &str) -> Self {
        for text in [&mut self.message].into_iter().chain(&mut self.place.file) {
            *text = text.replace(scratch, "");
        }
        self
    }

    /// The step at `position` is our require.
    fn follow(&mut self, interpreter: &Interpreter, position: usize) {
        let ours = &interpreter.steps[position];
        self.microseconds = ours.total;
        self.version = ours.version().map(Into::into).or(self.version.take());
        match &ours.outcome {
            Some(StepOutcome::Provided(_)) => {
                self.result = Verdict::Loaded;
                self.message = String::new();
                self.place.file = ours.file().map(Into::into);
                return;
            }
            Some(StepOutcome::Failed(it)) => {
                self.result = if it.lacks_display() { Verdict::Display } else { Verdict::Error };
                self.message = it.message.clone();
            }
            _ => {}
        }
        let origin = interpreter.origin_of(position);
        self.chain = interpreter.chain(origin).iter().map(|step| step.title()).collect();
    }

    pub fn has_loaded(&self) -> bool {
        self.result == Verdict::Loaded
    }

    pub fn is_mended(&self) -> bool {
        self.tried.as_ref().is_some_and(|tried| tried.result == Verdict::Loaded)
    }

    pub fn lacks_display(&self) -> bool {
        self.result == Verdict::Display
    }

    fn tried_fixes(&self) -> &[String] {
        self.tried.as_ref().map_or(&[], |tried| &tried.fixes)
    }

    fn title(&self) -> String {
        match &self.version {
            Some(version) => format!("{} {version}", self.package),
            None => self.package.clone(),
        }
    }

    /// What the loads that fail for one reason have in common.
    fn root(&self) -> (u8, Option<(String, &str)>) {
        let origin = self.chain.last().cloned().unwrap_or_else(|| self.title());
        (self.result.rank(), (self.result != Verdict::Display).then_some((origin, &self.message)))
    }

    /// `told` has the fixes that the report has given, since an edit must not be made twice.
    fn write(&self, page: &mut Page, told: &mut BTreeSet<String>) {
        if self.has_loaded() {
            let from =
                self.place.file.as_ref().map(|file| format!(", from {file}")).unwrap_or_default();
            let rest = format!(" loads in {}{from}", milliseconds(self.microseconds));
            return page.line(&[(Style::Good, &self.title()), (Style::Plain, &rest)]);
        }
        let mut message = self.message.lines().take(LINES_SHOWN);
        let headline = format!("{} fails to load: {}", self.title(), message.next().unwrap_or(""));
        page.line(&[(Style::Bad, "error: "), (Style::Plain, &headline)]);
        for line in message {
            page.detail("", line);
        }
        if self.place.file.is_some() {
            page.detail("at", &self.place.to_string());
        }
        if self.chain.len() > 1 {
            page.detail("via", &self.chain.join(" -> "));
        }
        for line in self.output.lines() {
            page.detail("said", line);
        }
        match self.result {
            Verdict::Display => page.detail("fix", NEEDS_DISPLAY),
            Verdict::Hang if self.findings.is_empty() => {
                page.detail("fix", "if it is only slow, raise -timeout")
            }
            _ => {}
        }
        let (followed, remaining) = self.findings.split_at(self.tried_fixes().len());
        let is_new = |finding: &&FindingText| told.insert(finding.fix.clone());
        let news: Vec<FindingText> = followed.iter().filter(is_new).cloned().collect();
        page.causes(&news);
        if let Some(tried) = &self.tried {
            tried.write(page, news.len());
        }
        page.causes(remaining);
    }
}

/// The answer of `explain -try`.
pub struct TriedOne {
    pub read: Explanation,
    pub trial: Trial,
}

#[derive(Serialize)]
struct TriedOneJson<'r> {
    #[serde(flatten)]
    read: ExplanationJson<'r>,
    trial: &'r Trial,
}

impl Report for TriedOne {
    fn data(&self) -> Value {
        let mut read = ExplanationJson::from(&self.read);
        read.ok = self.is_fine();
        to_value(TriedOneJson { read, trial: &self.trial })
    }

    fn write(&self, page: &mut Page) {
        self.trial.write(page, &mut BTreeSet::new());
    }

    fn is_fine(&self) -> bool {
        self.trial.has_loaded()
    }
}

/// The answer of `doctor -try`.
pub struct TriedAll {
    pub read: Diagnosis,
    pub trials: Vec<Trial>,
}

impl TriedAll {
    fn failed(&self) -> impl Iterator<Item = &Trial> {
        self.trials.iter().filter(|trial| !trial.has_loaded())
    }

    /// What the files show of packages whose real failure is not told anyway.
    fn other_findings(&self) -> Vec<&Finding> {
        let told: BTreeSet<_> =
            self.failed().map(|finding| (Some(&finding.package), &finding.version)).collect();
        let is_untold = |it: &Finding| !told.contains(&(it.package.as_ref(), &it.version));
        let is_other =
            |finding: &&Finding| is_untold(finding) || finding.also_at.iter().any(is_untold);
        self.read.findings.iter().filter(is_other).collect()
    }
}

#[derive(Serialize)]
struct TriedAllJson<'r> {
    #[serde(flatten)]
    read: DiagnosisJson,
    failed: usize,
    trials: &'r [Trial],
}

impl Report for TriedAll {
    fn data(&self) -> Value {
        let read = (&self.read).into();
        let failed = self.failed().count();
        to_value(TriedAllJson { read, failed, trials: &self.trials })
    }

    /// Loads that fail for one reason are told once, by the shortest way there. One that
    /// needs further fixes is told too.
    fn write(&self, page: &mut Page) {
        if self.trials.is_empty() {
            return self.read.write(page);
        }
        let mut failed: Vec<&Trial> = self.failed().collect();
        failed.sort_by_cached_key(|trial| (trial.root(), trial.chain.len()));
        let mut fixes = BTreeSet::new();
        for group in failed.chunk_by(|one, next| one.root() == next.root()) {
            group[0].write(page, &mut fixes);
            let is_told =
                |trial: &&&Trial| trial.tried_fixes().iter().all(|fix| fixes.contains(fix));
            let (told, with_more): (Vec<&&Trial>, Vec<_>) = group[1..].iter().partition(is_told);
            let others: Vec<String> = told.iter().map(|trial| trial.package.clone()).collect();
            if !others.is_empty() {
                page.detail("also", &some_of(&others));
            }
            for trial in with_more {
                trial.write(page, &mut fixes);
            }
        }
        let others = self.other_findings();
        page.findings_by_kind(&others);
        let besides = match others.iter().filter(|finding| finding.is_error()).count() {
            _ if others.is_empty() => String::new(),
            errors => format!(
                "; besides, the files show {} and {}",
                count(errors, "error"),
                count(others.len() - errors, "warning")
            ),
        };
        let tally = format!("{} of {}", failed.len(), count(self.trials.len(), "package"));
        page.line(&[
            (if self.is_fine() { Style::Good } else { Style::Bad }, &tally),
            (Style::Plain, &format!(" failed to load{besides}")),
        ]);
    }

    fn is_fine(&self) -> bool {
        self.read.is_fine() && self.failed().next().is_none()
    }
}
