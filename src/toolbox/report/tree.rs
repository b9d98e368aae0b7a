//! The report of `tree`.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;

use super::dependency::{self, RequireJson};
use super::finding::{self, FindingText};
use super::json::to_value;
use super::page::{Page, Report, Style};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::{Dependency, Need, Tree, TreeNode};
use crate::toolbox::simulate::Status;

/// Past this depth a tree stops moving to the right, or its text would grow quadratically.
const MAX_INDENT: usize = 60;

#[derive(Serialize)]
struct TreeJson<'r> {
    ok: bool,
    nodes: Vec<NodeJson<'r>>,
    findings: Vec<FindingText>,
}

#[derive(Serialize)]
struct NodeJson<'r> {
    name: &'r str,
    version: Option<&'r str>,
    #[serde(flatten)]
    place: &'r Place,
    requires: Vec<RequireJson<'r>>,
}

impl Report for Tree {
    fn data(&self) -> Value {
        let nodes = self.nodes.iter().map(|node| NodeJson {
            name: &node.name,
            version: node.version.as_deref(),
            place: &node.place,
            requires: dependency::fields(&node.requires),
        });
        to_value(TreeJson {
            ok: self.ok,
            nodes: nodes.collect(),
            findings: finding::texts(&self.findings),
        })
    }

    fn write(&self, page: &mut Page) {
        let root = &self.nodes[0];
        let mut expanded = vec![false; self.nodes.len()];
        let top = if self.is_script { worth_a_line(root) } else { root.requires.iter().collect() };
        if self.is_script {
            let note = if top.is_empty() { " (no require was found)" } else { "" };
            page.line(&[(Style::Plain, &root.name), (Style::Faint, note)]);
        }
        let mut pending: Vec<_> =
            top.into_iter().rev().map(|link| (link, usize::from(self.is_script))).collect();
        while let Some((link, depth)) = pending.pop() {
            let node = link.node.filter(|_| matches!(link.status, Status::Found | Status::Broken));
            let children = node.map_or(&[][..], |node| &self.nodes[node].requires);
            let repeated = node.is_some_and(|node| std::mem::replace(&mut expanded[node], true));
            write_link(page, link, depth, repeated && !children.iter().all(is_tcl));
            if let Some(node) = node.filter(|_| !repeated) {
                pending.extend(
                    worth_a_line(&self.nodes[node]).into_iter().rev().map(|link| (link, depth + 1)),
                );
            }
        }
        page.findings(&self.findings);
    }

    fn is_fine(&self) -> bool {
        let mut links = self.nodes.iter().flat_map(|node| &node.requires);
        self.ok && !links.any(Dependency::is_past_limit) && !finding::any_past_limit(&self.findings)
    }
}

/// Nearly every package requires Tcl, which is news only if it fails.
fn is_tcl(link: &Dependency) -> bool {
    link.status == Status::Provided && link.name.as_deref() == Some("Tcl")
}

/// Requires that differ only in their requirements, and come to the same, share a line.
fn worth_a_line(node: &TreeNode) -> Vec<&Dependency> {
    let mut links = Vec::<&Dependency>::new();
    let mut positions = HashMap::new();
    for link in node.requires.iter().filter(|link| !is_tcl(link)) {
        let key = (dependency::title(link), link.status.fails());
        let position = *positions.entry(key).or_insert(links.len());
        match links.get_mut(position) {
            Some(earlier) if link.need.is_surer_than(earlier.need) => *earlier = link,
            Some(_) => {}
            None => links.push(link),
        }
    }
    links
}

fn write_link(page: &mut Page, link: &Dependency, depth: usize, is_shown_above: bool) {
    let is_fatal = link.status.fails() && link.need == Need::Certain;
    let title = format!("{}{}", "  ".repeat(depth.min(MAX_INDENT)), dependency::title(link));
    let marks =
        Some(dependency::marks(link)).filter(|it| !it.is_empty()).map(|it| format!(" [{it}]"));
    let needs_place = is_fatal || link.need == Need::Unknown || link.name.is_none();
    let tail = if is_shown_above {
        " (see above)".into()
    } else if needs_place && link.place.file.is_some() {
        format!(" {}", link.place)
    } else {
        String::new()
    };
    let style = if is_fatal { Style::Bad } else { Style::Doubtful };
    page.line(&[
        (Style::Plain, &title),
        (style, &marks.unwrap_or_default()),
        (Style::Faint, &tail),
    ]);
}
