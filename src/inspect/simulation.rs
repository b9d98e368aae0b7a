//! Plays a program's requires through as stock Tcl would, on what the files say.

use std::collections::{BTreeMap, VecDeque};

use serde::Serialize;

use super::catalog::{Candidate, Catalog, Kind};
use super::faults;
use crate::resolver::{Offer, Request, select};
use crate::scan::{self, Certainty, Event, Fact, Files, Location, Verb};
use crate::script::forms;
use crate::text::{Text, TextMap, TextSet};
use crate::version::{Version, satisfies_any};

/// What Tk's binary provides or offers besides itself. No script of its package shows that.
const COMES_WITH_TK: [&[u8]; 5] = [b"Tk", b"tk", b"Ttk", b"ttk", b"tile"];

/// Where a simulation starts: a script, or one require.
pub struct Program {
    pub title: Text,
    pub facts: Vec<Fact>,
}

impl Program {
    pub fn script(files: &dyn Files, path: &[u8]) -> Self {
        Self { title: path.to_vec(), facts: scan::scan_file(files, path, &[("argv0", path)]) }
    }

    pub fn require(request: &Request) -> Self {
        let fact = Fact {
            event: Event::Require(request.clone()),
            certainty: Certainty::Certain,
            at: Location::default(),
        };
        Self { title: request.wording(), facts: vec![fact] }
    }

    /// The folders that it adds to `auto_path` and to the module path.
    pub fn folders(&self) -> (Vec<Text>, Vec<Text>) {
        let (mut search, mut modules) = (Vec::new(), Vec::new());
        for fact in &self.facts {
            match &fact.event {
                Event::AddSearchPath(folder) | Event::AddModulePath(folder)
                    if folder.is_empty() => {}
                Event::AddSearchPath(folder) => search.push(folder.clone()),
                Event::AddModulePath(folder) => modules.push(folder.clone()),
                _ => {}
            }
        }
        (search, modules)
    }

    pub fn prefers_latest(&self) -> bool {
        self.facts.iter().any(|fact| matches!(fact.event, Event::PreferLatest))
    }

    /// The offers that it makes itself.
    pub fn offers(&self) -> impl Iterator<Item = std::rc::Rc<Offer>> {
        self.facts.iter().filter_map(|fact| match &fact.event {
            Event::Offer { name, version, script: Some(script), .. } => {
                Some(Offer::new(name, Version::parse(version).ok()?, script, fact.at.file.clone()))
            }
            _ => None,
        })
    }
}

/// What Tcl's database holds so far. It takes what it has, and searches only if nothing will do.
#[derive(Default)]
pub struct Selector {
    searched: bool,
    /// The namespaces whose modules have been looked at.
    module_folders: TextSet,
}

impl Selector {
    pub fn select<'c>(&mut self, catalog: &'c Catalog, request: &Request) -> Option<&'c Candidate> {
        if let Some(pin) =
            catalog.survey.pins.as_ref().and_then(|pins| pins.versions.get(&request.name))
        {
            return catalog
                .winner(&request.name, pin)
                .filter(|_| satisfies_any(pin, &request.requirements));
        }
        self.among_known(catalog, request)
            .or_else(|| {
                self.module_folders.insert(forms::qualifiers(&request.name).to_vec());
                self.among_known(catalog, request)
            })
            .or_else(|| {
                self.searched = true;
                self.among_known(catalog, request)
            })
    }

    pub fn sees(&self, copy: &Candidate) -> bool {
        match copy.kind {
            _ if copy.known => true,
            Kind::Module => self.module_folders.contains(forms::qualifiers(copy.name())),
            Kind::Index | Kind::Program => self.searched,
        }
    }

    fn among_known<'c>(&self, catalog: &'c Catalog, request: &Request) -> Option<&'c Candidate> {
        let visible = || catalog.copies(&request.name).iter().filter(|copy| self.sees(copy));
        let best = select(
            visible(),
            Candidate::version,
            &request.requirements,
            catalog.survey.preference,
        )?;
        // A search replaces the script of a version that is already there.
        let indexed = |copy: &&Candidate| {
            self.searched && copy.kind == Kind::Index && copy.version() == best.version()
        };
        visible().rfind(indexed).or_else(|| catalog.winner(&request.name, best.version()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Found,
    /// By the interpreter, or along with something else.
    Provided,
    /// It is still loading, but has been provided, so Tcl goes on.
    Cycle,
    /// It is still loading, and Tcl reports a circular dependency.
    Deadlock,
    Missing,
    Conflict,
    /// It is there, but its own load fails.
    Broken,
    Unknown,
}

impl Status {
    pub fn fails(self) -> bool {
        matches!(self, Self::Deadlock | Self::Missing | Self::Conflict | Self::Broken)
    }
}

pub struct Edge<'c> {
    pub fact: &'c Fact,
    pub status: Status,
    /// The node that it leads to, or conflicts with.
    pub target: Option<usize>,
    pub version: Option<Text>,
}

