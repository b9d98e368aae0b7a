//! Simulates a program's requires as stock Tcl would, on what the files say.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use super::indirect;
use super::node::{Edge, Node, Status};
use super::program::Program;
use super::selector::{PathDoubt, Selector};
use crate::resolver::Request;
use crate::text::{Text, TextMap};
use crate::toolbox::catalog::{Candidate, Catalog, Place, Subject};
use crate::toolbox::scan::{Action, Certainty, Statement, Unusable, Verb};
use crate::version::{Version, satisfies_any};

/// Versions to take in place of Tcl's choice.
#[derive(Default)]
pub struct Overrides {
    pub versions: BTreeMap<Text, Version<'static>>,
    /// Whether they hold as the pins of a lock do, or give way where they do not fit.
    pub binding: bool,
}

/// The graph of a program's requires, made by taking them in Tcl's order.
pub struct Simulation<'c> {
    catalog: &'c Catalog<'c>,
    selector: Selector<'c>,
    /// The program is the first.
    pub nodes: Vec<Node<'c>>,
    by_name: TextMap<usize>,
    /// What has been provided, where the version is known.
    pub provided: TextMap<Option<Text>>,
    /// Requires in procedure bodies, which run when all else has loaded.
    deferred: VecDeque<(usize, &'c Statement)>,
    /// The changes of a path in bodies whose calls we have not seen, the earliest last.
    later_paths: Vec<&'c Statement>,
    /// The commands so far that may bring a package which no index offers, each with its node.
    other_sources: Vec<(usize, &'c Statement)>,
}

/// What a simulation needs only while it runs.
#[derive(Clone, Copy)]
struct Rules<'r> {
    is_broken: &'r dyn Fn(&Candidate) -> bool,
    overrides: &'r Overrides,
}

impl<'c> Simulation<'c> {
    /// `is_broken` says whether a copy's own files are sure to stop its load.
    pub fn run(
        catalog: &'c Catalog,
        program: &'c Program,
        overrides: &Overrides,
        is_broken: &dyn Fn(&Candidate) -> bool,
    ) -> Self {
        let rules = Rules { is_broken, overrides };
        let loaded = catalog.survey.loaded.iter();
        let provided =
            loaded.map(|(name, loaded)| (name.clone(), Some(loaded.version.clone()))).collect();
        let mut simulation = Self {
            catalog,
            selector: Selector::new(catalog),
            nodes: Vec::new(),
            by_name: TextMap::default(),
            provided,
            deferred: VecDeque::default(),
            later_paths: Vec::new(),
            other_sources: Vec::new(),
        };
        for statement in program.statements.iter().rev() {
            if statement.certainty == Certainty::Deferred
                && matches!(statement.action, Action::Path(_))
            {
                simulation.later_paths.push(statement);
            }
        }
        simulation.later_paths.sort_by_key(|statement| Reverse(statement.earliest));
        if catalog.survey.loaded.keys().any(|name| indirect::is_tk(name)) {
            simulation.provide_with_tk();
        }
        simulation.add_node(program.subject(), 0);
        simulation.load(0, rules);
        simulation.follow_paths_until(usize::MAX);
        while let Some((node, statement)) = simulation.deferred.pop_front() {
            if let Some(target) = simulation.require(node, statement, rules) {
                simulation.load(target, rules);
                simulation.settle_last_edge(node);
            }
        }
        simulation
    }

    pub fn fails(&self) -> bool {
        self.nodes[0].failed
    }

