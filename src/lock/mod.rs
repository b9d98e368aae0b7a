//! Lock files: one consistent set of versions for a script.

mod file;
pub mod job;
mod solver;

use serde::Serialize;

pub use file::LockFile;

use crate::inspect::catalog::{Candidate, Catalog, Kind};
use crate::inspect::simulation::{Program, Simulation, Status, Wishes};
use crate::inspect::tree::{Dependency, dependency};
use crate::resolver::Request;
use crate::scan::{Certainty, Event};
use crate::text::{Text, lossy};
use crate::version::{Version, satisfies_any};
use solver::{Solution, Solver};

/// How many solutions we try when each turns out to have a circular dependency.
const MAX_ATTEMPTS: usize = 500;

#[derive(Default)]
pub struct Resolution {
    pub pins: Solution,
    /// The requires that could not be worked out.
    pub unknown: Vec<Dependency>,
    /// The requires that are not certain, and would fail.
    pub unmet: Vec<Dependency>,
    /// The packages whose version depends on which way the program goes.
    undecided: Vec<Text>,
}

#[derive(Serialize)]
pub struct Change {
    pub name: String,
    pub from: Option<String>,
    pub to: Option<String>,
}

/// Keeps each of the `old` pins that still fits. The error explains why nothing works.
pub fn resolve(catalog: &Catalog, program: &Program, old: &Solution) -> Result<Resolution, String> {
    let wishes = Wishes { versions: old.clone(), binding: false };
    let stock = Simulation::run(catalog, program, &wishes);
    let mut resolution = choose(catalog, program, old, &stock)?;
    // A pin must not break a program that works without it.
    if !stock.nodes[0].failed {
        for name in
            std::mem::take(&mut resolution.undecided).iter().filter(|&it| !old.contains_key(it))
        {
            resolution.pins.remove(name);
        }
    }
    Ok(resolution)
}

fn choose(
    catalog: &Catalog,
    program: &Program,
    old: &Solution,
    stock: &Simulation,
) -> Result<Resolution, String> {
    // A conflict that is not under `catch` is worth solving even if its require may never run.
    let mut edges = stock.nodes.iter().flat_map(|node| &node.edges);
    let clashes = edges.any(|edge| {
        edge.status == Status::Conflict
            && edge.target.is_some()
            && edge.fact.certainty != Certainty::Optional
    });
    if !stock.nodes[0].failed && !clashes {
        return Ok(resolution(catalog, stock));
    }
    let stock_choices = stock.nodes.iter().rev().filter_map(|node| node.candidate);
    let stock_choices: Solution =
        stock_choices.map(|copy| (copy.name().to_vec(), copy.version().clone())).collect();
    let mut solver = Solver::new(catalog, program, [old, &stock_choices], stock);
    solve_without_cycles(catalog, program, &mut solver, &mut { MAX_ATTEMPTS })
}

/// PubGrub knows nothing of load order. So a solution is played through, and if Tcl would report
/// a cycle, each member of the cycle is ruled out in turn.
fn solve_without_cycles<'c>(
    catalog: &'c Catalog,
    program: &Program,
    solver: &mut Solver<'c>,
    attempts: &mut usize,
) -> Result<Resolution, String> {
    let versions = solver.solve().map_err(|conflict| conflict.describe(catalog, program))?;
    let wishes = Wishes { versions, binding: true };
    let played = Simulation::run(catalog, program, &wishes);
    if !played.nodes[0].failed {
        return Ok(resolution(catalog, &played));
    }
    let (members, mut error) = failing_chain(catalog, program, &played);
    for member in members.iter().filter_map(|copy| catalog.winner(copy.name(), copy.version())) {
        let Some(left) = attempts.checked_sub(1) else {
            error += &format!(
                "\n  ({MAX_ATTEMPTS} other sets were tried, and the search stopped there)"
            );
            break;
        };
        *attempts = left;
        solver
            .banned
            .push((member, format!("{} is part of a circular dependency", member.title())));
        if let Ok(resolution) = solve_without_cycles(catalog, program, solver, attempts) {
            return Ok(resolution);
        }
        solver.banned.pop();
    }
    Err(error)
}

