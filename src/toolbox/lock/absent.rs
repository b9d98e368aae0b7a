//! The pins whose version is not installed here. A colleague may have it.

use super::outcome::{AbsentPin, Solution};
use crate::discovery::path;
use crate::text::{TextSet, lossy, replace, text};
use crate::toolbox::catalog::{Catalog, offers_under};
use crate::toolbox::scan::{Action, Statement};
use crate::toolbox::simulate::{Edge, Simulation};
use crate::version::Version;

/// Who asks for each package.
pub struct Demand {
    asked: TextSet,
    /// Those that the program reaches with no optional require on the way.
    needed: TextSet,
}

impl Demand {
    pub fn of(simulation: &Simulation) -> Self {
        let requests = simulation.edges().filter_map(Edge::request);
        let asked = requests.map(|request| request.name.clone()).collect();
        let mut needed = TextSet::default();
        let mut pending = vec![0];
        while let Some(node) = pending.pop() {
            for edge in &simulation.nodes[node].edges {
                if let Some(request) = edge.request()
                    && !edge.statement.is_optional
                    && needed.insert(request.name.clone())
                {
                    pending.extend(edge.target);
                }
            }
        }
        Self { asked, needed }
    }

    pub fn is_optional(&self, name: &[u8]) -> bool {
        self.asked.contains(name) && !self.needed.contains(name)
    }

    /// What an absent optional package requires cannot be read, so it may explain any other pin.
    pub fn report(&self, absent: &Solution) -> Vec<AbsentPin> {
        let lacks_optional = absent.keys().any(|name| self.is_optional(name));
        let mut pins = Vec::new();
        for (name, version) in absent {
            let optional = lacks_optional && !self.needed.contains(name);
            pins.push(AbsentPin { name: lossy(name), version: version.to_string(), optional });
        }
        pins
    }
}

/// Those of the `pins` that neither the search nor anything that is loaded has.
pub fn absent_among(catalog: &Catalog, simulation: &Simulation, pins: &Solution) -> Solution {
    let statements = || simulation.nodes.iter().flat_map(|node| node.subject.statements);
    let mut absent = pins.clone();
    absent.retain(|name, version| {
        let loaded = catalog.survey.loaded.get(name);
        catalog.winner(name, version).is_none()
            && !loaded.is_some_and(|loaded| is_same(&loaded.version, version))
            && !statements().any(|statement| brings(catalog, statement, name, version))
    });
    absent
}

fn is_same(written: &[u8], version: &Version) -> bool {
    Version::parse(written).is_ok_and(|written| written == *version)
}

fn brings(catalog: &Catalog, statement: &Statement, wanted: &[u8], pin: &Version) -> bool {
    match &statement.action {
        Action::Provide { name, version } | Action::Offer { name, version, .. } => {
            name == wanted && is_same(version, pin)
        }
        Action::Path(change) if change.of_modules => {
            let module = text![replace(wanted, b"::", b"/"), "-", pin.as_ref(), ".tm"];
            change.folders().any(|folder| !catalog.files.is_missing(&path::child(folder, &module)))
        }
        Action::Path(change) => change
            .folders()
            .flat_map(|folder| offers_under(catalog, folder))
            .any(|offer| offer.name == wanted && is_same(&offer.version, pin)),
        _ => false,
    }
}
