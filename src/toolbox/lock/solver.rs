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

use super::failure::{ChainLink, Obstacle, Unsolvable};
use super::outcome::Solution;
use crate::resolver::{Preference, Request};
use crate::text::{Text, TextMap, TextSet, lossy};
use crate::toolbox::catalog::{Candidate, Catalog, Subject};
use crate::toolbox::diagnose::{Analysis, Finding, why_unmet};
use crate::toolbox::scan::{Action, Certainty, Statement};
use crate::toolbox::simulate::{Program, Simulation, Status};
use crate::version::{Version, satisfies_any};

const PROGRAM: usize = 0;

struct Package<'c> {
    name: Text,
    /// Ascending. The program and what the interpreter provides have one, with no candidate.
    versions: Vec<(Version<'static>, Option<&'c Candidate>)>,
    preferred: Option<usize>,
}

/// A require, and who makes it.
struct Link<'c> {
    from: Subject<'c>,
    statement: &'c Statement,
    request: &'c Request,
}

/// Why there is no solution.
pub struct Conflict<'c> {
    /// From the program outwards.
    links: Vec<Link<'c>>,
    /// The faults of the copies that cannot load at all.
    faults: Vec<Finding>,
}

/// The catalog and a program, as PubGrub sees them.
pub struct Solver<'s, 'c> {
    analysis: &'s Analysis<'c>,
    catalog: &'c Catalog<'c>,
    program: &'c Program,
    /// The versions to try first: the first of these that has one for a package.
    preferences: [&'s Solution; 2],
    /// Names that come with another package, or may for all that the files show.
    bundled: TextSet,
    packages: RefCell<(Vec<Rc<Package<'c>>>, TextMap<usize>)>,
    /// The requires that are not certain and have been given up, by address.
    waived: HashSet<*const Statement>,
    /// The versions that are ruled out.
    pub banned: BTreeSet<(&'c [u8], &'c Version<'static>)>,
}

impl<'s, 'c> Solver<'s, 'c> {
    pub fn new(
        analysis: &'s Analysis<'c>,
        program: &'c Program,
        preferences: [&'s Solution; 2],
        stock: &Simulation,
    ) -> Self {
        let catalog = analysis.catalog;
        let has_no_package = |name: &&Text| {
            catalog.copies(name).is_empty() && !catalog.survey.loaded.contains_key(*name)
        };
        let in_doubt = stock
            .edges()
            .filter(|edge| edge.status == Status::Unknown)
            .filter_map(|edge| Some(&edge.request()?.name));
        let only_version = Version::parse(b"0").expect("a valid version");
        let root =
            Package { name: Text::new(), versions: vec![(only_version, None)], preferred: None };
        Self {
            analysis,
            catalog,
            program,
            preferences,
            bundled: stock
                .provided
                .keys()
                .filter(has_no_package)
                .chain(in_doubt)
                .cloned()
                .collect(),
            packages: RefCell::new((vec![Rc::new(root)], TextMap::default())),
            waived: HashSet::new(),
            banned: BTreeSet::new(),
        }
    }

    /// Satisfies every require. One that is not certain is given up if it is in the way.
    pub fn solve(&mut self) -> Result<Solution, Conflict<'c>> {
        self.waived.clear();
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
                conflict.links.iter().filter(|link| link.statement.certainty != Certainty::Certain);
            // What stands under `catch` is the most likely to be missed without harm.
            match waivable.max_by_key(|link| link.statement.certainty == Certainty::Optional) {
                Some(link) => self.waived.insert(link.statement),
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
                    .map(|version| (version.into_owned(), None))
                    .into_iter()
                    .collect(),
                None => self
                    .catalog
                    .winners(name)
                    .into_iter()
                    .map(|copy| (copy.version().clone(), Some(copy)))
                    .collect(),
            };
            let rank_of = |overrides: &&Solution| {
                versions.iter().position(|(version, _)| Some(version) == overrides.get(name))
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
        let from = match self.package(id).versions[rank].1 {
            Some(copy) => Subject::of(self.catalog, copy),
            None if id == PROGRAM => self.program.subject(),
            None => return Vec::new(),
        };
        let mut provided_here: HashSet<&[u8]> = HashSet::new();
        let mut links = Vec::new();
        for statement in from.statements {
            match &statement.action {
                Action::Provide { name, .. }
                    if statement.certainty.is_unconditional()
                        && from.copy.is_none_or(|copy| copy.name() != name) =>
                {
                    provided_here.insert(name);
                }
                Action::Require(request)
                    if !provided_here.contains(&request.name[..])
                        && !self.bundled.contains(&request.name) =>
                {
                    let counts = || {
                        !self.waived.contains(&std::ptr::from_ref(statement))
                            && !self.ranks(request).is_empty()
                    };
                    if statement.certainty == Certainty::Certain || counts() {
                        links.push(Link { from, statement, request });
                    }
                }
                _ => {}
            }
        }
        links
    }

    fn conflict(&self, tree: &DerivationTree<usize, Ranges<usize>, String>) -> Conflict<'c> {
        let mut pending = vec![tree];
        let mut seen = HashSet::new();
        let mut edges = BTreeSet::new();
        let mut unusable = BTreeSet::new();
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
                    unusable.extend(each_rank(*id, ranks).into_iter().map(|rank| (*id, rank)));
                }
                _ => {}
            }
        }
        let fault = |&(id, rank): &(usize, usize)| {
            self.analysis.faults.first_error(self.package(id).versions[rank].1?)
        };
        let faults = unusable.iter().filter_map(fault).collect();
        edges.extend(unusable.iter().map(|&(id, rank)| (id, rank, id)));
        let requirers: BTreeSet<_> = edges.iter().map(|&(from, rank, _)| (from, rank)).collect();
        let edges = &edges;
        let links = requirers.into_iter().flat_map(|(from, rank)| {
            let takes_part =
                move |link: &Link| edges.contains(&(from, rank, self.id(&link.request.name)));
            self.links(from, rank).into_iter().filter(takes_part)
        });
        Conflict { links: links.collect(), faults }
    }
}

