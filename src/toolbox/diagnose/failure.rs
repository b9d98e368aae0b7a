//! The faults that a simulated program runs into, at any depth.

use super::analysis::Analysis;
use super::cause::Cause;
use super::finding::{DoubtfulLine, Finding};
use super::{merge, unmet};
use crate::discovery::path;
use crate::text::{TextSet, lossy};
use crate::toolbox::catalog::{Candidate, Catalog, CopyKind, Place, Root};
use crate::toolbox::scan::Action;
use crate::toolbox::simulate::{Edge, Node, Simulation, Status};
use crate::version::satisfies_any;

/// The faults of the node at `start`, and of all that it is sure to load.
pub fn why_it_would_fail(
    analysis: &Analysis,
    simulation: &Simulation,
    start: usize,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut pending = vec![start];
    let mut seen = vec![false; simulation.nodes.len()];
    while let Some(position) = pending.pop() {
        let Some(node) = simulation.nodes.get(position) else { continue };
        if std::mem::replace(&mut seen[position], true) {
            continue;
        }
        findings.extend(analysis.faults.of(node.subject).iter().cloned());
        findings.extend(node.edges.iter().filter_map(|edge| {
            clash(analysis, simulation, node, edge).or_else(|| missing(analysis, node, edge))
        }));
        let loads =
            |edge: &&Edge| edge.is_sure() && matches!(edge.status, Status::Found | Status::Broken);
        pending.extend(node.edges.iter().rev().filter(loads).filter_map(|edge| edge.target));
    }
    merge::merge(blame_tildes(findings), merge::same_dependency)
}

/// A require of something that is not installed, or not in a version that suits.
fn missing(analysis: &Analysis, node: &Node, edge: &Edge) -> Option<Finding> {
    let is_unmet = matches!(edge.status, Status::Missing | Status::Conflict | Status::Unknown);
    let request =
        edge.request().filter(|_| is_unmet && edge.statement.certainty.is_unconditional())?;
    let why = unmet::why_unmet(analysis, request).into_iter().next()?;
    let finding = unmet::dependency(analysis.catalog, node.subject, edge.statement, request, why);
    let source = edge.unless.clone().or_else(|| Place::of(&edge.doubt?.at));
    let doubt = source.map(DoubtfulLine::MayBring).or(finding.doubt.clone());
    Some(finding.unless(doubt))
}

/// A package behind a `~` and the line that has the `~` are one fault.
fn blame_tildes(mut findings: Vec<Finding>) -> Vec<Finding> {
    let mut blamed = Vec::new();
    for position in 0..findings.len() {
        let Some(Finding { cause: Cause::Tilde(folder), .. }) =
            findings[position].because.as_deref()
        else {
            continue;
        };
        let starts_it = |other: &&Finding| matches!(&other.cause, Cause::Tilde(start) if folder.starts_with(start.trim_end_matches('/')));
        let Some(line) = findings.iter().find(starts_it).cloned() else { continue };
        if let Some(because) = &mut findings[position].because {
            because.cause = line.cause.clone();
            because.place = line.place.clone();
        }
        blamed.push(line);
    }
    findings.retain(|finding| !blamed.contains(finding));
    findings
}

/// A require that fails though something that is installed would suit it.
fn clash(
    analysis: &Analysis,
    simulation: &Simulation,
    node: &Node,
    edge: &Edge,
) -> Option<Finding> {
    let catalog = analysis.catalog;
    let subject = node.subject;
    if let Action::Provide { name, version } = &edge.statement.action {
        let cause = Cause::SecondProvider {
            name: lossy(name),
            version: lossy(version),
            have: lossy(edge.version.as_deref()?),
        };
        return Some(
            Finding::error(cause, subject.place_of(catalog, edge.statement)).about_subject(subject),
        );
    }
    let request = edge.request().filter(|_| edge.is_sure() && edge.status.fails())?;
    let wanted = lossy(&request.wording());
    let cause = match edge.status {
        Status::Deadlock => Cause::Cycle {
            wanted,
            loading: name_and_version(simulation.nodes[edge.target?].subject.copy?),
        },
        Status::Conflict if catalog.can_satisfy(request) => {
            let by_caller = catalog
                .survey
                .loaded
                .get(&request.name)
                .and_then(|loaded| loaded.required_by.as_deref());
            let requirer =
                edge.target.map(|node| simulation.nodes[simulation.nodes[node].parent].subject);
            let by = by_caller.map(lossy).or_else(|| {
                Some(requirer?).filter(|copy| copy.copy.is_some()).map(|step| step.title())
            });
            let rivals: Vec<_> = simulation
                .edges()
                .filter_map(Edge::request)
                .filter(|other| other.name == request.name)
                .collect();
            let suits = |copy: &&Candidate| {
                rivals.iter().all(|rival| satisfies_any(copy.version(), &rival.requirements))
            };
            // What the caller's own requires would accept, we do not know.
            let suits_all = catalog
                .winners(&request.name)
                .into_iter()
                .rfind(suits)
                .filter(|_| edge.target.is_some());
            Cause::Conflict {
                wanted,
                have: lossy(edge.version.as_deref()?),
                by,
                suits_all: suits_all.map(name_and_version),
            }
        }
        Status::Missing if catalog.can_satisfy(request) => {
            let place =
                catalog.best(request).map_or_else(Place::default, |copy| catalog.place(copy));
            let folder = catalog.best(request).and_then(|copy| folder_of(catalog, copy));
            let off_path =
                || Finding::error(Cause::OffPath { folder }, place).about(&request.name, None);
            let why = unmet::pin_in_the_way(catalog, request).unwrap_or_else(off_path);
            return Some(unmet::dependency(catalog, subject, edge.statement, request, why));
        }
        _ => return None,
    };
    Some(Finding::error(cause, subject.place_of(catalog, edge.statement)).about_subject(subject))
}

fn name_and_version(copy: &Candidate) -> (String, String) {
    (lossy(copy.name()), copy.version().to_string())
}

/// The folder that has to be on a path for Tcl to find this copy.
fn folder_of(catalog: &Catalog, copy: &Candidate) -> Option<(String, CopyKind)> {
    let file = copy.offer.origin.as_deref()?;
    let folder = match catalog.search_roots.roots(copy.kind, file).pop()? {
        Root::Added(folder) => lossy(&folder),
        Root::Inherited if copy.kind == CopyKind::Index => lossy(path::dirname(file)?),
        Root::Inherited => return None,
    };
    Some((folder, copy.kind))
}

/// The indexes that fail and name a package that was found. They may hide another version.
pub fn unread_indexes(analysis: &Analysis, simulation: &Simulation) -> Vec<Finding> {
    let names = simulation.nodes.iter().filter_map(|node| Some(node.subject.copy?.name()));
    let mut seen = TextSet::default();
    let is_new = |finding: &Finding| {
        seen.insert(finding.place.file.clone().unwrap_or_default().into_bytes())
    };
    names
        .flat_map(|name| analysis.hidden.failed_indexes(name))
        .filter(is_new)
        .map(|finding| finding.sure(false))
        .collect()
}
