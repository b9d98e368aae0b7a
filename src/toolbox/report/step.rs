//! One require or search of a real run.

use std::collections::HashSet;

use serde::Serialize;

use super::page::{Page, Style, count, milliseconds, some_of};
use crate::events::{Asked, Cost, StepOutcome, Work};
use crate::toolbox::diagnose::run::RunStep;

/// The width of the bar of a step that took all the time.
const BAR: usize = 10;
const MAX_INDENT: usize = 40;

/// The fields of one step.
#[derive(Serialize)]
pub struct StepJson<'r> {
    #[serde(flatten)]
    work: WorkJson<'r>,
    kind: &'static str,
    parent: Option<usize>,
    depth: usize,
    start: u64,
    total: u64,
    own: u64,
    finished: bool,
}

#[derive(Serialize)]
#[serde(untagged)]
enum WorkJson<'r> {
    Require {
        name: &'r str,
        requirements: &'r [String],
        version: Option<&'r str>,
        from: Option<&'r str>,
        file: Option<&'r str>,
        line: Option<usize>,
        from_c: bool,
        error: Option<&'r str>,
    },
    Search(Cost),
    Load {
        from: &'r str,
        file: Option<&'r str>,
        line: Option<usize>,
        error: &'r str,
    },
}

impl Asked {
    /// An exact version, which is recorded as a range, is shown as one version.
    fn wording(&self) -> String {
        self.requirements.iter().fold(self.name.clone(), |wording, requirement| {
            match requirement.split_once('-') {
                Some((low, high)) if low == high => format!("{wording} {low}"),
                _ => format!("{wording} {requirement}"),
            }
        })
    }

    pub(super) fn place(&self) -> Option<String> {
        Some(format!("{}:{}", self.file.as_ref()?, self.line?))
    }

    fn asker(&self) -> String {
        let place = self.place();
        match (self.from_c, place.as_deref().map(last_part)) {
            (true, Some(place)) => format!("  (asked from C at {place})"),
            (true, None) => "  (asked from C)".into(),
            (false, Some(place)) => format!("  (asked at {place})"),
            (false, None) => String::new(),
        }
    }
}

pub fn last_part(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, last)| last)
}

impl RunStep {
    /// The package, with the version that it got or else what was asked for.
    pub(super) fn title(&self) -> String {
        if let Work::Load(load) = &self.work {
            return format!("load {}", load.binary());
        }
        match (self.asked(), self.version()) {
            (Some(asked), Some(version)) => format!("{} {version}", asked.name),
            (Some(asked), None) => asked.wording(),
            (None, _) => "search".into(),
        }
    }

    fn note(&self) -> (Style, String) {
        match &self.outcome {
            None => (Style::Bad, "had not ended".into()),
            Some(_) if self.is_miss() => (Style::Doubtful, "not found".into()),
            Some(StepOutcome::Failed(_)) => (Style::Bad, "failed".into()),
            Some(StepOutcome::Provided(_)) if self.load.is_none() => {
                (Style::Faint, "was there".into())
            }
            Some(StepOutcome::Provided(_)) => {
                (Style::Faint, self.file().unwrap_or_default().into())
            }
            Some(StepOutcome::Searched(cost)) => (Style::Faint, wording(cost)),
        }
    }

    pub(super) fn kind(&self) -> &'static str {
        match self.work {
            Work::Require(_) => "require",
            Work::Search => "search",
            Work::Load(_) => "load",
        }
    }

    pub(super) fn fields(&self) -> StepJson<'_> {
        let work = match (&self.work, &self.outcome) {
            (Work::Require(asked), _) => WorkJson::Require {
                name: &asked.name,
                requirements: &asked.requirements,
                version: self.version(),
                from: self.file(),
                file: asked.file.as_deref(),
                line: asked.line,
                from_c: asked.from_c,
                error: self.failure().map(|failed| &failed.message[..]),
            },
            (Work::Search, Some(StepOutcome::Searched(cost))) => WorkJson::Search(*cost),
            (Work::Search, _) => WorkJson::Search(Cost::default()),
            (Work::Load(load), _) => WorkJson::Load {
                from: load.binary(),
                file: load.site.as_ref().map(|(file, _)| &file[..]),
                line: load.site.as_ref().map(|&(_, line)| line),
                error: &load.message,
            },
        };
        let &Self { parent, depth, start, total, own, .. } = self;
        StepJson {
            work,
            kind: self.kind(),
            parent,
            depth,
            start,
            total,
            own,
            finished: self.outcome.is_some(),
        }
    }
}

/// The titles of some steps, each once.
pub fn distinct_titles<'r>(steps: impl Iterator<Item = &'r RunStep>) -> Vec<String> {
    let mut seen = HashSet::new();
    steps.map(RunStep::title).filter(|title| seen.insert(title.clone())).collect()
}

/// The row of one step, or of several misses. `whole` is the time that a full bar stands for.
pub fn write_row(page: &mut Page, steps: &[&RunStep], whole: u64) {
    let first = steps[0];
    let total = steps.iter().map(|step| step.total).sum::<u64>();
    // Several misses have no rows below them, so all of their time is their own.
    let own = if steps.len() > 1 { total } else { first.own };
    let share = total as f64 / whole.max(1) as f64;
    let bar = "#".repeat((share.min(1.0) * BAR as f64).round() as usize);
    let total = milliseconds(total);
    let own = milliseconds(own);
    let indent = "  ".repeat(first.depth.min(MAX_INDENT));
    let title = some_of(&distinct_titles(steps.iter().copied()));
    let (style, mut note) = first.note();
    if steps.len() > 1 {
        note += &format!(" in {}", count(steps.len(), "require"));
    }
    page.line(&[
        (Style::Plain, &format!("{total:>10} {own:>10}  {bar:BAR$}  {indent}{title}")),
        (Style::Plain, if note.is_empty() { "" } else { "  " }),
        (style, &note),
        (Style::Faint, &first.asked().map(Asked::asker).unwrap_or_default()),
    ]);
}

fn wording(cost: &Cost) -> String {
    let parts = [
        (cost.evaluated > 0).then(|| count(cost.evaluated, "index")),
        (cost.cached_folders > 0).then(|| "from the cache".into()),
        (cost.left_to_tcl > 0).then(|| format!("{} left to Tcl", cost.left_to_tcl)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
