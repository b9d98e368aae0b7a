//! A finding in words, as every report shows it.

use serde::{Deserialize, Serialize};

use super::page::{Page, Style, count, some_of};
use super::{causes, fixes, kinds};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::{Cause, Finding, Severity};

/// A finding in words. These are also its fields in JSON.
#[derive(Clone, Serialize, Deserialize)]
pub struct FindingText {
    pub severity: Severity,
    /// A fixed word for programs. `docs/tools.md` lists them.
    pub kind: &'static str,
    pub package: Option<String>,
    pub version: Option<String>,
    pub cause: String,
    #[serde(flatten)]
    pub place: Place,
    /// Empty if none is known to work.
    pub fix: String,
    pub because: Option<Box<FindingText>>,
    pub also_needed_by: Vec<String>,
    pub breaks: Option<usize>,
    /// Whether it says no more than the error of a real load does.
    #[serde(skip)]
    pub repeats_the_error: bool,
}

impl From<&Finding> for FindingText {
    fn from(finding: &Finding) -> Self {
        let kind = kinds::kind(&finding.cause);
        let cause = causes::sentence(finding);
        let fix = fixes::sentence(&finding.fix);
        let because = finding.because.as_deref().map(|cause| Box::new(cause.into()));
        let Finding { severity, package, version, place, also_needed_by, breaks, .. } =
            finding.clone();
        Self {
            severity,
            kind,
            package,
            version,
            cause,
            place,
            fix,
            because,
            also_needed_by,
            breaks,
            repeats_the_error: matches!(finding.cause, Cause::Raises(_)),
        }
    }
}

pub fn texts(findings: &[Finding]) -> Vec<FindingText> {
    findings.iter().map(FindingText::from).collect()
}

impl Page {
    pub fn finding(&mut self, finding: &FindingText) {
        let label = match finding.severity {
            Severity::Error => (Style::Bad, "error: "),
            Severity::Warning => (Style::Doubtful, "warning: "),
        };
        self.line(&[label, (Style::Plain, &finding.cause)]);
        let shown = |place: &Place| place.file.is_some().then(|| place.to_string());
        let details = [
            ("  at:  ", shown(&finding.place)),
            (
                "  see: ",
                finding
                    .because
                    .as_ref()
                    .filter(|cause| cause.place != finding.place)
                    .and_then(|cause| shown(&cause.place)),
            ),
            ("  fix: ", Some(finding.fix.clone()).filter(|fix| !fix.is_empty())),
            (
                "  also needed by: ",
                Some(some_of(&finding.also_needed_by)).filter(|names| !names.is_empty()),
            ),
            (
                "  breaks: ",
                finding.breaks.filter(|&broken| broken > 1).map(|broken| count(broken, "package")),
            ),
        ];
        for (label, detail) in details {
            if let Some(detail) = &detail {
                self.line(&[(Style::Faint, label), (Style::Plain, detail)]);
            }
        }
    }

    /// In a longer report each kind has a heading. A missing dependency counts as its own cause.
    pub fn findings_by_kind(&mut self, findings: &[&Finding]) {
        let mut groups: Vec<(&str, Vec<&Finding>)> = Vec::new();
        for &finding in findings {
            let kind = kinds::kind(&finding.because.as_deref().unwrap_or(finding).cause);
            match groups.iter_mut().find(|(other, _)| *other == kind) {
                Some((_, group)) => group.push(finding),
                None => groups.push((kind, vec![finding])),
            }
        }
        for (kind, group) in &groups {
            if groups.len() > 1 && findings.len() > 2 {
                self.line(&[(
                    Style::Faint,
                    &format!("-- {kind}: {}", count(group.len(), "finding")),
                )]);
            }
            self.findings(group.iter().copied());
        }
    }

    pub fn findings<'f>(&mut self, findings: impl IntoIterator<Item = &'f Finding>) {
        for finding in findings {
            self.finding(&finding.into());
        }
    }
}

/// Whether a file was refused for a limit, which makes the exit status 1.
pub fn any_past_limit(findings: &[Finding]) -> bool {
    findings.iter().any(|finding| finding.because.as_deref().unwrap_or(finding).cause.is_limit())
}
