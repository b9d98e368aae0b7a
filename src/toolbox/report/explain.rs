//! The report of `explain`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::causes;
use super::finding::{self, FindingText};
use super::page::{Page, Report, Style};
use super::place::kind_name;
use crate::toolbox::diagnose::{Cause, Considered, Explanation, Finding};

/// What the files show to be wrong, for a report on a require that has really failed.
pub fn errors(explanation: &Explanation) -> Vec<FindingText> {
    explanation.findings.iter().filter(|it| it.is_error()).map(FindingText::from).collect()
}

/// Whether a warning is about something that may stop the load.
fn casts_doubt(finding: &Finding) -> bool {
    matches!(
        finding.cause,
        Cause::Binary { .. }
            | Cause::Dependency { .. }
            | Cause::ProvidesNothing { .. }
            | Cause::Unusable { .. }
            | Cause::BadRequire { .. }
    )
}

impl Report for Explanation {
    fn data(&self) -> Value {
        let candidate = |it: &Considered| {
            json!({
                "version": it.version, "kind": kind_name(it.kind), "file": it.place.file, "line": it.place.line,
                "chosen": it.reason.is_none(), "reason": it.reason.as_ref().map(causes::reason),
            })
        };
        json!({
            "name": self.name, "requirements": self.requirements, "ok": self.ok,
            "version": self.version, "loaded": self.loaded,
            "candidates": Value::from_iter(self.candidates.iter().map(candidate)),
            "findings": finding::data(&self.findings),
        })
    }

    fn write(&self, page: &mut Page) {
        page.explanation(self);
        if self.ok && !self.loaded {
            let verdict = match self.findings.iter().any(casts_doubt) {
                true => "the files leave it in doubt",
                false => "no fault was found in the files",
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
            report.findings.iter().partition(|it| it.is_error());
        self.findings(errors.iter().copied());
        if let Some(version) = &report.version {
            let verdict = match errors.iter().any(|it| it.cause != Cause::StaleCache) {
                _ if report.loaded => " is already loaded",
                true => " would be chosen, and fail",
                false if !report.ok => " would be chosen without the cache",
                false if report.findings.iter().any(casts_doubt) => {
                    " would be chosen, and may fail"
                }
                false => " would be chosen",
            };
            let chosen =
                report.candidates.iter().find(|it| it.reason.is_none() && it.place.file.is_some());
            let from = chosen.map(|it| format!(", from {}", it.place)).unwrap_or_default();
            let style = if report.ok { Style::Good } else { Style::Plain };
            self.line(&[
                (style, &format!("{} {version}", report.name)),
                (Style::Plain, verdict),
                (Style::Plain, &from),
            ]);
        }
        let warned_of: BTreeSet<_> = warnings.iter().map(|it| &it.place).collect();
        for other in report.candidates.iter().filter(|it| !warned_of.contains(&it.place)) {
            if let Some(reason) = &other.reason {
                let line = format!("  not {}: {}", other.version, causes::reason(reason));
                self.line(&[(Style::Plain, &line), (Style::Faint, &format!(" ({})", other.place))]);
            }
        }
        self.findings(warnings);
    }
}
