//! Finds one version of each package such that every require holds, with PubGrub.
//!
//! A package is a number, and a version is its rank among those installed, so that any of
//! Tcl's requirements is simply a set of ranks.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::convert::Infallible;
use std::rc::Rc;

use pubgrub::{
    Dependencies, DependencyProvider, DerivationTree, External, PackageResolutionStatistics,
    PubGrubError, Ranges,
};

use crate::inspect::catalog::{Candidate, Catalog};
use crate::inspect::faults;
use crate::inspect::finding::Place;
use crate::inspect::simulation::{Program, Simulation};
use crate::resolver::{Preference, Request};
use crate::scan::{Certainty, Event, Fact};
use crate::text::{Text, TextMap, TextSet, lossy};
use crate::version::{Version, satisfies_any};

const PROGRAM: usize = 0;

pub type Solution = BTreeMap<Text, Version<'static>>;

struct Package<'c> {
    name: Text,
    /// Ascending. The program and what the interpreter provides have one, with no candidate.
    versions: Vec<(Version<'static>, Option<&'c Candidate>)>,
    preferred: Option<usize>,
}

/// A require that takes part in a failure.
pub struct Link<'c> {
    /// `None` for the program.
    pub from: Option<&'c Candidate>,
    pub fact: &'c Fact,
    pub request: &'c Request,
}

/// Why there is no solution.
#[derive(Default)]
pub struct Conflict<'c> {
    /// From the program outwards.
    pub links: Vec<Link<'c>>,
    /// Copies that cannot load at all, each with its cause and its place.
    pub unusable: Vec<(String, Place)>,
}