    pub fn edges(&self) -> impl Iterator<Item = &Edge<'c>> {
        self.nodes.iter().flat_map(|node| &node.edges)
    }

    /// Applies the changes of a path that a body may have made by then.
    fn follow_paths_until(&mut self, time: usize) {
        while let Some(statement) = self.later_paths.pop_if(|statement| statement.earliest <= time)
        {
            if let Action::Path(change) = &statement.action {
                self.selector.follow(change, statement);
            }
        }
    }

    fn add_node(&mut self, subject: Subject<'c>, parent: usize) -> usize {
        self.nodes.push(Node {
            subject,
            edges: Vec::new(),
            failed: false,
            parent,
            optional_require: None,
            doubt: PathDoubt::default(),
            loading: true,
            has_added_folder: false,
        });
        self.nodes.len() - 1
    }

    /// Loads a node and all that it requires. It keeps a stack of its own, since requires can nest thousands deep.
    fn load(&mut self, first: usize, rules: Rules) {
        let mut stack = vec![(first, self.nodes[first].subject.statements.iter())];
        while let Some((node, statements)) = stack.last_mut() {
            let node = *node;
            if let Some(statement) = statements.next() {
                let target = self.step(node, statement, rules);
                stack.extend(
                    target.map(|target| (target, self.nodes[target].subject.statements.iter())),
                );
                continue;
            }
            stack.pop();
            self.finish(node);
            if let Some(&(parent, _)) = stack.last() {
                self.settle_last_edge(parent);
            }
        }
    }

    /// Returns a new node that is now to be loaded.
    fn step(&mut self, node: usize, statement: &'c Statement, rules: Rules) -> Option<usize> {
        let copy = self.nodes[node].subject.copy;
        let runs_now = statement.certainty != Certainty::Deferred;
        if runs_now && copy.is_none() {
            self.follow_paths_until(statement.earliest);
        }
        // From here on it may be provided, as by its binary, and then no require of it is a cycle.
        if let Some(copy) =
            copy.filter(|copy| runs_now && statement.action.may_provide(copy.name()))
        {
            self.provided
                .entry(copy.name().to_vec())
                .or_insert_with(|| Some(copy.version().as_ref().to_vec()));
        }
        // The selector follows the program's own paths, and knows what a package's own name gives.
        let is_known = match copy {
            None => matches!(statement.action, Action::Path(_)),
            Some(copy) => indirect::provided_name(statement) == Some(copy.name()),
        };
        if !is_known && indirect::may_bring_some(statement) {
            self.other_sources.push((node, statement));
        }
        match &statement.action {
            Action::Provide { name, version }
                if !is_known
                    && self.is_provided_otherwise(name, version)
                    && statement.certainty == Certainty::Certain =>
            {
                let target = self.by_name.get(name).copied();
                let version = self.provided[name].clone();
                self.nodes[node].edges.push(Edge {
                    target,
                    version,
                    ..Edge::new(statement, Status::Conflict)
                });
                self.settle_last_edge(node);
            }
            Action::Load(_) if indirect::loads_tk(statement) => self.provide_with_tk(),
            Action::Require(_) if runs_now => return self.require(node, statement, rules),
            Action::Require(_) => self.deferred.push_back((node, statement)),
            Action::Provide { name, version } if statement.certainty.is_unconditional() => {
                self.provided.entry(name.clone()).or_insert_with(|| Some(version.clone()));
            }
            Action::Offer { name, .. } if self.catalog.copies(name).is_empty() => {
                self.provided.entry(name.clone()).or_insert(None);
            }
            Action::Computed { verb: Verb::Forget, name: Some(name), .. } => {
                self.provided.remove(name);
                self.by_name.remove(name);
            }
            Action::Path(change) => {
                self.nodes[node].has_added_folder |= copy.is_some();
                match copy {
                    None if runs_now => self.selector.follow(change, statement),
                    Some(_) if runs_now => self.selector.note_package_change(change, statement),
                    _ => {}
                }
            }
            _ => {}
        }
        if let Some(status) = noteworthy(statement, copy.is_none()) {
            self.nodes[node].edges.push(Edge::new(statement, status));
            self.settle_last_edge(node);
        }
        None
    }

    /// Whether a package is sure to be there already, in another version than this.
    fn is_provided_otherwise(&self, name: &[u8], version: &[u8]) -> bool {
        let Some(Some(have)) = self.provided.get(name) else { return false };
        let is_sure = match self.by_name.get(name).map(|&node| &self.nodes[node]) {
            Some(node) => node.optional_require.is_none() && node.doubt.is_none(),
            None => {
                let provides = |statement: &Statement| {
                    statement.certainty == Certainty::Certain
                        && matches!(&statement.action, Action::Provide { name: other, version } if other == name && version == have)
                };
                self.catalog.survey.loaded.contains_key(name)
                    || self.other_sources.iter().any(|&(node, statement)| {
                        provides(statement) && self.nodes[node].optional_require.is_none()
                    })
            }
        };
        is_sure
            && matches!((Version::parse(have), Version::parse(version)), (Ok(old), Ok(new)) if old != new)
    }

    /// The edge of a require that finds no copy.
    fn not_found(
        &self,
        node: usize,
        statement: &'c Statement,
        name: &[u8],
        doubt: PathDoubt<'c>,
    ) -> Edge<'c> {
        let other_source = || {
            let brings = |(_, source): &&(usize, &Statement)| {
                indirect::may_bring(self.catalog, source, name, &statement.at)
            };
            let &(node, source) = self.other_sources.iter().find(brings)?;
            Some(self.nodes[node].subject.place_of(self.catalog, source))
        };
        let unless = statement.certainty.is_unconditional().then(|| {
            doubt.map(|change| Place::of(&change.at).unwrap_or_default()).or_else(other_source)
        });
        let unless = unless.flatten();
        let may_turn_up = match statement.certainty {
            Certainty::Certain => unless.is_some(),
            _ => self.nodes[node].has_added_folder && self.catalog.copies(name).is_empty(),
        };
        Edge {
            doubt,
            unless,
            ..Edge::new(statement, if may_turn_up { Status::Unknown } else { Status::Missing })
        }
    }

    fn finish(&mut self, node: usize) {
        self.nodes[node].loading = false;
        let Some(copy) = self.nodes[node].subject.copy else { return };
        if self.nodes[node].failed {
            self.provided.remove(copy.name());
            return;
        }
        self.provided.insert(copy.name().to_vec(), Some(copy.version().as_ref().to_vec()));
        if indirect::is_tk(copy.name()) {
            self.provide_with_tk();
        }
    }

    fn provide_with_tk(&mut self) {
        for name in indirect::COMES_WITH_TK {
            if self.catalog.copies(name).is_empty() {
                self.provided.entry(name.to_vec()).or_insert(None);
            }
        }
    }

    /// Passes the failure of a load on to the node that required it.
    fn settle_last_edge(&mut self, node: usize) {
        let Some(edge) = self.nodes[node].edges.last() else { return };
        let broken =
            edge.status == Status::Found && edge.target.is_some_and(|node| self.nodes[node].failed);
        let node = &mut self.nodes[node];
        let Some(edge) = node.edges.last_mut() else { return };
        if broken {
            edge.status = Status::Broken;
        }
        node.failed |= edge.status.fails() && edge.is_sure();
    }

    /// Adds the edge. Returns a new node that is now to be loaded.
    fn require(&mut self, node: usize, statement: &'c Statement, rules: Rules) -> Option<usize> {
        let Action::Require(request) = &statement.action else { return None };
        let count = self.nodes.len();
        let edge = self
            .already_there(statement, request)
            .unwrap_or_else(|| self.choose(node, statement, request, rules));
        let new = edge.target.filter(|&target| target >= count);
        self.nodes[node].edges.push(edge);
        if new.is_none() {
            self.settle_last_edge(node);
        }
        new
    }

    fn already_there(&self, statement: &'c Statement, request: &Request) -> Option<Edge<'c>> {
        let target = self.by_name.get(&request.name).copied();
        let is_loading = target.is_some_and(|node| self.nodes[node].loading);
        let suits = |it: &[u8]| {
            Version::parse(it).is_ok_and(|version| satisfies_any(&version, &request.requirements))
        };
        let provided = self.provided.get(&request.name);
        let status = match provided {
            Some(Some(version)) if !suits(version) => Status::Conflict,
            Some(_) if is_loading => Status::Cycle,
            Some(_) if target.is_some() => Status::Found,
            Some(_) => Status::Provided,
            None if is_loading => Status::Deadlock,
            None => return None,
        };
        let doubt = target.and_then(|node| self.nodes[node].doubt);
        Some(Edge {
            statement,
            status,
            target,
            version: provided.cloned().flatten(),
            doubt,
            unless: None,
        })
    }

    fn choose(
        &mut self,
        node: usize,
        statement: &'c Statement,
        request: &'c Request,
        rules: Rules,
    ) -> Edge<'c> {
        let name = &request.name;
        let chosen = match rules.overrides.versions.get(name) {
            Some(version) if satisfies_any(version, &request.requirements) => {
                match self.selector.select_version(name, version) {
                    None if !rules.overrides.binding => self.selector.select(request),
                    chosen => chosen,
                }
            }
            Some(version) if rules.overrides.binding => {
                return Edge {
                    version: Some(version.as_ref().to_vec()),
                    ..Edge::new(statement, Status::Conflict)
                };
            }
            _ => self.selector.select(request),
        };
        let doubt = self.selector.doubt(request, chosen);
        let Some(copy) = chosen else { return self.not_found(node, statement, name, doubt) };
        let is_this =
            |old: &usize| self.nodes[*old].subject.copy.is_some_and(|old: &Candidate| old.is(copy));
        let failed_before = self.by_name.get(name).copied().filter(is_this);
        let target = failed_before.unwrap_or_else(|| {
            let is_optional = statement.certainty != Certainty::Certain
                || self.nodes[node].optional_require.is_some();
            let target = self.add_node(Subject::of(self.catalog, copy), node);
            let new = &mut self.nodes[target];
            new.failed = (rules.is_broken)(copy);
            new.optional_require = is_optional.then_some(request);
            new.doubt = doubt;
            target
        });
        self.by_name.insert(name.clone(), target);
        let version = Some(copy.version().as_ref().to_vec());
        Edge {
            statement,
            status: Status::Found,
            target: Some(target),
            version,
            doubt,
            unless: None,
        }
    }
}

/// The status of a command that is no plain require, if a reader of the requires should know of it.
fn noteworthy(statement: &Statement, in_program: bool) -> Option<Status> {
    let runs_now = statement.certainty != Certainty::Deferred;
    match &statement.action {
        Action::BadRequire { .. } => Some(Status::Rejected),
        Action::Path(change) if !change.is_followed() && (runs_now || in_program) => {
            Some(Status::Unknown)
        }
        Action::Computed { verb: Verb::Require | Verb::Forget | Verb::Source, .. } => {
            Some(Status::Unknown)
        }
        // An `eval` in a procedure is too common, and too seldom a require, to be worth a mention.
        Action::Computed { verb: Verb::Run, .. } => runs_now.then_some(Status::Unknown),
        // A program may well write the file first.
        Action::Unusable { why: Unusable::Missing, .. } => {
            (in_program && statement.certainty == Certainty::Certain).then_some(Status::Unknown)
        }
        Action::Unusable { why, .. } if why.is_limit() => Some(Status::Unknown),
        Action::Unusable { .. } => in_program.then_some(Status::Broken),
        _ => None,
    }
}