pub struct Node<'c> {
    /// `None` for the program.
    pub candidate: Option<&'c Candidate>,
    pub edges: Vec<Edge<'c>>,
    pub failed: bool,
    /// The node that first required it.
    pub parent: usize,
    facts: &'c [Fact],
    loading: bool,
    /// It has added a folder to a path, and the survey has not looked there.
    looks_elsewhere: bool,
}

/// Versions to take in place of Tcl's choice.
#[derive(Default)]
pub struct Wishes {
    pub versions: BTreeMap<Text, Version<'static>>,
    /// Whether one that does not suit a require is a conflict, or gives way.
    pub binding: bool,
}

pub struct Simulation<'c> {
    catalog: &'c Catalog<'c>,
    wishes: &'c Wishes,
    selector: Selector,
    /// The program is the first.
    pub nodes: Vec<Node<'c>>,
    by_name: TextMap<usize>,
    /// What has been provided, where the version is known.
    pub provided: TextMap<Option<Text>>,
    /// Requires in procedure bodies, which run when all else has loaded.
    deferred: VecDeque<(usize, &'c Fact)>,
}

impl<'c> Simulation<'c> {
    pub fn run(catalog: &'c Catalog, program: &'c Program, wishes: &'c Wishes) -> Self {
        let loaded = catalog.survey.loaded.iter();
        let provided =
            loaded.map(|(name, loaded)| (name.clone(), Some(loaded.version.clone()))).collect();
        let (selector, nodes, by_name, deferred) = Default::default();
        let mut simulation = Self { catalog, wishes, selector, nodes, by_name, provided, deferred };
        simulation.add_node(None, &program.facts, 0);
        simulation.load(0);
        while let Some((node, fact)) = simulation.deferred.pop_front() {
            if let Some(target) = simulation.require(node, fact) {
                simulation.load(target);
                simulation.settle_last_edge(node);
            }
        }
        simulation
    }

    fn add_node(
        &mut self,
        candidate: Option<&'c Candidate>,
        facts: &'c [Fact],
        parent: usize,
    ) -> usize {
        let failed = candidate
            .is_some_and(|copy| faults::own(self.catalog, copy).iter().any(|it| it.is_error()));
        self.nodes.push(Node {
            candidate,
            edges: Vec::new(),
            failed,
            parent,
            facts,
            loading: true,
            looks_elsewhere: false,
        });
        self.nodes.len() - 1
    }

    /// With a stack of its own, since requires can nest thousands deep.
    fn load(&mut self, first: usize) {
        let mut stack = vec![(first, self.nodes[first].facts.iter())];
        while let Some((node, facts)) = stack.last_mut() {
            let node = *node;
            let Some(fact) = facts.next() else {
                stack.pop();
                self.finish(node);
                if let Some(&(parent, _)) = stack.last() {
                    self.settle_last_edge(parent);
                }
                continue;
            };
            // From here on it may be provided, as by its binary, and then no require of it is a cycle.
            if let Some(copy) = self.nodes[node].candidate
                && fact.certainty != Certainty::Deferred
                && fact.event.may_provide(copy.name())
            {
                self.provided
                    .entry(copy.name().to_vec())
                    .or_insert_with(|| Some(copy.version().as_ref().to_vec()));
            }
            match &fact.event {
                Event::Require(_) if fact.certainty == Certainty::Deferred => {
                    self.deferred.push_back((node, fact))
                }
                Event::Require(_) => {
                    stack.extend(
                        self.require(node, fact)
                            .map(|target| (target, self.nodes[target].facts.iter())),
                    );
                }
                Event::Provide { name, version } if fact.certainty <= Certainty::Guarded => {
                    self.provided.entry(name.clone()).or_insert_with(|| Some(version.clone()));
                }
                Event::Offer { name, .. } if self.catalog.copies(name).is_empty() => {
                    self.provided.entry(name.clone()).or_insert(None);
                }
                Event::AddSearchPath(folder) | Event::AddModulePath(folder) => {
                    self.nodes[node].looks_elsewhere |= node != 0 || folder.is_empty();
                }
                _ if hides_requires(fact) => {
                    self.nodes[node].edges.push(Edge {
                        fact,
                        status: Status::Unknown,
                        target: None,
                        version: None,
                    });
                }
                _ => {}
            }
        }
    }

