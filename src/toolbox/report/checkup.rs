//! The reports of `doctor` and `trace`, with what is wrong with Tcl itself.

use serde::Serialize;
use serde_json::Value;

use super::enable::EnableState;
use super::finding::texts;
use super::json::to_value;
use super::page::{Page, Report};
use crate::toolbox::diagnose::Finding;

/// `doctor`'s report, which begins with Tcl itself. One that does not start has no packages to check.
pub struct Checkup<'r> {
    pub problems: Vec<Finding>,
    /// Its counts include the problems.
    pub packages: Option<&'r dyn Report>,
    /// `None` if only some folders were checked, or if that Tcl does not start.
    pub enable: Option<EnableState>,
}

#[derive(Serialize)]
struct EmptyDiagnosisJson {
    packages: usize,
    errors: usize,
    warnings: usize,
    findings: [(); 0],
}

impl Report for Checkup<'_> {
    fn data(&self) -> Value {
        let errors = self.problems.iter().filter(|problem| problem.is_error()).count();
        let warnings = self.problems.len() - errors;
        let nothing =
            || to_value(EmptyDiagnosisJson { packages: 0, errors, warnings, findings: [] });
        let mut data = self.packages.map_or_else(nothing, Report::data);
        if let Some(findings) = data["findings"].as_array_mut() {
            findings.splice(..0, texts(&self.problems).iter().map(to_value));
        }
        if let Some(state) = &self.enable {
            data["enable"] = to_value(state);
        }
        data
    }

    fn write(&self, page: &mut Page) {
        page.findings(&self.problems);
        if let Some(state) = &self.enable {
            state.write(page);
        }
        if let Some(report) = &self.packages {
            report.write(page);
        }
    }

    fn is_fine(&self) -> bool {
        self.packages.is_some_and(Report::is_fine) && !self.problems.iter().any(Finding::is_error)
    }
}

/// `trace`'s report, which ends with what is wrong with each Tcl that ran.
pub struct TracedWithStartup<'r> {
    pub requires: &'r dyn Report,
    pub problems: Vec<Finding>,
    /// The releases of Tcl whose failures no tclsh was found to explain.
    pub unexplained: Vec<String>,
}

impl Report for TracedWithStartup<'_> {
    fn data(&self) -> Value {
        let mut data = self.requires.data();
        data["startup"] = to_value(texts(&self.problems));
        data["unexplained"] = to_value(&self.unexplained);
        data
    }

    fn write(&self, page: &mut Page) {
        self.requires.write(page);
        for release in &self.unexplained {
            page.plain(&format!(
                "To say why those requires failed takes a tclsh like Tcl {release}. Name one with -tcl."
            ));
        }
        page.findings(&self.problems);
    }

    fn is_fine(&self) -> bool {
        self.requires.is_fine()
    }
}
