//! Chooses the pins for a script: Tcl's own choices where they work, and else the solver's.

use super::failure::Unsolvable;
use super::outcome::{Locked, Solution};
use super::solver::Solver;
use super::undecided::Undecided;
use super::verify::{self, simulate_pinned};
use crate::toolbox::catalog::{Catalog, CopyKind};
use crate::toolbox::diagnose::{Analysis, Dependency, unread_indexes};
use crate::toolbox::scan::Certainty;
use crate::toolbox::simulate::{Overrides, Program, Simulation, Status};
use crate::version::Version;

/// The pins for a script, before they are compared with its lock file.
pub struct Resolution {
    pub pins: Solution,
    /// The part of the report that does not depend on the file.
    pub notes: Locked,
}

/// Keeps each of the `old` pins that still fits.
pub fn resolve<'c>(
    analysis: &Analysis<'c>,
    program: &'c Program,
    old: &Solution,
) -> Result<Resolution, Unsolvable> {
    let stock = analysis.simulate(program, &Overrides { versions: old.clone(), binding: false });
    let settle = |simulation: &Simulation| settle(analysis, program, simulation, &stock, old);
    // A conflict that is not under `catch` is worth solving even if its require may never run.
    let clashes = stock.edges().any(|edge| {
        edge.status == Status::Conflict
            && edge.target.is_some()
            && edge.doubt.is_none()
            && edge.fact.certainty != Certainty::Optional
    });
    if !stock.fails() && !clashes {
        return settle(&stock);
    }
    let choices = stock.nodes.iter().rev().filter_map(|node| node.subject.copy);
    let choices: Solution =
        choices.map(|copy| (copy.name().to_vec(), copy.version().clone())).collect();
    let solved = verify::solve(
        analysis,
        program,
        &mut Solver::new(analysis, program, [old, &choices], &stock),
    );
    match solved.and_then(|versions| settle(&simulate_pinned(analysis, program, &versions))) {
        Err(_) if !stock.fails() => settle(&stock),
        settled => settled,
    }
}

/// Turns a simulation that works into pins, and simulates those once more, since they are fewer.
fn settle<'c>(
    analysis: &Analysis<'c>,
    program: &'c Program,
    simulation: &Simulation,
    stock: &Simulation,
    old: &Solution,
) -> Result<Resolution, Unsolvable> {
    let catalog = analysis.catalog;
    let mut pins = loaded_versions(catalog, simulation);
    let mut notes = notes(catalog, simulation);
    let mut undecided = Undecided::default();
    undecided.add_paths(simulation);
    let behind_a_path: Vec<_> = undecided.names.keys().cloned().collect();
    // A pin must not break a program that works without it.
    if !stock.fails() {
        undecided.add_branches(catalog, simulation);
    }
    pins.retain(|name, _| !undecided.names.contains_key(name) || old.contains_key(name));
    for name in &behind_a_path {
        pins.remove(name);
    }
    let again = simulate_pinned(analysis, program, &pins);
    if again.fails() {
        return Err(verify::failed_simulation(analysis, &again));
    }
    // A real run may have found what we cannot see, so there the old pins stand.
    let is_blind = !notes.unknown.is_empty() || !behind_a_path.is_empty();
    for (name, version) in old.iter().filter(|_| is_blind) {
        pins.entry(name.clone()).or_insert_with(|| version.clone());
    }
    notes.unpinned = undecided.report(|name| !pins.contains_key(name));
    notes.findings = analysis.with_fixes(unread_indexes(analysis, simulation));
    Ok(Resolution { pins, notes })
}

fn loaded_versions(catalog: &Catalog, simulation: &Simulation) -> Solution {
    let working = || simulation.nodes.iter().filter(|node| !node.failed);
    // What the caller has loaded from disk, a fresh process must be told to load.
    let by_caller = working().flat_map(|node| &node.edges).filter_map(|edge| {
        let name = &edge
            .request()
            .filter(|request| edge.status == Status::Provided && request.name != b"rpackage")?
            .name;
        let version = Version::parse(&catalog.survey.loaded.get(name)?.version).ok()?;
        catalog.winner(name, &version).filter(|copy| copy.kind != CopyKind::Program)
    });
    let copies = by_caller.chain(working().filter_map(|node| node.subject.copy));
    let copies = copies.filter(|copy| !copy.comes_with_search);
    copies.map(|copy| (copy.name().to_vec(), copy.version().clone())).collect()
}

fn notes(catalog: &Catalog, simulation: &Simulation) -> Locked {
    let mut notes = Locked::default();
    for node in simulation.nodes.iter().filter(|node| !node.failed) {
        for edge in &node.edges {
            match edge.status {
                Status::Unknown => notes.unknown.push(Dependency::new(catalog, node, edge)),
                status if status.fails() => notes.unmet.push(Dependency::new(catalog, node, edge)),
                _ => {}
            }
        }
    }
    notes
}