/// The packages from the program down to the require that fails, and that chain in words.
fn failing_chain<'c>(
    catalog: &Catalog,
    program: &Program,
    played: &Simulation<'c>,
) -> (Vec<&'c Candidate>, String) {
    let (mut members, mut chain, mut node) = (Vec::new(), String::new(), &played.nodes[0]);
    let mut cause = "a require fails whatever is chosen";
    while let Some(edge) = node
        .edges
        .iter()
        .find(|edge| edge.status.fails() && edge.fact.certainty == Certainty::Certain)
    {
        let link = dependency(catalog, node, edge);
        let who = node.candidate.map_or_else(|| lossy(&program.title), Candidate::title);
        chain += &format!("\n  {who} requires {} ({})", link.name.unwrap_or_default(), link.place);
        if edge.status == Status::Deadlock {
            cause = "there is a circular dependency";
        }
        let Some(target) = edge
            .target
            .filter(|_| edge.status == Status::Broken && members.len() < played.nodes.len())
        else {
            break;
        };
        node = &played.nodes[target];
        members.extend(node.candidate);
    }
    members.reverse();
    (
        members,
        format!("no set of installed versions works for {}: {cause}{chain}", lossy(&program.title)),
    )
}

fn resolution(catalog: &Catalog, played: &Simulation) -> Resolution {
    let mut resolution = Resolution::default();
    // The program's own node stays even if it fails; the caller checks that.
    for node in played.nodes.iter().filter(|node| !node.failed) {
        for edge in &node.edges {
            let link = dependency(catalog, node, edge);
            let name = link.name.clone().unwrap_or_default().into_bytes();
            let provided = edge.version.as_deref().and_then(|it| Version::parse(it).ok());
            let may_want_another = match &edge.fact.event {
                Event::Require(request) => {
                    edge.status == Status::Conflict && is_viable(catalog, played, request)
                }
                _ => edge.status == Status::Unknown,
            };
            resolution.undecided.extend(may_want_another.then(|| name.clone()));
            match edge.status {
                Status::Unknown => resolution.unknown.push(link),
                status if status.fails() => resolution.unmet.push(link),
                // What the caller has loaded from disk, a fresh process must be told to load.
                Status::Provided
                    if name != b"rpackage" && catalog.survey.loaded.contains_key(&name) =>
                {
                    let on_disk = provided
                        .and_then(|it| catalog.winner(&name, &it))
                        .filter(|copy| copy.kind != Kind::Program);
                    resolution.pins.extend(on_disk.map(|copy| (name, copy.version().clone())));
                }
                _ => {}
            }
        }
        resolution
            .pins
            .extend(node.candidate.map(|copy| (copy.name().to_vec(), copy.version().clone())));
    }
    resolution
}

/// Whether some installed version suits this request as well as all that are certain.
fn is_viable(catalog: &Catalog, played: &Simulation, request: &Request) -> bool {
    let facts = played.nodes.iter().flat_map(|node| &node.edges).map(|edge| edge.fact);
    let certain = facts.filter_map(|fact| match &fact.event {
        Event::Require(other)
            if fact.certainty == Certainty::Certain && other.name == request.name =>
        {
            Some(other)
        }
        _ => None,
    });
    let requests: Vec<&Request> = certain.chain([request]).collect();
    let suits_all = |copy: &Candidate| {
        requests.iter().all(|it| satisfies_any(copy.version(), &it.requirements))
    };
    catalog.copies(&request.name).iter().any(suits_all)
}

pub fn changes(old: &Solution, new: &Solution) -> Vec<Change> {
    let names: std::collections::BTreeSet<_> = old.keys().chain(new.keys()).collect();
    let change = |name| Change {
        name: lossy(name),
        from: old.get(name).map(Version::to_string),
        to: new.get(name).map(Version::to_string),
    };
    names
        .into_iter()
        .filter(|&name| old.get(name) != new.get(name))
        .map(|name| change(name))
        .collect()
}

/// What `lock` reports.
#[derive(Serialize)]
pub struct Locked {
    pub file: String,
    /// The file is missing, or does not hold these pins.
    pub stale: bool,
    pub written: bool,
    pub pins: std::collections::BTreeMap<String, String>,
    pub changes: Vec<Change>,
    pub unknown: Vec<Dependency>,
    pub unmet: Vec<Dependency>,
}

impl std::fmt::Display for Change {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (&self.from, &self.to) {
            (Some(from), Some(to)) => write!(formatter, "{} {from} -> {to}", self.name),
            (Some(from), None) => write!(formatter, "{} {from} is no longer needed", self.name),
            (None, to) => {
                write!(formatter, "{} {} is new", self.name, to.as_deref().unwrap_or_default())
            }
        }
    }
}
