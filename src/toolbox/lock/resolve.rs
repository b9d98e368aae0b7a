//! Chooses the pins for a script: Tcl's own choices where they work, and else the solver's.

use super::failure::Unsolvable;
use super::outcome::{Locked, Solution};
use super::replay::{self, replay};
use super::solver::Solver;
use super::undecided::Undecided;
use crate::toolbox::inspect::{
    Catalog, Dependency, Inquiry, Kind, Program, Simulation, Status, Wishes, unread_indexes,
};
use crate::toolbox::scan::Certainty;
use crate::version::Version;

pub struct Resolution {
    pub pins: Solution,
    /// The part of the report that does not depend on the file.
    pub notes: Locked,
}

/// Keeps each of the `old` pins that still fits.
pub fn resolve<'c>(
    inquiry: &Inquiry<'c>,
    program: &'c Program,
    old: &Solution,
) -> Result<Resolution, Unsolvable> {
    let stock =
        Simulation::run(inquiry, program, &Wishes { versions: old.clone(), binding: false });
    let settle = |played: &Simulation| settle(inquiry, program, played, &stock, old);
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
    let solved = replay::solve(
        inquiry,
        program,
        &mut Solver::new(inquiry, program, [old, &choices], &stock),
    );
    match solved.and_then(|versions| settle(&replay(inquiry, program, &versions))) {
        Err(_) if !stock.fails() => settle(&stock),
        settled => settled,
    }
}

/// Turns a play that works into pins, and plays those once more, since they are fewer.
fn settle<'c>(
    inquiry: &Inquiry<'c>,
    program: &'c Program,
    played: &Simulation,
    stock: &Simulation,
    old: &Solution,
) -> Result<Resolution, Unsolvable> {
    let catalog = inquiry.catalog;
    let (mut pins, mut notes) = (loaded_versions(catalog, played), notes(catalog, played));
    let mut undecided = Undecided::default();
    undecided.add_paths(played);
    let behind_a_path: Vec<_> = undecided.names.keys().cloned().collect();
    // A pin must not break a program that works without it.
    if !stock.fails() {
        undecided.add_branches(catalog, played);
    }
    pins.retain(|name, _| !undecided.names.contains_key(name) || old.contains_key(name));
    behind_a_path.iter().for_each(|name| _ = pins.remove(name));
    let again = replay(inquiry, program, &pins);
    if again.fails() {
        return Err(replay::failed_play(inquiry, &again));
    }
    // A real run may have found what we cannot see, so there the old pins stand.
    let is_blind = !notes.unknown.is_empty() || !behind_a_path.is_empty();
    for (name, version) in old.iter().filter(|_| is_blind) {
        pins.entry(name.clone()).or_insert_with(|| version.clone());
    }
    notes.unpinned = undecided.report(|name| !pins.contains_key(name));
    notes.findings = unread_indexes(inquiry, played);
    Ok(Resolution { pins, notes })
}

fn loaded_versions(catalog: &Catalog, played: &Simulation) -> Solution {
    let working = || played.nodes.iter().filter(|node| !node.failed);
    // What the caller has loaded from disk, a fresh process must be told to load.
    let by_caller = working().flat_map(|node| &node.edges).filter_map(|edge| {
        let name = &edge
            .request()
            .filter(|it| edge.status == Status::Provided && it.name != b"rpackage")?
            .name;
        let version = Version::parse(&catalog.survey.loaded.get(name)?.version).ok()?;
        catalog.winner(name, &version).filter(|copy| copy.kind != Kind::Program)
    });
    let copies = by_caller.chain(working().filter_map(|node| node.subject.copy));
    copies.map(|copy| (copy.name().to_vec(), copy.version().clone())).collect()
}

fn notes(catalog: &Catalog, played: &Simulation) -> Locked {
    let mut notes = Locked::default();
    for node in played.nodes.iter().filter(|node| !node.failed) {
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
