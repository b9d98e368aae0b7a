//! The report of `lock`.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use serde_json::Value;

use super::dependency::{self, RequireJson};
use super::finding::{self, FindingText};
use super::json::to_value;
use super::page::{Page, Report, Style, count, some_of};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::Dependency;
use crate::toolbox::lock::{AbsentPin, Locked, PinChange, Uncertainty, Unpinned};
use crate::toolbox::simulate::Status;

impl fmt::Display for PinChange {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let name = &self.name;
        match (&self.from, &self.to) {
            (Some(from), Some(to)) => write!(formatter, "{name} {from} -> {to}"),
            (Some(from), None) => write!(formatter, "{name} {from} is no longer needed"),
            (None, to) => write!(formatter, "{name} {} is new", to.as_deref().unwrap_or_default()),
        }
    }
}

impl fmt::Display for AbsentPin {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} {} is pinned, but is not found", self.name, self.version)
    }
}

fn reason(unpinned: &Unpinned) -> String {
    match &unpinned.why {
        Uncertainty::UnknownFolder(command) => {
            format!("{{{command}}} changes the path in a way that cannot be followed")
        }
        Uncertainty::MayNotRun(command) => {
            format!("{{{command}}} changes the path, but may not run")
        }
        Uncertainty::Several(versions) => format!("the run loaded {}", versions.join(" and ")),
        Uncertainty::Branches => "the version depends on which way the program goes".into(),
        Uncertainty::WithTcl => "part of Tcl or Tk, so the version goes with the release".into(),
        Uncertainty::Excluded => "left out by -exclude".into(),
    }
}

#[derive(Serialize)]
struct LockJson<'r> {
    file: &'r str,
    stale: bool,
    written: bool,
    pins: &'r BTreeMap<String, String>,
    changes: &'r [PinChange],
    unknown: Vec<RequireJson<'r>>,
    unmet: Vec<RequireJson<'r>>,
    unpinned: Vec<UnpinnedJson<'r>>,
    absent: &'r [AbsentPin],
    findings: Vec<FindingText>,
}

#[derive(Serialize)]
struct UnpinnedJson<'r> {
    names: &'r [String],
    reason: String,
    #[serde(flatten)]
    place: &'r Place,
}

impl Report for Locked {
    fn data(&self) -> Value {
        let unpinned = self.unpinned.iter().map(|group| UnpinnedJson {
            names: &group.names,
            reason: reason(group),
            place: &group.place,
        });
        to_value(LockJson {
            file: &self.file,
            stale: self.stale,
            written: self.written,
            pins: &self.pins,
            changes: &self.changes,
            unknown: dependency::fields(&self.unknown),
            unmet: dependency::fields(&self.unmet),
            unpinned: unpinned.collect(),
            absent: &self.absent,
            findings: finding::texts(&self.findings),
        })
    }

    fn write(&self, page: &mut Page) {
        let file = &self.file;
        let packages = count(self.pins.len(), "package");
        if self.pins.is_empty() && self.requires_some {
            let text = format!("{file} pins nothing, though the program requires packages");
            page.line(&[(Style::Doubtful, "warning: "), (Style::Plain, &text)]);
        }
        let only_lacks = self.changes.is_empty() && self.lacking().next().is_some();
        match (self.stale, self.written) {
            (true, false) if only_lacks => page.line(&[
                (Style::Bad, "error: "),
                (Style::Plain, &format!("{file} pins a version that is not found")),
            ]),
            (_, true) => page
                .line(&[(Style::Good, "wrote "), (Style::Plain, &format!("{file}: {packages}"))]),
            (true, false) => page.line(&[
                (Style::Bad, "error: "),
                (Style::Plain, &format!("{file} is stale or missing: run rpackage lock")),
            ]),
            (false, false) => page.plain(&format!("{file} is up to date: {packages}")),
        }
        for change in &self.changes {
            page.plain(&format!("  {change}"));
        }
        let mut note = |label: &str, text: String, place: String| {
            page.line(&[(Style::Doubtful, label), (Style::Plain, &text), (Style::Faint, &place)]);
        };
        for pin in &self.absent {
            let advice = if pin.optional {
                "only an optional require asks for it"
            } else {
                "install it, name its folder with -path, or lock again with -update"
            };
            note("not found: ", format!("{} {}: {advice}", pin.name, pin.version), String::new());
        }
        for left_out in &self.unpinned {
            let text = format!("{}: {}", some_of(&left_out.names), reason(left_out));
            let place = left_out.place.file.as_ref().map(|_| format!(" {}", left_out.place));
            note("not pinned: ", text, place.unwrap_or_default());
        }
        let is_told = |link: &&Dependency| {
            link.changes_path
                || link.is_doubtful
                || self.unpinned.iter().any(|group| group.place == link.place)
        };
        let failing = self.unmet.iter().filter(|edge| edge.status != Status::Missing);
        for link in self.unknown.iter().chain(failing).filter(|link| !is_told(link)) {
            let is_pinned = link.name.as_ref().is_some_and(|name| self.pins.contains_key(name));
            let label = if is_pinned { "may fail under this lock: " } else { "not pinned: " };
            let text = format!("{} [{}]", dependency::title(link), dependency::marks(link));
            note(label, text, format!(" {}", link.place));
        }
        // Only what was read from the files has a place, and a run may settle that.
        if self.unpinned.iter().any(|group| group.place != Place::default())
            || !self.unknown.is_empty()
        {
            page.line(&[
                (Style::Faint, "to pin what a real run loads: "),
                (Style::Plain, "rpackage lock -run PROGRAM ?ARG ...?"),
            ]);
        }
        page.findings(&self.findings);
    }

    fn is_fine(&self) -> bool {
        (self.written || !self.stale)
            && !self.unknown.iter().any(Dependency::is_past_limit)
            && !finding::any_past_limit(&self.findings)
    }
}
