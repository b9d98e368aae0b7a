//! The report of `doctor`.

use serde::Serialize;
use serde_json::Value;

use super::finding::{self, FindingText};
use super::json::to_value;
use super::page::{Page, Report, Style, count};
use crate::toolbox::diagnose::Diagnosis;

/// The fields of `doctor`.
#[derive(Serialize)]
pub struct DiagnosisJson {
    packages: usize,
    errors: usize,
    warnings: usize,
    findings: Vec<FindingText>,
}

impl From<&Diagnosis> for DiagnosisJson {
    fn from(report: &Diagnosis) -> Self {
        let &Diagnosis { packages, errors, warnings, .. } = report;
        Self { packages, errors, warnings, findings: finding::texts(&report.findings) }
    }
}

impl Report for Diagnosis {
    fn data(&self) -> Value {
        to_value(DiagnosisJson::from(self))
    }

    fn write(&self, page: &mut Page) {
        page.findings_by_kind(&Vec::from_iter(&self.findings));
        let style = if self.is_fine() { Style::Good } else { Style::Bad };
        let errors = count(self.errors, "error");
        let warnings = count(self.warnings, "warning");
        let checked = match (self.packages, self.command_indexes) {
            (0, 0) if self.findings.is_empty() => {
                return page.line(&[(style, "Tcl finds no package there, so nothing was checked")]);
            }
            (0, 0) => ", and Tcl finds no package there".into(),
            (0, indexes) => format!(" in {}", count(indexes, "tclIndex file")),
            (packages, _) => format!(" in {}", count(packages, "package")),
        };
        page.line(&[(style, &errors), (Style::Plain, &format!(" and {warnings}{checked}"))]);
    }

    fn is_fine(&self) -> bool {
        self.errors == 0
            && self.packages + self.command_indexes > 0
            && !finding::any_past_limit(&self.findings)
    }
}
