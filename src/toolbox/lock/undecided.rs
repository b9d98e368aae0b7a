//! The packages whose version the files do not settle. A pin could change what such a program loads.

use std::collections::{BTreeMap, BTreeSet};

use super::outcome::{Uncertainty, Unpinned};
use crate::resolver::Request;
use crate::text::{Text, TextMap, lossy};
use crate::toolbox::catalog::{Candidate, Catalog, Place};
use crate::toolbox::scan::{Action, Certainty};
use crate::toolbox::simulate::walk::{breadth_first, statements_of};
use crate::toolbox::simulate::{Edge, Node, Simulation, Status};
use crate::version::satisfies_any;

/// Each name with the reason, which many may share.
#[derive(Default)]
pub struct Undecided {
    pub names: BTreeMap<Text, Place>,
    reasons: BTreeMap<Place, Uncertainty>,
}

impl Undecided {
    fn add(&mut self, name: &[u8], why: Uncertainty, place: Place) {
        self.names.entry(name.to_vec()).or_insert_with(|| place.clone());
        self.reasons.entry(place).or_insert(why);
    }

    /// Adds what a change of a path may lead to another version of.
    pub fn add_paths(&mut self, simulation: &Simulation) {
        for edge in simulation.edges() {
            let Some((request, doubt)) = edge.request().zip(edge.doubt) else { continue };
            let Action::Path(change) = &doubt.action else { continue };
            let command = lossy(&change.command);
            let is_unknown = !change.is_followed() || change.is_sure;
            let why = if is_unknown {
                Uncertainty::UnknownFolder(command)
            } else {
                Uncertainty::MayNotRun(command)
            };
            self.add(&request.name, why, Place::of(&doubt.at).unwrap_or_default());
        }
    }

    /// Adds what the program would take another version of, if it went another way.
    pub fn add_branches(&mut self, catalog: &Catalog, simulation: &Simulation) {
        let mut certain = TextMap::<Vec<&Request>>::default();
        for request in simulation
            .edges()
            .filter(|edge| edge.statement.certainty == Certainty::Certain)
            .filter_map(Edge::request)
        {
            certain.entry(request.name.clone()).or_default().push(request);
        }
        let mut open = Vec::new();
        for node in simulation.nodes.iter().filter(|node| !node.failed) {
            for edge in &node.edges {
                let name = may_take_another(catalog, simulation, edge, &certain);
                open.extend(name.map(|name| (name, place(catalog, node, edge))));
            }
        }
        // Another version has other needs, so what any of them requires is open too.
        let mut walked = BTreeSet::new();
        for (first, place) in open.into_iter().rev() {
            if !catalog.copies(first).is_empty() {
                self.add(first, Uncertainty::Branches, place.clone());
            }
            breadth_first(catalog.has_several_versions(first).then_some(first), |name| {
                if catalog.has_several_versions(name) {
                    self.add(name, Uncertainty::Branches, place.clone());
                }
                let is_new = walked.insert(name);
                let statements = statements_of(catalog, name).take_while(move |_| is_new);
                statements.filter_map(|statement| match &statement.action {
                    Action::Require(request) => Some(&request.name[..]),
                    _ => None,
                })
            });
        }
    }

    /// The names for which `is_left_out` holds, grouped by reason.
    pub fn report(mut self, is_left_out: impl Fn(&[u8]) -> bool) -> Vec<Unpinned> {
        let mut by_place = BTreeMap::<Place, Vec<String>>::new();
        for (name, place) in self.names.into_iter().filter(|(name, _)| is_left_out(name)) {
            by_place.entry(place).or_default().push(lossy(&name));
        }
        let unpinned =
            |(place, names)| Some(Unpinned { names, why: self.reasons.remove(&place)?, place });
        by_place.into_iter().filter_map(unpinned).collect()
    }
}

fn place(catalog: &Catalog, node: &Node, edge: &Edge) -> Place {
    node.subject.place_of(catalog, edge.statement)
}

/// The package of a require that might, on some run, load another version than it has here.
fn may_take_another<'c>(
    catalog: &Catalog,
    simulation: &Simulation,
    edge: &Edge<'c>,
    certain: &TextMap<Vec<&Request>>,
) -> Option<&'c [u8]> {
    let request = match &edge.statement.action {
        Action::Computed { name, .. } => return name.as_deref(),
        _ => edge.request()?,
    };
    let takes_another = match edge.status {
        Status::Conflict => {
            let requests = || certain.get(&request.name).into_iter().flatten().chain([&request]);
            let suits_all = |copy: &Candidate| {
                requests().all(|request| satisfies_any(copy.version(), &request.requirements))
            };
            let is_optional =
                edge.target.is_some_and(|node| simulation.nodes[node].optional_require.is_some());
            catalog.copies(&request.name).iter().any(suits_all)
                || (is_optional && catalog.can_satisfy(request))
        }
        // It finds what an earlier require has loaded, and that one may not be made.
        Status::Found => edge
            .target
            .and_then(|node| simulation.nodes[node].optional_require)
            .is_some_and(|first| {
                let best = |request| catalog.best(request).map(Candidate::version);
                best(first) != best(request)
            }),
        _ => false,
    };
    takes_another.then_some(&request.name)
}
