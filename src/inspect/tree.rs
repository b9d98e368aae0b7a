//! `tree`: what a package or a script depends on. The report is flat, since it may have cycles
//! and be thousands deep.

use serde::Serialize;

use super::catalog::Catalog;
use super::finding::Place;
use super::simulation::{Edge, Node, Program, Simulation, Status, Wishes};
use crate::scan::{Certainty, Event};
use crate::text::lossy;

#[derive(Serialize)]
pub struct Tree {
    /// Whether all that is certain would load.
    pub ok: bool,
    /// The first is the script, or the require that was asked about.
    pub nodes: Vec<TreeNode>,
}

#[derive(Serialize)]
pub struct TreeNode {
    pub name: String,
    pub version: Option<String>,
    #[serde(flatten)]
    pub place: Place,
    pub requires: Vec<Dependency>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Need {
    Certain,
    Optional,
    Deferred,
    Unknown,
}

#[derive(Serialize)]
pub struct Dependency {
    /// `None` if it is computed.
    pub name: Option<String>,
    pub requirements: Vec<String>,
    pub need: Need,
    pub status: Status,
    pub version: Option<String>,
    /// Its position in `nodes`.
    pub node: Option<usize>,
    /// The text of a command that is computed.
    pub command: Option<String>,
    #[serde(flatten)]
    pub place: Place,
}

pub fn tree(catalog: &Catalog, program: &Program) -> Tree {
    let wishes = Wishes::default();
    let simulation = Simulation::run(catalog, program, &wishes);
    let node = |node: &Node| {
        let mut requires: Vec<Dependency> = Vec::new();
        for new in node.edges.iter().map(|edge| dependency(catalog, node, edge)) {
            let same = |old: &&mut Dependency| {
                (&old.name, &old.requirements, &old.command)
                    == (&new.name, &new.requirements, &new.command)
            };
            match requires.iter_mut().rev().take(1000).find(same) {
                Some(old) if new.need < old.need => *old = new,
                Some(_) => {}
                None => requires.push(new),
            }
        }
        TreeNode {
            name: lossy(node.candidate.map_or(&program.title, |copy| copy.name())),
            version: node.candidate.map(|copy| copy.version().to_string()),
            place: node.candidate.map(|copy| catalog.place(copy)).unwrap_or_default(),
            requires,
        }
    };
    Tree { ok: !simulation.nodes[0].failed, nodes: simulation.nodes.iter().map(node).collect() }
}

pub fn dependency(catalog: &Catalog, node: &Node, edge: &Edge) -> Dependency {
    let (name, requirements, command) = match &edge.fact.event {
        Event::Require(request) => (Some(&request.name), &request.requirements[..], None),
        Event::Computed { name, command, .. } => (name.as_ref(), &[][..], Some(lossy(command))),
        Event::Unusable { file, why } => (None, &[][..], Some(format!("{} {why}", lossy(file)))),
        _ => (None, &[][..], None),
    };
    let place = node.candidate.map(|copy| catalog.place_of(copy, edge.fact));
    Dependency {
        name: name.map(|name| lossy(name)),
        requirements: requirements.iter().map(|it| lossy(&it.text())).collect(),
        need: match edge.fact.certainty {
            _ if edge.status == Status::Unknown => Need::Unknown,
            Certainty::Certain => Need::Certain,
            Certainty::Guarded | Certainty::Optional => Need::Optional,
            Certainty::Deferred => Need::Deferred,
        },
        status: edge.status,
        version: edge.version.as_deref().map(lossy),
        node: edge.target,
        command,
        place: place.or_else(|| Place::of(&edge.fact.at)).unwrap_or_default(),
    }
}