    fn finish(&mut self, node: usize) {
        self.nodes[node].loading = false;
        let Some(candidate) = self.nodes[node].candidate else { return };
        if self.nodes[node].failed {
            self.provided.remove(candidate.name());
            return;
        }
        self.provided
            .insert(candidate.name().to_vec(), Some(candidate.version().as_ref().to_vec()));
        if COMES_WITH_TK[..2].contains(&candidate.name()) {
            for name in COMES_WITH_TK.iter().filter(|name| self.catalog.copies(name).is_empty()) {
                self.provided.entry(name.to_vec()).or_insert(None);
            }
        }
    }

    /// Passes the failure of a load on to the node that required it.
    fn settle_last_edge(&mut self, node: usize) {
        let Some(edge) = self.nodes[node].edges.last() else { return };
        let broken =
            edge.status == Status::Found && edge.target.is_some_and(|it| self.nodes[it].failed);
        let node = &mut self.nodes[node];
        let Some(edge) = node.edges.last_mut() else { return };
        if broken {
            edge.status = Status::Broken;
        }
        node.failed |= edge.status.fails() && edge.fact.certainty == Certainty::Certain;
    }

    /// Adds the edge. Returns a new node that is now to be loaded.
    fn require(&mut self, node: usize, fact: &'c Fact) -> Option<usize> {
        let Event::Require(request) = &fact.event else { return None };
        let count = self.nodes.len();
        let (status, target, version) = self.resolve(node, request);
        self.nodes[node].edges.push(Edge { fact, status, target, version });
        let new = target.filter(|&target| target >= count);
        if new.is_none() {
            self.settle_last_edge(node);
        }
        new
    }

    fn resolve(&mut self, node: usize, request: &Request) -> (Status, Option<usize>, Option<Text>) {
        let earlier = self.by_name.get(&request.name).copied();
        let is_loading = earlier.is_some_and(|it| self.nodes[it].loading);
        let suits = |version: &[u8]| {
            Version::parse(version).is_ok_and(|it| satisfies_any(&it, &request.requirements))
        };
        match self.provided.get(&request.name).cloned() {
            Some(Some(version)) if !suits(&version) => {
                return (Status::Conflict, earlier, Some(version));
            }
            Some(version) if is_loading => return (Status::Cycle, earlier, version),
            Some(version) if earlier.is_some() => return (Status::Found, earlier, version),
            Some(version) => return (Status::Provided, None, version),
            None if is_loading => return (Status::Deadlock, earlier, None),
            None => {}
        }
        let stock = self.selector.select(self.catalog, request);
        let candidate = match self.wishes.versions.get(&request.name) {
            Some(wish) if suits(wish.as_ref()) => {
                self.catalog.winner(&request.name, wish).or(stock)
            }
            Some(wish) if self.wishes.binding => {
                return (Status::Conflict, None, Some(wish.as_ref().to_vec()));
            }
            _ => stock,
        };
        let Some(candidate) = candidate else {
            if self.nodes[node].looks_elsewhere && self.catalog.copies(&request.name).is_empty() {
                self.provided.insert(request.name.clone(), None);
                return (Status::Unknown, None, None);
            }
            return (Status::Missing, None, None);
        };
        let failed_before =
            earlier.filter(|&it| self.nodes[it].candidate.is_some_and(|old| old.is(candidate)));
        let target = failed_before
            .unwrap_or_else(|| self.add_node(Some(candidate), self.catalog.facts(candidate), node));
        self.by_name.insert(request.name.clone(), target);
        (Status::Found, Some(target), Some(candidate.version().as_ref().to_vec()))
    }
}

/// Whether there may be requires here that we cannot see. An `eval` in a procedure is too common,
/// and too seldom a require, to be worth a mention.
fn hides_requires(fact: &Fact) -> bool {
    match &fact.event {
        Event::Computed { verb: Verb::Require, .. } => true,
        Event::Computed { verb: Verb::Run, .. } => fact.certainty != Certainty::Deferred,
        event => event.may_source_unseen(),
    }
}
