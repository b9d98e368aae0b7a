//! Reports as text for a terminal, as JSON and as DOT.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;

use crate::autoload::mkindex::Indexed;
use crate::inspect::catalog::Kind;
use crate::inspect::finding::Finding;
use crate::inspect::simulation::Status;
use crate::inspect::tree::{Dependency, Need};
use crate::inspect::{Diagnosis, Explanation, Listing, Tree};
use crate::lock::Locked;

/// Past this depth a tree stops moving to the right, or its text would grow quadratically.
const MAX_INDENT: usize = 60;

/// The kinds of warning that put a load in doubt.
const DOUBTS: [&str; 4] = ["dependency", "not-provided", "missing-file", "syntax"];

/// What a tool has found.
pub trait Report {
    /// The fields of its JSON, and of the dictionary that a Tcl command returns.
    fn data(&self) -> Value;

    fn write(&self, page: &mut Page);

    /// Whether the program's exit status is 0.
    fn is_fine(&self) -> bool;
}

impl Report for Explanation {
    fn data(&self) -> Value {
        serde_json::to_value(self).expect("a report has only string keys")
    }

    fn write(&self, page: &mut Page) {
        page.explanation(self);
    }

    fn is_fine(&self) -> bool {
        self.ok
    }
}

impl Report for Diagnosis {
    fn data(&self) -> Value {
        serde_json::to_value(self).expect("a report has only string keys")
    }

    fn write(&self, page: &mut Page) {
        page.diagnosis(self);
    }

    fn is_fine(&self) -> bool {
        self.errors == 0
    }
}

impl Report for Listing {
    fn data(&self) -> Value {
        serde_json::to_value(self).expect("a report has only string keys")
    }

    fn write(&self, page: &mut Page) {
        page.listing(self);
    }

    fn is_fine(&self) -> bool {
        !self.packages.is_empty()
    }
}

impl Report for Tree {
    fn data(&self) -> Value {
        serde_json::to_value(self).expect("a report has only string keys")
    }

    fn write(&self, page: &mut Page) {
        page.tree(self);
    }

    fn is_fine(&self) -> bool {
        self.ok
    }
}

impl Report for Locked {
    fn data(&self) -> Value {
        serde_json::to_value(self).expect("a report has only string keys")
    }

    fn write(&self, page: &mut Page) {
        page.locked(self);
    }

    fn is_fine(&self) -> bool {
        self.written || !self.stale
    }
}

impl Report for Indexed {
    fn data(&self) -> Value {
        serde_json::to_value(self).expect("a report has only string keys")
    }

    fn write(&self, page: &mut Page) {
        page.indexed(self);
    }

    fn is_fine(&self) -> bool {
        self.disagreements.is_empty() && (!self.written || self.unresolved.is_empty())
    }
}

/// Lines of output. Names and paths come from files, so none may steer the terminal.
pub struct Page {
    pub text: String,
    colour: bool,
}

#[derive(Clone, Copy)]
pub enum Ink {
    Plain,
    Good,
    Bad,
    Doubtful,
    Faint,
}

impl Page {
    pub fn new(colour: bool) -> Self {
        Self { text: String::new(), colour }
    }

    pub fn line(&mut self, pieces: &[(Ink, &str)]) {
        for &(ink, piece) in pieces.iter().filter(|(_, piece)| !piece.is_empty()) {
            let escape = |it: char| {
                if it.is_control() { it.escape_default().collect() } else { it.to_string() }
            };
            let piece: String = piece.chars().map(escape).collect();
            self.text += &match ink {
                Ink::Good if self.colour => format!("\x1b[32m{piece}\x1b[0m"),
                Ink::Bad if self.colour => format!("\x1b[1;31m{piece}\x1b[0m"),
                Ink::Doubtful if self.colour => format!("\x1b[33m{piece}\x1b[0m"),
                Ink::Faint if self.colour => format!("\x1b[2m{piece}\x1b[0m"),
                _ => piece,
            };
        }
        self.text.push('\n');
    }

    pub fn plain(&mut self, line: &str) {
        self.line(&[(Ink::Plain, line)]);
    }

    fn finding(&mut self, finding: &Finding) {
        let label =
            if finding.is_error() { (Ink::Bad, "error: ") } else { (Ink::Doubtful, "warning: ") };
        self.line(&[label, (Ink::Plain, &finding.cause)]);
        if finding.place.file.is_some() {
            self.line(&[(Ink::Faint, "  at:  "), (Ink::Plain, &finding.place.to_string())]);
        }
        self.line(&[(Ink::Faint, "  fix: "), (Ink::Plain, &finding.fix)]);
    }

