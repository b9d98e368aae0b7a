//! A finding in words, as every report shows it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::page::{Page, Style, count, some_of};
use super::startup::StartupDetails;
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
    pub also_at: Vec<PlaceText>,
    pub breaks: Option<usize>,
    #[serde(flatten)]
    pub startup: Option<StartupDetails>,
    /// Whether it says no more than the error of a real load does.
    #[serde(skip)]
    pub repeats_the_error: bool,
}

/// Another place of a finding's cause.
#[derive(Clone, Serialize, Deserialize)]
pub struct PlaceText {
    pub package: Option<String>,
    pub version: Option<String>,
    #[serde(flatten)]
    pub place: Place,
    pub fix: String,
}

/// The packages of the other places, each once.
fn other_packages(package: &Option<String>, places: &[PlaceText]) -> Vec<String> {
    let mut seen = BTreeSet::from_iter(package);
    let names = places.iter().filter_map(|other| other.package.as_ref());
    names.filter(|name| seen.insert(name)).cloned().collect()
}

impl From<&Finding> for FindingText {
    fn from(finding: &Finding) -> Self {
        let kind = kinds::kind(&finding.cause);
        let cause = causes::sentence(finding);
        let fix = fixes::sentence(&finding.fix);
        let because = finding.because.as_deref().map(|cause| Box::new(cause.into()));
        let also_at = finding.also_at.iter().map(|other| PlaceText {
            package: other.package.clone(),
            version: other.version.clone(),
            place: other.place.clone(),
            fix: fixes::sentence(&other.fix),
        });
        let also_at: Vec<_> = also_at.collect();
        let also_needed_by = match finding.cause {
            Cause::Dependency { .. } => other_packages(&finding.package, &also_at),
            _ => Vec::new(),
        };
        Self {
            severity: finding.severity,
            kind,
            package: finding.package.clone(),
            version: finding.version.clone(),
            cause,
            place: finding.place.clone(),
            fix,
            because,
            also_needed_by,
            also_at,
            breaks: finding.breaks,
            startup: StartupDetails::of(finding),
            repeats_the_error: matches!(finding.cause, Cause::Raises(_)),
        }
    }
}

impl FindingText {
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// With the original of each file in place of its copy below `scratch`.
    pub fn without(mut self, scratch: &str) -> Self {
        let mut texts = vec![&mut self.cause, &mut self.fix];
        texts.extend(&mut self.place.file);
        for other in &mut self.also_at {
            texts.push(&mut other.fix);
            texts.extend(&mut other.place.file);
        }
        for text in texts {
            *text = text.replace(scratch, "");
        }
        self.because = self.because.map(|because| Box::new(because.without(scratch)));
        self
    }
}

pub fn texts(findings: &[Finding]) -> Vec<FindingText> {
    findings.iter().map(FindingText::from).collect()
}

/// The lines below the cause, each with its label.
fn details(finding: &FindingText) -> Vec<(&'static str, String)> {
    let shown = |place: &Place| place.file.as_ref().map(|_| place.to_string()).unwrap_or_default();
    let mut lines = match &finding.startup {
        Some(startup) => startup.lines(),
        None => vec![("  at:  ", shown(&finding.place))],
    };
    if let Some(because) = finding.because.as_ref().filter(|it| it.place != finding.place) {
        lines.push(("  see: ", shown(&because.place)));
    }
    let mut told = BTreeSet::new();
    for fix in [&finding.fix].into_iter().chain(finding.also_at.iter().map(|other| &other.fix)) {
        if told.insert(fix) {
            lines.push(("  fix: ", fix.clone()));
        }
    }
    let others = some_of(&other_packages(&finding.package, &finding.also_at));
    lines.push((if finding.because.is_some() { "  also needed by: " } else { "  also: " }, others));
    if let Some(broken) = finding.breaks.filter(|&broken| broken > 1) {
        lines.push(("  breaks: ", count(broken, "package")));
    }
    lines.retain(|(_, text)| !text.is_empty());
    lines
}

/// All the lines of a finding, for the message of an error.
pub fn plain_finding(finding: &Finding) -> String {
    let text = FindingText::from(finding);
    let lines = details(&text).into_iter().map(|(label, detail)| format!("\n{label}{detail}"));
    text.cause + &lines.collect::<String>()
}

impl Page {
    pub fn finding(&mut self, finding: &FindingText) {
        let label = match finding.severity {
            Severity::Error => (Style::Bad, "error: "),
            Severity::Warning => (Style::Doubtful, "warning: "),
        };
        self.line(&[label, (Style::Plain, &finding.cause)]);
        for (label, detail) in details(finding) {
            self.line(&[(Style::Faint, label), (Style::Plain, &detail)]);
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