pub struct Solver<'c> {
    catalog: &'c Catalog<'c>,
    program: &'c Program,
    /// The versions to try first: the first of these that has one for a package.
    preferences: [&'c Solution; 2],
    /// Names that have no package of their own, but come with another.
    bundled: TextSet,
    packages: RefCell<(Vec<Rc<Package<'c>>>, TextMap<usize>)>,
    /// The requires that are not certain and have been given up, by address.
    waived: HashSet<*const Fact>,
    /// Copies that are ruled out, with the reason.
    pub banned: Vec<(&'c Candidate, String)>,
}

impl<'c> Solver<'c> {
    pub fn new(
        catalog: &'c Catalog,
        program: &'c Program,
        preferences: [&'c Solution; 2],
        stock: &Simulation,
    ) -> Self {
        let has_no_package = |name: &&Text| {
            catalog.copies(name).is_empty() && !catalog.survey.loaded.contains_key(*name)
        };
        let only_version = Version::parse(b"0").expect("a valid version");
        let root =
            Package { name: Text::new(), versions: vec![(only_version, None)], preferred: None };
        Self {
            catalog,
            program,
            preferences,
            bundled: stock.provided.keys().filter(has_no_package).cloned().collect(),
            packages: RefCell::new((vec![Rc::new(root)], TextMap::default())),
            waived: HashSet::new(),
            banned: Vec::new(),
        }
    }

    /// Satisfies every require. One that is not certain is given up if it is in the way.
    pub fn solve(&mut self) -> Result<Solution, Conflict<'c>> {
        loop {
            let conflict = match pubgrub::resolve(&*self, PROGRAM, 0_usize) {
                Ok(ranks) => {
                    let pin = |(id, rank): (usize, usize)| {
                        let package = self.package(id);
                        package.versions[rank]
                            .1
                            .map(|copy| (package.name.clone(), copy.version().clone()))
                    };
                    return Ok(ranks.into_iter().filter_map(pin).collect());
                }
                Err(PubGrubError::NoSolution(tree)) => self.conflict(&tree),
                Err(_) => unreachable!("the provider has no errors"),
            };
            let waivable =
                conflict.links.iter().filter(|link| link.fact.certainty != Certainty::Certain);
            // What stands under `catch` is the most likely to be missed without harm.
            match waivable.max_by_key(|link| link.fact.certainty == Certainty::Optional) {
                Some(link) => self.waived.insert(link.fact),
                None => return Err(conflict),
            };
        }
    }

    fn package(&self, id: usize) -> Rc<Package<'c>> {
        Rc::clone(&self.packages.borrow().0[id])
    }

    fn id(&self, name: &[u8]) -> usize {
        let (packages, ids) = &mut *self.packages.borrow_mut();
        *ids.entry(name.to_vec()).or_insert_with(|| {
            let versions: Vec<_> = match self.catalog.survey.loaded.get(name) {
                Some(loaded) => Version::parse(&loaded.version)
                    .map(|it| (it.into_owned(), None))
                    .into_iter()
                    .collect(),
                None => self
                    .catalog
                    .winners(name)
                    .into_iter()
                    .map(|copy| (copy.version().clone(), Some(copy)))
                    .collect(),
            };
            let rank_of = |wishes: &&Solution| {
                versions.iter().position(|(version, _)| Some(version) == wishes.get(name))
            };
            let preferred = self.preferences.iter().find_map(rank_of);
            packages.push(Rc::new(Package { name: name.to_vec(), versions, preferred }));
            packages.len() - 1
        })
    }

    fn ranks(&self, request: &Request) -> Ranges<usize> {
        let package = self.package(self.id(&request.name));
        let suitable = package
            .versions
            .iter()
            .enumerate()
            .filter(|(_, (it, _))| satisfies_any(it, &request.requirements));
        suitable.fold(Ranges::empty(), |all, (rank, _)| all.union(&Ranges::between(rank, rank + 1)))
    }

    fn links(&self, id: usize, rank: usize) -> Vec<Link<'c>> {
        let from = self.package(id).versions[rank].1;
        let facts = match from {
            Some(copy) => self.catalog.facts(copy),
            None if id == PROGRAM => &self.program.facts,
            None => &[][..],
        };
        let mut provided_here: HashSet<&[u8]> = HashSet::new();
        let mut links = Vec::new();
        for fact in facts {
            match &fact.event {
                Event::Provide { name, .. }
                    if fact.certainty <= Certainty::Guarded
                        && from.is_none_or(|it| it.name() != name) =>
                {
                    provided_here.insert(name);
                }
                Event::Require(request)
                    if !provided_here.contains(&request.name[..])
                        && !self.bundled.contains(&request.name) =>
                {
                    let counts = || {
                        !self.waived.contains(&std::ptr::from_ref(fact))
                            && !self.ranks(request).is_empty()
                    };
                    if fact.certainty == Certainty::Certain || counts() {
                        links.push(Link { from, fact, request });
                    }
                }
                _ => {}
            }
        }
        links
    }

    fn why_unusable(&self, copy: &Candidate) -> Option<(String, Place)> {
        let banned = self.banned.iter().find(|(banned, _)| banned.is(copy));
        let fault = || {
            faults::own(self.catalog, copy)
                .into_iter()
                .find(|it| it.is_error())
                .map(|it| (it.cause, it.place))
        };
        banned.map(|(_, reason)| (reason.clone(), self.catalog.place(copy))).or_else(fault)
    }

    fn conflict(&self, tree: &DerivationTree<usize, Ranges<usize>, String>) -> Conflict<'c> {
        let (mut pending, mut seen) = (vec![tree], HashSet::new());
        let (mut edges, mut unusable) = (BTreeSet::new(), BTreeSet::new());
        let each_rank = |id: usize, ranks: &Ranges<usize>| -> Vec<usize> {
            (0..self.package(id).versions.len()).filter(|rank| ranks.contains(rank)).collect()
        };
        while let Some(tree) = pending.pop() {
            match tree {
                DerivationTree::Derived(step) if seen.insert(std::ptr::from_ref(tree)) => {
                    pending.extend([&*step.cause1, &*step.cause2])
                }
                DerivationTree::External(External::FromDependencyOf(from, ranks, to, _)) => {
                    edges
                        .extend(each_rank(*from, ranks).into_iter().map(|rank| (*from, rank, *to)));
                }
                DerivationTree::External(External::Custom(id, ranks, _)) => {
                    let copies = each_rank(*id, ranks)
                        .into_iter()
                        .filter_map(|rank| self.package(*id).versions[rank].1);
                    unusable.extend(copies.filter_map(|copy| self.why_unusable(copy)));
                }
                _ => {}
            }
        }
        let links = edges.into_iter().flat_map(|(from, rank, to)| {
            self.links(from, rank).into_iter().filter(move |link| self.id(&link.request.name) == to)
        });
        Conflict { links: links.collect(), unusable: unusable.into_iter().collect() }
    }
}