    pub fn explanation(&mut self, report: &Explanation) {
        let (errors, warnings): (Vec<_>, Vec<_>) =
            report.findings.iter().partition(|it| it.is_error());
        errors.iter().for_each(|finding| self.finding(finding));
        if let Some(version) = &report.version {
            let verdict = match (report.loaded, report.ok) {
                (true, _) => " is already loaded",
                (false, true) if warnings.iter().any(|it| DOUBTS.contains(&it.kind)) => {
                    " would be chosen, and may fail"
                }
                (false, true) => " would load",
                (false, false) => " would be chosen, and fail",
            };
            let place = report.candidates.iter().find(|it| it.chosen && it.place.file.is_some());
            let from = place.map(|it| format!(", from {}", it.place)).unwrap_or_default();
            let ink = if report.ok { Ink::Good } else { Ink::Plain };
            self.line(&[
                (ink, &format!("{} {version}", report.name)),
                (Ink::Plain, verdict),
                (Ink::Plain, &from),
            ]);
        }
        let is_warned_of = |place| warnings.iter().any(|it| it.place == place);
        for other in
            report.candidates.iter().filter(|it| !it.chosen && !is_warned_of(it.place.clone()))
        {
            let line =
                format!("  not {}: {}", other.version, other.reason.as_deref().unwrap_or_default());
            self.line(&[(Ink::Plain, &line), (Ink::Faint, &format!(" ({})", other.place))]);
        }
        warnings.iter().for_each(|finding| self.finding(finding));
    }

    pub fn diagnosis(&mut self, report: &Diagnosis) {
        // One package that is missing is one fault, however many others need it.
        let mut groups: Vec<Vec<&Finding>> = Vec::new();
        let mut by_fix = HashMap::new();
        for finding in &report.findings {
            let next = groups.len();
            let is_missing =
                finding.kind == "dependency" && finding.cause.ends_with("is not installed");
            match if is_missing {
                *by_fix.entry((finding.severity as u8, &finding.fix)).or_insert(next)
            } else {
                next
            } {
                group if group < next => groups[group].push(finding),
                _ => groups.push(vec![finding]),
            }
        }
        for group in groups {
            self.finding(group[0]);
            let mut others: Vec<&str> =
                group[1..].iter().filter_map(|it| it.package.as_deref()).collect();
            others.dedup();
            if !others.is_empty() {
                self.line(&[(Ink::Faint, "  also needed by: "), (Ink::Plain, &others.join(" "))]);
            }
        }
        let ink = if report.errors > 0 { Ink::Bad } else { Ink::Good };
        let (errors, warnings) = (count(report.errors, "error"), count(report.warnings, "warning"));
        self.line(&[
            (ink, &errors),
            (Ink::Plain, &format!(" and {warnings} in {}", count(report.packages, "package"))),
        ]);
    }

    pub fn listing(&mut self, report: &Listing) {
        let width = |of: fn(&crate::inspect::listing::Listed) -> &String| {
            report.packages.iter().map(|it| of(it).chars().count()).max().unwrap_or(0).min(40)
        };
        let (names, versions) = (width(|it| &it.name), width(|it| &it.version));
        for package in &report.packages {
            let place = if package.kind == Kind::Program && package.place.file.is_none() {
                "this interpreter".into()
            } else {
                package.place.to_string()
            };
            let note = if package.shadowed { " (another copy wins)" } else { "" };
            let title = format!("{:names$}  {:versions$}  ", package.name, package.version);
            self.line(&[(Ink::Plain, &title), (Ink::Faint, &place), (Ink::Doubtful, note)]);
        }
    }

    pub fn tree(&mut self, report: &Tree) {
        let mut expanded = vec![false; report.nodes.len()];
        let is_require = report.nodes[0].requires.iter().all(|it| it.place.file.is_none())
            && !report.nodes[0].requires.is_empty();
        if !is_require {
            self.plain(&report.nodes[0].name);
        }
        let mut pending: Vec<_> = report.nodes[0]
            .requires
            .iter()
            .rev()
            .map(|it| (it, usize::from(!is_require)))
            .collect();
        while let Some((link, depth)) = pending.pop() {
            // Nearly every package requires Tcl, which is news only if it fails.
            if depth > 0 && link.status == Status::Provided && link.name.as_deref() == Some("Tcl") {
                continue;
            }
            let node = link.node.filter(|_| matches!(link.status, Status::Found | Status::Broken));
            let children = node.map_or(&[][..], |node| &report.nodes[node].requires);
            let repeated = node.is_some_and(|node| std::mem::replace(&mut expanded[node], true));
            let ink = if link.status.fails() && link.need == Need::Certain {
                Ink::Bad
            } else {
                Ink::Doubtful
            };
            let title = format!("{}{}", "  ".repeat(depth.min(MAX_INDENT)), title(link));
            let shows_place = (link.need == Need::Unknown
                || (link.status.fails() && link.need == Need::Certain))
                && link.place.file.is_some();
            let tail = match () {
                () if repeated && !children.is_empty() => " (see above)".into(),
                () if shows_place => format!(" {}", link.place),
                () => String::new(),
            };
            let marks = Some(marks(link))
                .filter(|it| !it.is_empty())
                .map(|it| format!(" [{it}]"))
                .unwrap_or_default();
            self.line(&[(Ink::Plain, &title), (ink, &marks), (Ink::Faint, &tail)]);
            if !repeated {
                pending.extend(children.iter().rev().map(|child| (child, depth + 1)));
            }
        }
    }

