//! Chooses the pins for a script: Tcl's own choices where they work, and else the solver's.

use super::absent::{Demand, absent_among};
use super::failure::Unsolvable;
use super::outcome::{Locked, Solution, Unpinned};
use super::solver::Solver;
use super::undecided::Undecided;
use super::verify::{self, simulate_pinned};
use crate::text::{Text, lossy};
use crate::toolbox::catalog::{Catalog, CopyKind};
use crate::toolbox::diagnose::{Analysis, Dependency, unread_indexes};
use crate::toolbox::scan::{Action, Certainty, Verb};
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
    excluded: &[Text],
) -> Result<Resolution, Unsolvable> {
    let stock = analysis.simulate(program, &Overrides { versions: old.clone(), binding: false });
    let settle =
        |simulation: &Simulation| settle(analysis, program, simulation, &stock, old, excluded);
    // A conflict that is not under `catch` is worth solving even if its require may never run.
    let clashes = stock.edges().any(|edge| {
        edge.status == Status::Conflict
            && edge.target.is_some()
            && edge.doubt.is_none()
            && edge.statement.certainty != Certainty::Optional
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
    excluded: &[Text],
) -> Result<Resolution, Unsolvable> {
    let catalog = analysis.catalog;
    let mut pins = loaded_versions(catalog, simulation);
    let mut notes = notes(catalog, simulation);
    notes.requires_some |= !pins.is_empty();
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
    let left_out = pins.extract_if(.., |name, _| excluded.contains(name));
    let left_out = left_out.map(|(name, _)| lossy(&name)).collect();
    let is_with_tcl = |name: &Text, version: &mut Version<'static>| {
        old.get(name) != Some(version)
            && catalog.winner(name, version).is_some_and(|copy| catalog.comes_with_tcl(copy))
    };
    let mut with_tcl: Solution = pins.extract_if(.., is_with_tcl).collect();
    let demand = Demand::of(simulation);
    // A colleague may have the version, and the program runs without it.
    let mut spared = absent_among(catalog, simulation, old);
    spared.retain(|name, _| demand.is_optional(name));
    pins.extend(spared.clone());
    let mut again = simulate_pinned(analysis, program, &pins);
    if again.fails() {
        // Only a pin can settle a conflict, as between the two versions of http.
        pins.extend(with_tcl.extract_if(.., |name, _| catalog.has_several_versions(name)));
        again = simulate_pinned(analysis, program, &pins);
    }
    if again.fails() {
        return Err(verify::failed_simulation(analysis, &again));
    }
    if !spared.is_empty() {
        let loaded = loaded_versions(catalog, &again);
        pins.retain(|name, _| loaded.contains_key(name) || old.contains_key(name));
    }
    // A real run, or a package that is not here, may need what we cannot see. So the old pins stand.
    if !notes.unknown.is_empty() || !behind_a_path.is_empty() || !spared.is_empty() {
        for (name, version) in old.iter().filter(|(name, _)| !with_tcl.contains_key(*name)) {
            pins.entry(name.clone()).or_insert_with(|| version.clone());
        }
    }
    notes.absent = demand.report(&absent_among(catalog, simulation, &pins));
    notes.unpinned = undecided.report(|name| !pins.contains_key(name));
    let with_tcl = with_tcl.keys().map(|name| lossy(name)).collect();
    notes.unpinned.extend(Unpinned::on_purpose(with_tcl, left_out));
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
            notes.requires_some |= match &edge.statement.action {
                Action::Require(_) => edge.status != Status::Provided,
                action => matches!(action, Action::Computed { verb: Verb::Require, .. }),
            };
            match edge.status {
                Status::Unknown => notes.unknown.push(Dependency::new(catalog, node, edge)),
                status if status.fails() => notes.unmet.push(Dependency::new(catalog, node, edge)),
                _ => {}
            }
        }
    }
    notes
}
