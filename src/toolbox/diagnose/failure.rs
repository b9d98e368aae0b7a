//! The faults that a simulated program runs into, at any depth.

use std::collections::HashSet;

use super::analysis::Analysis;
use super::cause::Cause;
use super::finding::Finding;
use super::{merge, unmet};
use crate::text::{TextSet, lossy};
use crate::toolbox::catalog::Place;
use crate::toolbox::scan::Fact;
use crate::toolbox::simulate::{Edge, Node, Simulation, Status};

/// The faults of the node at `start`, and of all that it is sure to load.
pub fn why_it_would_fail(
    analysis: &Analysis,
    simulation: &Simulation,
    start: usize,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    let (mut pending, mut seen) = (vec![start], vec![false; simulation.nodes.len()]);
    while let Some(position) = pending.pop() {
        let Some(node) = simulation.nodes.get(position) else { continue };
        if std::mem::replace(&mut seen[position], true) {
            continue;
        }
        findings.extend(analysis.faults.of(node.subject).iter().cloned());
        let clashes: Vec<_> = node
            .edges
            .iter()
            .filter_map(|edge| Some((edge.fact, clash(analysis, simulation, node, edge)?)))
            .collect();
        let mut settled: HashSet<*const Fact> =
            clashes.iter().map(|(fact, _)| *fact as _).collect();
        // What the simulation has seen provided is no longer in doubt, unless this is the package asked about.
        if position != start || node.subject.copy.is_none() {
            let is_met = |edge: &&Edge| {
                matches!(edge.status, Status::Found | Status::Provided | Status::Cycle)
            };
            settled
                .extend(node.edges.iter().filter(is_met).map(|edge| std::ptr::from_ref(edge.fact)));
        }
        let unmet =
            unmet::unmet_requires(analysis, node.subject, &|fact| !settled.contains(&(fact as _)));
        let is_sure = |finding: &Finding| finding.is_error() && node.failed;
        findings.extend(unmet.into_iter().map(|finding| {
            let is_sure = is_sure(&finding);
            finding.sure(is_sure)
        }));
        findings.extend(clashes.into_iter().map(|(_, finding)| finding));
        let loads =
            |edge: &&Edge| edge.is_sure() && matches!(edge.status, Status::Found | Status::Broken);
        pending.extend(node.edges.iter().rev().filter(loads).filter_map(|edge| edge.target));
    }
    merge::merge(findings)
}

/// A require that fails though something that is installed would suit it.
fn clash(
    analysis: &Analysis,
    simulation: &Simulation,
    node: &Node,
    edge: &Edge,
) -> Option<Finding> {
    let (catalog, subject) = (analysis.catalog, node.subject);
    let request = edge.request().filter(|_| edge.is_sure() && edge.status.fails())?;
    let wanted = lossy(&request.wording());
    let cause = match edge.status {
        Status::Deadlock => Cause::Cycle { wanted },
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
            Cause::Conflict { wanted, have: lossy(edge.version.as_deref()?), by }
        }
        Status::Missing if catalog.can_satisfy(request) => {
            let place =
                catalog.best(request).map_or_else(Place::default, |copy| catalog.place(copy));
            let off_path = || Finding::error(Cause::OffPath, place).about(&request.name, None);
            let why = unmet::pin_in_the_way(catalog, request).unwrap_or_else(off_path);
            return Some(unmet::dependency(catalog, subject, edge.fact, request, why));
        }
        _ => return None,
    };
    Some(Finding::error(cause, subject.place_of(catalog, edge.fact)).about_subject(subject))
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
