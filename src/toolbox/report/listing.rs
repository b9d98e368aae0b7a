//! The report of `list`.

use serde::Serialize;
use serde_json::Value;

use super::finding::{self, FindingText};
use super::json::to_value;
use super::page::{Page, Report, Style};
use crate::toolbox::catalog::CopyKind;
use crate::toolbox::diagnose::{Listed, PackageList};

#[derive(Serialize)]
struct ListJson<'r> {
    packages: &'r [Listed],
    findings: Vec<FindingText>,
}

impl Report for PackageList {
    fn data(&self) -> Value {
        to_value(ListJson { packages: &self.packages, findings: finding::texts(&self.findings) })
    }

    fn write(&self, page: &mut Page) {
        let width = |of: fn(&Listed) -> &String| {
            self.packages
                .iter()
                .map(|package| of(package).chars().count())
                .max()
                .unwrap_or(0)
                .min(40)
        };
        let names = width(|package| &package.name);
        let versions = width(|package| &package.version);
        for package in &self.packages {
            let place = match package.place.file {
                None if package.kind == CopyKind::Program => "this interpreter".into(),
                _ => package.place.to_string(),
            };
            let note = if package.shadowed { " (another copy wins)" } else { "" };
            let title = format!("{:names$}  {:versions$}  ", package.name, package.version);
            page.line(&[(Style::Plain, &title), (Style::Faint, &place), (Style::Doubtful, note)]);
        }
        page.findings(&self.findings);
    }

    fn is_fine(&self) -> bool {
        !self.packages.is_empty() && !finding::any_past_limit(&self.findings)
    }
}