    pub fn indexed(&mut self, indexed: &Indexed) {
        for note in &indexed.disagreements {
            self.line(&[(Ink::Bad, "error: "), (Ink::Plain, &note.to_string())]);
        }
        for note in &indexed.unresolved {
            self.line(&[(Ink::Doubtful, "not indexed: "), (Ink::Plain, &note.to_string())]);
        }
        let packages = count(indexed.packages.len(), "package");
        if indexed.written {
            self.line(&[
                (Ink::Good, "wrote "),
                (Ink::Plain, &format!("{}: {packages}", indexed.index)),
            ]);
        } else if indexed.disagreements.is_empty() {
            self.plain(&format!("{} agrees with the sources: {packages}", indexed.index));
        }
    }

    pub fn locked(&mut self, report: &Locked) {
        let packages = count(report.pins.len(), "package");
        match (report.stale, report.written) {
            (_, true) => self.line(&[
                (Ink::Good, "wrote "),
                (Ink::Plain, &format!("{}: {packages}", report.file)),
            ]),
            (true, false) => self.line(&[
                (Ink::Bad, "error: "),
                (Ink::Plain, &format!("{} is stale or missing: run rpackage lock", report.file)),
            ]),
            (false, false) => self.plain(&format!("{} is up to date: {packages}", report.file)),
        }
        report.changes.iter().for_each(|change| self.plain(&format!("  {change}")));
        for link in report
            .unknown
            .iter()
            .chain(report.unmet.iter().filter(|it| it.status != Status::Missing))
        {
            let line = format!("{} [{}]", title(link), marks(link));
            let is_pinned = link.name.as_ref().is_some_and(|name| report.pins.contains_key(name));
            let label = if is_pinned { "may fail under this lock: " } else { "not pinned: " };
            self.line(&[
                (Ink::Doubtful, label),
                (Ink::Plain, &line),
                (Ink::Faint, &format!(" {}", link.place)),
            ]);
        }
    }
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn title(link: &Dependency) -> String {
    let wanted = link.requirements.iter().map(|it| format!(" {it}")).collect::<String>();
    match (&link.command, link.name.as_deref().unwrap_or_default(), &link.version) {
        (Some(command), _, _) => command.clone(),
        (None, name, Some(version)) if link.status != Status::Conflict => {
            format!("{name} {version}")
        }
        (None, name, _) => format!("{name}{wanted}"),
    }
}

fn marks(link: &Dependency) -> String {
    let need = match link.need {
        Need::Certain => None,
        Need::Optional => Some("optional".to_string()),
        Need::Deferred => Some("deferred".into()),
        Need::Unknown => Some("unknown".into()),
    };
    let status = match link.status {
        Status::Found | Status::Provided | Status::Unknown => None,
        Status::Cycle => Some("cycle".to_string()),
        Status::Deadlock => Some("cycle, which fails".into()),
        Status::Missing => Some("not installed".into()),
        Status::Conflict => {
            Some(format!("conflicts with {}", link.version.as_deref().unwrap_or_default()))
        }
        Status::Broken => Some("fails to load".into()),
    };
    need.into_iter().chain(status).collect::<Vec<_>>().join(", ")
}

/// In ASCII, so that it is the same in every locale.
pub fn json(report: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(report).expect("a report has only string keys");
    let mut ascii = String::with_capacity(text.len() + 1);
    for character in text.chars() {
        match character {
            ' '..='~' | '\n' => ascii.push(character),
            _ => ascii.extend(
                character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")),
            ),
        }
    }
    ascii + "\n"
}

pub fn dot(report: &Tree) -> String {
    let quote = |text: &str| {
        let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        format!("\"{}\"", escaped.replace(char::is_control, " "))
    };
    let is_require =
        report.nodes[0].requires.iter().all(|it| it.place.file.is_none()) && report.nodes.len() > 1;
    let mut lines = vec!["digraph dependencies {".to_string(), "    node [shape=box];".into()];
    let mut leaves: Vec<String> = Vec::new();
    for (position, node) in report.nodes.iter().enumerate().skip(is_require.into()) {
        let label = node
            .version
            .as_ref()
            .map_or_else(|| node.name.clone(), |version| format!("{} {version}", node.name));
        lines.push(format!("    n{position} [label={}];", quote(&label)));
        for link in &node.requires {
            let target = link.node.map(|node| format!("n{node}")).unwrap_or_else(|| {
                let known = leaves.iter().position(|leaf| *leaf == title(link));
                format!(
                    "x{}",
                    known.unwrap_or_else(|| {
                        lines.push(format!(
                            "    x{} [label={}, shape=plaintext];",
                            leaves.len(),
                            quote(&title(link))
                        ));
                        leaves.push(title(link));
                        leaves.len() - 1
                    })
                )
            });
            let style = if link.need == Need::Certain { "solid" } else { "dashed" };
            let colour = if link.status.fails() { "red" } else { "black" };
            lines.push(format!(
                "    n{position} -> {target} [label={}, style={style}, color={colour}];",
                quote(&marks(link))
            ));
        }
    }
    lines.join("\n") + "\n}\n"
}
