//! The report of `list`.

use serde_json::{Value, json};

use super::finding;
use super::page::{Page, Report, Style};
use super::place::kind_name;
use crate::toolbox::catalog::CopyKind;
use crate::toolbox::diagnose::{Listed, PackageList};

impl Report for PackageList {
    fn data(&self) -> Value {
        let package = |it: &Listed| {
            json!({
                "name": it.name, "version": it.version, "kind": kind_name(it.kind),
                "file": it.place.file, "line": it.place.line, "loaded": it.loaded, "shadowed": it.shadowed,
            })
        };
        json!({
            "packages": Value::from_iter(self.packages.iter().map(package)),
            "findings": finding::data(&self.findings),
        })
    }

    fn write(&self, page: &mut Page) {
        let width = |of: fn(&Listed) -> &String| {
            self.packages.iter().map(|it| of(it).chars().count()).max().unwrap_or(0).min(40)
        };
        let (names, versions) = (width(|it| &it.name), width(|it| &it.version));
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