impl DependencyProvider for Solver<'_, '_> {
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
        let unusable = Ok(Dependencies::Unavailable(String::new()));
        if let Some(copy) = self.package(id).versions[rank].1
            && (self.banned.contains(&(copy.name(), copy.version()))
                || self.analysis.faults.first_error(copy).is_some())
        {
            return unusable;
        }
        let mut allowed = BTreeMap::<usize, Ranges<usize>>::new();
        for link in self.links(id, rank) {
            let ranks = allowed.entry(self.id(&link.request.name)).or_insert_with(Ranges::full);
            *ranks = ranks.intersection(&self.ranks(link.request));
        }
        // PubGrub does not take a package that depends on itself.
        if allowed.remove(&id).is_some_and(|own| !own.contains(&rank)) {
            return unusable;
        }
        Ok(Dependencies::Available(allowed.into_iter().collect()))
    }
}

impl Conflict<'_> {
    pub fn explain(self, analysis: &Analysis, program: &Program) -> Unsolvable {
        let catalog = analysis.catalog;
        let mut requests = BTreeMap::<&[u8], Vec<&Request>>::new();
        for link in &self.links {
            requests.entry(&link.request.name).or_default().push(link.request);
        }
        let mut obstacles = Vec::new();
        for (name, requests) in requests {
            let suits_all = |copy: &Candidate| {
                requests.iter().all(|request| satisfies_any(copy.version(), &request.requirements))
            };
            if let Some(unmet) =
                requests.iter().find_map(|request| why_unmet(analysis, request).into_iter().next())
            {
                obstacles.push(Obstacle::Fault(Box::new(unmet)));
            } else if !catalog.survey.loaded.contains_key(name)
                && !catalog.copies(name).iter().any(suits_all)
            {
                obstacles.push(Obstacle::NoCommonVersion {
                    name: lossy(name),
                    installed: catalog.versions(name),
                });
            }
        }
        obstacles.extend(self.faults.into_iter().map(|fault| Obstacle::Fault(Box::new(fault))));
        let chain = self
            .links
            .iter()
            .map(|link| ChainLink::new(catalog, link.from, link.statement, link.request))
            .collect();
        Unsolvable { program: lossy(&program.title), obstacles, chain, gave_up_after: None }
    }
}
