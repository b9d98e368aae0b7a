//! A finding in words, as every report shows it.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::causes;
use super::page::{Page, Style, count, some_of};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::{Finding, Severity};

#[derive(Clone)]
pub struct FindingText {
    pub severity: Severity,
    /// A fixed word for programs. `docs/tools.md` lists them.
    pub kind: &'static str,
    pub package: Option<String>,
    pub version: Option<String>,
    pub cause: String,
    pub place: Place,
    pub fix: String,
    pub because: Option<Box<FindingText>>,
    pub also_needed_by: Vec<String>,
    pub breaks: Option<usize>,
}

impl From<&Finding> for FindingText {
    fn from(finding: &Finding) -> Self {
        let (kind, cause, fix) = causes::words(finding);
        let because = finding.because.as_deref().map(|it| Box::new(it.into()));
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

impl FindingText {
    pub fn data(&self) -> Value {
        json!({
            "severity": if self.severity == Severity::Error { "error" } else { "warning" },
            "kind": self.kind, "package": self.package, "version": self.version,
            "cause": self.cause, "file": self.place.file, "line": self.place.line, "fix": self.fix,
            "because": self.because.as_deref().map(Self::data),
            "also_needed_by": self.also_needed_by, "breaks": self.breaks,
        })
    }
}

impl Serialize for FindingText {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.data().serialize(serializer)
    }
}

pub fn data(findings: &[Finding]) -> Value {
    findings.iter().map(|finding| FindingText::from(finding).data()).collect()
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
            ("  see: ", finding.because.as_ref().and_then(|it| shown(&it.place))),
            ("  fix: ", Some(finding.fix.clone())),
            (
                "  also needed by: ",
                Some(some_of(&finding.also_needed_by)).filter(|it| !it.is_empty()),
            ),
            ("  breaks: ", finding.breaks.filter(|&it| it > 1).map(|it| count(it, "package"))),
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
    findings.iter().any(|it| it.because.as_deref().unwrap_or(it).cause.is_limit())
}
