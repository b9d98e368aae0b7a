//! The report of `explain`.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::Value;

use super::causes;
use super::finding::{self, FindingText};
use super::json::to_value;
use super::page::{Page, Report, Style};
use crate::toolbox::catalog::{CopyKind, Place};
use crate::toolbox::diagnose::{Cause, Considered, Explanation, Finding};

/// What the files show to be wrong, for a report on a require that has really failed.
pub fn errors(explanation: &Explanation) -> Vec<FindingText> {
    explanation
        .findings
        .iter()
        .filter(|finding| finding.is_error())
        .map(FindingText::from)
        .collect()
}

/// Whether a warning is about something that may stop the load.
fn casts_doubt(finding: &Finding) -> bool {
    matches!(
        finding.cause,
        Cause::Binary { .. }
            | Cause::Dependency { .. }
            | Cause::ProvidesNothing { .. }
            | Cause::Unusable { .. }
            | Cause::Absent { .. }
            | Cause::BadRequire { .. }
            | Cause::Tilde(_)
    )
}

/// The fields of `explain`.
#[derive(Serialize)]
pub struct ExplanationJson<'r> {
    name: &'r str,
    requirements: &'r [String],
    pub ok: bool,
    version: Option<&'r str>,
    loaded: bool,
    candidates: Vec<CandidateJson<'r>>,
    findings: Vec<FindingText>,
}

#[derive(Serialize)]
struct CandidateJson<'r> {
    version: &'r str,
    kind: CopyKind,
    #[serde(flatten)]
    place: &'r Place,
    chosen: bool,
    reason: Option<String>,
}

impl<'r> From<&'r Explanation> for ExplanationJson<'r> {
    fn from(report: &'r Explanation) -> Self {
        let candidate = |copy: &'r Considered| CandidateJson {
            version: &copy.version,
            kind: copy.kind,
            place: &copy.place,
            chosen: copy.reason.is_none(),
            reason: copy.reason.as_ref().map(causes::reason),
        };
        Self {
            name: &report.name,
            requirements: &report.requirements,
            ok: report.ok,
            version: report.version.as_deref(),
            loaded: report.loaded,
            candidates: report.candidates.iter().map(candidate).collect(),
            findings: finding::texts(&report.findings),
        }
    }
}

impl Report for Explanation {
    fn data(&self) -> Value {
        to_value(ExplanationJson::from(self))
    }

    fn write(&self, page: &mut Page) {
        page.explanation(self);
        if self.ok && !self.loaded {
            let verdict = if self.findings.iter().any(casts_doubt) {
                "the files leave it in doubt"
            } else {
                "no fault was found in the files"
            };
            let advice = if self.is_script {
                "rpackage trace shows a real run"
            } else {
                "-try loads it for real"
            };
            page.line(&[(Style::Plain, verdict), (Style::Faint, &format!("; {advice}"))]);
        }
    }

    fn is_fine(&self) -> bool {
        self.ok && !finding::any_past_limit(&self.findings)
    }
}

impl Page {
    /// All but the closing verdict, in whose place a real load can put its own.
    pub fn explanation(&mut self, report: &Explanation) {
        let (errors, warnings): (Vec<_>, Vec<_>) =
            report.findings.iter().partition(|finding| finding.is_error());
        self.findings(errors.iter().copied());
        if let Some(version) = &report.version {
            let verdict = if report.loaded {
                " is already loaded"
            } else if errors.iter().any(|finding| finding.cause != Cause::StaleCache) {
                " would be chosen, and fail"
            } else if !report.ok {
                " would be chosen without the cache"
            } else if report.findings.iter().any(casts_doubt) {
                " would be chosen, and may fail"
            } else {
                " would be chosen"
            };
            let chosen = report
                .candidates
                .iter()
                .find(|copy| copy.reason.is_none() && copy.place.file.is_some());
            let from = chosen.map(|copy| format!(", from {}", copy.place)).unwrap_or_default();
            let style = if report.ok { Style::Good } else { Style::Plain };
            self.line(&[
                (style, &format!("{} {version}", report.name)),
                (Style::Plain, verdict),
                (Style::Plain, &from),
            ]);
        }
        let warned_of: BTreeSet<_> = warnings.iter().map(|warning| &warning.place).collect();
        for other in report.candidates.iter().filter(|it| !warned_of.contains(&it.place)) {
            if let Some(reason) = &other.reason {
                let line = format!("  not {}: {}", other.version, causes::reason(reason));
                self.line(&[(Style::Plain, &line), (Style::Faint, &format!(" ({})", other.place))]);
            }
        }
        self.findings(warnings);
    }
}
