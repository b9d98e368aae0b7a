//! PubGrub knows nothing of the order of loads, on which cycles and paths depend. So each of its
//! answers is simulated. If that fails, one of the versions that took part must change,
//! and each is ruled out in turn.

use std::collections::BTreeSet;

use super::failure::{ChainLink, Obstacle, Unsolvable};
use super::outcome::Solution;
use super::solver::Solver;
use crate::text::lossy;
use crate::toolbox::catalog::Candidate;
use crate::toolbox::diagnose::{Analysis, Finding, why_it_would_fail};
use crate::toolbox::simulate::{Edge, Overrides, Program, Simulation, Status};

/// How many answers we try when each turns out to fail.
const MAX_ATTEMPTS: usize = 500;

/// Simulates a program as it would run under these pins.
pub fn simulate_pinned<'c>(
    analysis: &Analysis<'c>,
    program: &'c Program,
    pins: &Solution,
) -> Simulation<'c> {
    analysis.simulate(program, &Overrides { versions: pins.clone(), binding: true })
}

/// A set of versions under which the program runs.
pub fn solve<'c>(
    analysis: &Analysis<'c>,
    program: &'c Program,
    solver: &mut Solver<'_, 'c>,
) -> Result<Solution, Unsolvable> {
    let mut pending = vec![BTreeSet::new()];
    let mut tried = BTreeSet::new();
    let mut failure = None;
    while let Some(banned) = pending.pop() {
        if !tried.insert(banned.clone()) {
            continue;
        }
        if tried.len() > MAX_ATTEMPTS {
            break;
        }
        solver.banned = banned;
        let versions = match solver.solve() {
            Ok(versions) => versions,
            Err(_) if failure.is_some() => continue,
            Err(conflict) => return Err(conflict.explain(analysis, program)),
        };
        let simulation = simulate_pinned(analysis, program, &versions);
        if !simulation.fails() {
            return Ok(versions);
        }
        for copy in suspects(analysis, &simulation, &versions).into_iter().take(MAX_ATTEMPTS).rev()
        {
            pending.push(
                solver.banned.iter().copied().chain([(copy.name(), copy.version())]).collect(),
            );
        }
        failure.get_or_insert_with(|| failed_simulation(analysis, &simulation));
    }
    let failure = failure.expect("the first attempt has either ended the search or been simulated");
    Err(Unsolvable {
        gave_up_after: (tried.len() > MAX_ATTEMPTS).then_some(MAX_ATTEMPTS),
        ..failure
    })
}

/// The requires from the program down to the one that fails, each with the node that makes it.
fn failing_chain<'p, 'c>(simulation: &'p Simulation<'c>) -> Vec<(usize, &'p Edge<'c>)> {
    let mut chain = Vec::new();
    let mut next = Some(0);
    while let Some(node) = next.filter(|_| chain.len() <= simulation.nodes.len())
        && let Some(edge) =
            simulation.nodes[node].edges.iter().find(|edge| edge.status.fails() && edge.is_sure())
    {
        chain.push((node, edge));
        next = edge.target.filter(|_| edge.status == Status::Broken);
    }
    chain
}

/// The versions that could be exchanged for others, those nearest to the failure first.
fn suspects<'c>(
    analysis: &Analysis<'c>,
    simulation: &Simulation<'c>,
    versions: &Solution,
) -> Vec<&'c Candidate> {
    let catalog = analysis.catalog;
    let in_chain = failing_chain(simulation).into_iter().rev().filter_map(|(_, edge)| {
        let name = &edge.request()?.name;
        catalog.winner(name, versions.get(name)?)
    });
    let loaded = simulation.nodes.iter().filter_map(|node| node.subject.copy);
    in_chain.chain(loaded).filter(|copy| catalog.has_several_versions(copy.name())).collect()
}

pub fn failed_simulation(analysis: &Analysis, simulation: &Simulation) -> Unsolvable {
    let step = |(node, edge): (usize, &Edge)| {
        Some(ChainLink::new(
            analysis.catalog,
            simulation.nodes[node].subject,
            edge.statement,
            edge.request()?,
        ))
    };
    let errors = why_it_would_fail(analysis, simulation, 0).into_iter().filter(Finding::is_error);
    Unsolvable {
        program: lossy(simulation.nodes[0].subject.name),
        obstacles: errors.map(|error| Obstacle::Fault(Box::new(error))).collect(),
        chain: failing_chain(simulation).into_iter().filter_map(step).collect(),
        gave_up_after: None,
    }
}