impl DependencyProvider for Solver<'_> {
    type P = usize;
    type V = usize;
    type VS = Ranges<usize>;
    type M = String;
    type Err = Infallible;
    type Priority = (bool, u32, Reverse<usize>);

    /// Old pins first, so that it is the others that give way. Then in the order first met.
    fn prioritize(
        &self,
        &id: &usize,
        _: &Self::VS,
        statistics: &PackageResolutionStatistics,
    ) -> Self::Priority {
        (
            self.preferences[0].contains_key(&self.package(id).name),
            statistics.conflict_count(),
            Reverse(id),
        )
    }

    fn choose_version(&self, &id: &usize, allowed: &Self::VS) -> Result<Option<usize>, Infallible> {
        let package = self.package(id);
        let stable_first = self.catalog.survey.preference == Preference::Stable;
        let merit = |&rank: &usize| {
            (
                Some(rank) == package.preferred,
                stable_first && package.versions[rank].0.is_stable(),
                rank,
            )
        };
        Ok((0..package.versions.len()).filter(|rank| allowed.contains(rank)).max_by_key(merit))
    }

    fn get_dependencies(
        &self,
        &id: &usize,
        &rank: &usize,
    ) -> Result<Dependencies<usize, Self::VS, String>, Infallible> {
        if let Some((cause, _)) =
            self.package(id).versions[rank].1.and_then(|copy| self.why_unusable(copy))
        {
            return Ok(Dependencies::Unavailable(cause));
        }
        let mut allowed = BTreeMap::<usize, Ranges<usize>>::new();
        for link in self.links(id, rank) {
            let ranks = allowed.entry(self.id(&link.request.name)).or_insert_with(Ranges::full);
            *ranks = ranks.intersection(&self.ranks(link.request));
        }
        Ok(Dependencies::Available(allowed.into_iter().collect()))
    }
}

impl Conflict<'_> {
    /// The cause, and then each require with its place.
    pub fn describe(&self, catalog: &Catalog, program: &Program) -> String {
        let mut requests = BTreeMap::<&[u8], Vec<&Request>>::new();
        for link in &self.links {
            requests.entry(&link.request.name).or_default().push(link.request);
        }
        let mut lines = Vec::new();
        for (name, requests) in requests {
            let suits_all = |copy: &&Candidate| {
                requests.iter().all(|it| satisfies_any(copy.version(), &it.requirements))
            };
            let unmet = requests.iter().find_map(|request| faults::unmet(catalog, request));
            if let Some(unmet) = unmet {
                lines.push(unmet.cause);
            } else if !catalog.survey.loaded.contains_key(name)
                && !catalog.winners(name).iter().any(suits_all)
            {
                lines.push(format!(
                    "no one version of {} suits all that require it (installed: {})",
                    lossy(name),
                    catalog.installed(name)
                ));
            }
        }
        lines.extend(self.unusable.iter().map(|(cause, place)| format!("{cause} ({place})")));
        let title = lossy(&program.title);
        let mut text =
            format!("no set of installed versions works for {title}: {}", lines.join("; "));
        for link in &self.links {
            let place = link
                .from
                .map(|copy| catalog.place_of(copy, link.fact))
                .or_else(|| Place::of(&link.fact.at));
            let who = link.from.map_or_else(|| title.clone(), Candidate::title);
            text += &format!(
                "\n  {who} requires {} ({})",
                lossy(&link.request.wording()),
                place.unwrap_or_default()
            );
        }
        text
    }
}
