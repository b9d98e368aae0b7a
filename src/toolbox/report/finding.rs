//! A finding in words, as every report shows it.

use serde::Serialize;

use super::causes;
use super::page::{Page, Style, count, some_of};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::{Finding, Severity};

/// A finding in words. These are also its fields in JSON.
#[derive(Clone, Serialize)]
pub struct FindingText {
    pub severity: Severity,
    /// A fixed word for programs. `docs/tools.md` lists them.
    pub kind: &'static str,
    pub package: Option<String>,
    pub version: Option<String>,
    pub cause: String,
    #[serde(flatten)]
    pub place: Place,
    pub fix: String,
    pub because: Option<Box<FindingText>>,
    pub also_needed_by: Vec<String>,
    pub breaks: Option<usize>,
}

impl From<&Finding> for FindingText {
    fn from(finding: &Finding) -> Self {
        let (kind, cause, fix) = causes::words(finding);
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
            ("  see: ", finding.because.as_ref().and_then(|cause| shown(&cause.place))),
            ("  fix: ", Some(finding.fix.clone())),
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
            detail.inspect(|detail| self.line(&[(Style::Faint, label), (Style::Plain, detail)]));
        }
    }

    pub fn findings<'f>(&mut self, findings: impl IntoIterator<Item = &'f Finding>) {
        findings.into_iter().for_each(|finding| self.finding(&finding.into()));
    }
}

/// Whether a file was refused for a limit, which makes the exit status 1.
pub fn any_past_limit(findings: &[Finding]) -> bool {
    findings.iter().any(|finding| finding.because.as_deref().unwrap_or(finding).cause.is_limit())
}
