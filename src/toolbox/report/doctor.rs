//! The report of `doctor`.

use serde_json::{Value, json};

use super::finding;
use super::page::{Page, Report, Style, count};
use crate::toolbox::diagnose::Diagnosis;

impl Report for Diagnosis {
    fn data(&self) -> Value {
        json!({
            "packages": self.packages, "errors": self.errors, "warnings": self.warnings,
            "findings": finding::data(&self.findings),
        })
    }

    fn write(&self, page: &mut Page) {
        page.findings(&self.findings);
        let style = if self.is_fine() { Style::Good } else { Style::Bad };
        let (errors, warnings) = (count(self.errors, "error"), count(self.warnings, "warning"));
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
