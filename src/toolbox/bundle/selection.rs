//! Which packages go in: a walk through the simulation that `tree` shows and `lock` pins.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::failure::BundleFailure;
use super::observed::Observed;
use super::options::BundleJob;
use super::outcome::{LeftOut, Omission};
use super::paths;
use super::scripts::{OwnScripts, path_statements};
use super::tcl_itself::{TclItself, has_tcl_name, is_tk, tcl_names};
use crate::resolver::{Dialect, Fault, Offer, Request};
use crate::text::{Text, contains, lossy, text};
use crate::toolbox::catalog::{Candidate, Catalog, CopyKind, Surveyor};
use crate::toolbox::diagnose::tools::with_program;
use crate::toolbox::diagnose::{Analysis, Dependency};
use crate::toolbox::lock::{self, Solution};
use crate::toolbox::scan::{Action, Certainty, Statement, Verb};
use crate::toolbox::simulate::{Edge, Node, Overrides, Program, Simulation, Status};
use crate::version::Version;

/// A copy of a package that goes in.
pub struct Package {
    pub kind: CopyKind,
    pub offer: Rc<Offer>,
    pub statements: Vec<Statement>,
}

/// The packages of a bundle, and what is said of the rest.
#[derive(Default)]
pub struct Selection {
    pub packages: BTreeMap<(Text, Version<'static>), Package>,
    /// The other packages that the indexes of those offer, with no statements. A library may choose
    /// among them by a computed name.
    pub neighbours: Vec<Package>,
    pub from_tcl: BTreeSet<String>,
    pub left_out: Vec<LeftOut>,
    pub unknown: Vec<Dependency>,
    /// The names for which a search would find nothing.
    pub misses: BTreeSet<Text>,
    /// Tcl's own modules.
    pub tcl_modules: Vec<Rc<Offer>>,
    /// Every folder that Tcl searches.
    pub search_path: Vec<Text>,
}

/// Why a package is wanted that the program's simulation may not come to.
#[derive(Clone, Copy, PartialEq)]
enum Demand {
    /// By an option or a lock, so it is an error if it is not there.
    Given,
    /// A run has loaded it, whatever its files seem to say.
    Loaded,
    Possible,
}

struct Chooser<'a, 'c> {
    analysis: &'a Analysis<'c>,
    job: &'a BundleJob,
    tcl: &'a TclItself,
    has_run: bool,
    pinned: Solution,
    selection: Selection,
    further: Vec<(Request, Demand)>,
    computed: Vec<Dependency>,
    not_found: Vec<Dependency>,
}

pub fn select(
    host: &dyn Surveyor,
    job: &BundleJob,
    tcl: &TclItself,
    own: &mut OwnScripts,
    pinned: &Solution,
    observed: Option<&Observed>,
) -> Result<Selection, BundleFailure> {
    own.program.statements.splice(..0, stand_ins(job));
    let narrow = |catalog: &mut Catalog| {
        catalog.packages.retain(|name, _| !job.excluded.contains(name));
        if let Some(observed) = observed {
            keep_loaded_copies(catalog, observed);
        }
    };
    with_program(host, &own.program, narrow, |analysis, program| {
        let chooser = Chooser {
            analysis,
            job,
            tcl,
            has_run: observed.is_some(),
            pinned: without_tcls_own(analysis.catalog, tcl, pinned),
            selection: Selection::default(),
            further: Vec::new(),
            computed: Vec::new(),
            not_found: Vec::new(),
        };
        chooser.choose(program, observed)
    })?
}

/// With these statements, a simulation takes an excluded package for one that is there and needs nothing.
fn stand_ins(job: &BundleJob) -> impl Iterator<Item = Statement> {
    job.excluded.iter().map(|name| {
        let version = Text::new();
        Statement::certain(Action::Offer {
            name: name.clone(),
            version,
            script: None,
            guards: Vec::new(),
        })
    })
}

/// Of several copies of one version, only the one that the run has loaded.
fn keep_loaded_copies(catalog: &mut Catalog, observed: &Observed) {
    let files = catalog.files;
    for ((name, version), file) in &observed.packages {
        let (Some(copies), Some(file)) = (catalog.packages.get_mut(name.as_bytes()), file) else {
            continue;
        };
        let is_same = |copy: &Candidate| copy.version().to_string() == *version;
        let is_loaded = |copy: &Candidate| {
            let origin = copy.offer.origin.as_ref().map(|it| paths::whole(files, it));
            is_same(copy) && origin.is_some_and(|it| paths::is_within(file, paths::parent(&it)))
        };
        if copies.iter().any(is_loaded) {
            copies.retain(|copy| !is_same(copy) || is_loaded(copy));
        }
    }
}

/// Tcl's own packages are those of whichever Tcl runs the bundle, whatever an older lock says.
fn without_tcls_own(catalog: &Catalog, tcl: &TclItself, pins: &Solution) -> Solution {
    let mut pins = pins.clone();
    pins.retain(|name, version| {
        let copy = catalog.winner(name, version);
        !tcl.has_package(name, copy.and_then(|copy| copy.offer.origin.as_deref()))
    });
    pins
}

/// Whether a library can do without what it requires here.
fn is_optional(statement: &Statement) -> bool {
    statement.certainty == Certainty::Optional || statement.is_caught
}

impl<'c> Chooser<'_, 'c> {
    fn choose(
        mut self,
        program: &'c Program,
        observed: Option<&Observed>,
    ) -> Result<Selection, BundleFailure> {
        let mut loaded = Solution::new();
        for (name, version) in observed.iter().flat_map(|run| run.packages.keys()) {
            let Ok(version) = Version::parse(version.as_bytes()) else { continue };
            self.want_exactly(name.as_bytes(), &version, Demand::Loaded)?;
            loaded.insert(name.clone().into_bytes(), version.into_owned());
        }
        for name in &self.job.included {
            let request = Request::new::<Text>(name, &[]).map_err(Fault::from)?;
            self.further.push((request, Demand::Given));
        }
        for (name, version) in &self.pinned.clone() {
            self.want_exactly(name, version, Demand::Given)?;
        }
        let is_locked = self.job.lock.is_some();
        let mut versions = self.pinned.clone();
        if !is_locked {
            versions = lock::resolve(self.analysis, program, &loaded, &[])?.pins;
            for (name, version) in loaded {
                versions.entry(name).or_insert(version);
            }
        }
        let mut overrides = Overrides { versions, binding: is_locked };
        let simulation = self.analysis.simulate(program, &overrides);
        if simulation.fails() {
            return Err(lock::failed_simulation(self.analysis, &simulation).into());
        }
        self.walk(&simulation, true);
        let is_answered = self.has_run || is_locked || !self.job.included.is_empty();
        if !is_answered && !self.computed.is_empty() {
            return Err(BundleFailure::Computed(self.computed));
        }
        if !self.not_found.is_empty() {
            return Err(BundleFailure::NotFound(self.not_found));
        }
        let mut tried = BTreeSet::new();
        while let Some((request, demand)) = self.further.pop() {
            if tried.insert(request.wording()) {
                for (name, version) in self.selection.packages.keys() {
                    overrides.versions.entry(name.clone()).or_insert_with(|| version.clone());
                }
                self.add_further(program, request, demand, &overrides)?;
            }
        }
        Ok(self.finish())
    }

    fn want_exactly(
        &mut self,
        name: &[u8],
        version: &Version,
        demand: Demand,
    ) -> Result<(), Fault> {
        let request = Request::exact(name, version.as_ref(), Dialect::Stock)?;
        self.further.push((request, demand));
        Ok(())
    }

    /// Simulates one require by itself, with the folders that the program has.
    fn add_further(
        &mut self,
        program: &Program,
        request: Request,
        demand: Demand,
        overrides: &Overrides,
    ) -> Result<(), BundleFailure> {
        let is_kept = |version: &Version<'static>| {
            self.selection.packages.contains_key(&(request.name.clone(), version.clone()))
        };
        if request.exact.as_ref().is_some_and(is_kept) {
            return Ok(());
        }
        let mut statements = Vec::from(path_statements(&program.folders()));
        statements.extend(stand_ins(self.job));
        statements.push(Statement::certain(Action::Require(request.clone())));
        let title = match &self.job.lock {
            Some(file) if request.exact.is_some() => file.clone(),
            _ => text!["-include ", request.name],
        };
        let single = Program { title, statements, is_script: false };
        let mut simulation = self.analysis.simulate(&single, overrides);
        match demand {
            Demand::Given if simulation.fails() => {
                return Err(lock::failed_simulation(self.analysis, &simulation).into());
            }
            Demand::Possible if simulation.fails() => return Ok(()),
            Demand::Loaded => {
                // One that no index offers is made by the program, or by another package.
                let edges = &mut simulation.nodes[0].edges;
                edges.retain(|edge| edge.target.is_some());
                for edge in edges {
                    edge.status = Status::Found;
                }
            }
            _ => {}
        }
        self.walk(&simulation, false);
        Ok(())
    }

    fn walk(&mut self, simulation: &Simulation, is_program: bool) {
        let mut pending = vec![0];
        let mut seen = BTreeSet::from([0]);
        while let Some(position) = pending.pop() {
            let node = &simulation.nodes[position];
            let is_own = is_program && position == 0;
            for edge in &node.edges {
                let next = match edge.request() {
                    Some(request) => self.follow(simulation, node, edge, request, is_own),
                    None => self.note_unknown(node, edge, is_own),
                };
                pending.extend(next.filter(|&target| seen.insert(target)));
            }
        }
    }

    /// Returns the node of the package, if that goes in.
    fn follow(
        &mut self,
        simulation: &Simulation,
        node: &Node,
        edge: &Edge,
        request: &Request,
        is_own: bool,
    ) -> Option<usize> {
        let catalog = self.analysis.catalog;
        let name = &request.name;
        let copy = edge.target.and_then(|target| simulation.nodes[target].subject.copy);
        let origin = copy.and_then(|copy| copy.offer.origin.as_deref());
        let is_copied = is_tk(name) && self.job.form.has_tcl();
        let why = match edge.status {
            _ if self.job.excluded.contains(name) => Omission::Excluded,
            Status::Provided if catalog.copies(name).is_empty() => return None,
            _ if !is_own && is_optional(edge.statement) => Omission::Optional,
            // A library such as snit requires Tk only for a program that has windows anyway.
            _ if !is_own && is_tk(name) && edge.statement.certainty == Certainty::Deferred => {
                Omission::Optional
            }
            _ if self.tcl.has_package(name, origin) && !is_copied => {
                self.selection.from_tcl.extend(copy.map(|_| lossy(name)));
                return None;
            }
            Status::Found | Status::Cycle | Status::Deadlock => {
                self.keep(copy?);
                return edge.target;
            }
            // What has provided it may be left out, or be required later than this.
            Status::Provided => {
                if !catalog.survey.loaded.contains_key(name) && catalog.can_satisfy(request) {
                    let version = edge.version.as_ref().and_then(|it| Version::parse(it).ok());
                    match version {
                        Some(version) => _ = self.want_exactly(name, &version, Demand::Possible),
                        None => self.further.push((request.clone(), Demand::Possible)),
                    }
                }
                return None;
            }
            // One way through the program may load another version than the other.
            Status::Conflict if !self.pinned.contains_key(name) && catalog.can_satisfy(request) => {
                self.further.push((request.clone(), Demand::Possible));
                return None;
            }
            _ => Omission::Unmet,
        };
        let require = Dependency::new(catalog, node, edge);
        let is_needed = is_own && !is_optional(edge.statement);
        let is_sure = is_needed && edge.statement.certainty.is_unconditional() && !self.has_run;
        if why == Omission::Unmet && is_sure {
            self.not_found.push(require);
            return None;
        }
        // A folder that we could not follow may well be one that is copied.
        let may_turn_up =
            edge.status == Status::Unknown || (why == Omission::Unmet && edge.doubt.is_some());
        if !has_tcl_name(name) && !may_turn_up {
            self.selection.misses.insert(name.clone());
        }
        self.selection.left_out.push(LeftOut { require, why, is_needed });
        None
    }

    fn keep(&mut self, copy: &Candidate) {
        let key = (copy.name().to_vec(), copy.version().clone());
        self.selection.packages.entry(key).or_insert_with(|| Package {
            kind: copy.kind,
            offer: Rc::clone(&copy.offer),
            statements: self.analysis.catalog.statements(copy).to_vec(),
        });
    }

    fn note_unknown(&mut self, node: &Node, edge: &Edge, is_own: bool) -> Option<usize> {
        let catalog = self.analysis.catalog;
        let Action::Computed { verb, name, command, .. } = &edge.statement.action else {
            return None;
        };
        let is_require = match verb {
            Verb::Require => true,
            Verb::Run if contains(command, "package require") => true,
            Verb::Source if is_own => false,
            _ => return None,
        };
        if let Some(name) = name.as_ref().filter(|_| is_own || !is_optional(edge.statement)) {
            let request = Request::new::<Text>(name, &[]).ok()?;
            self.further.push((request, Demand::Possible));
            // With one version installed, it does not matter which is asked for.
            if catalog.versions(name).len() == 1 || self.job.excluded.contains(name) {
                return None;
            }
        }
        if is_own && is_require {
            self.computed.push(Dependency::new(catalog, node, edge));
        }
        self.selection.unknown.push(Dependency::new(catalog, node, edge));
        None
    }

    fn finish(self) -> Selection {
        let catalog = self.analysis.catalog;
        let mut selection = self.selection;
        let kept: BTreeSet<Text> = selection.packages.keys().map(|it| it.0.clone()).collect();
        selection.misses.extend(self.job.excluded.iter().filter(|it| !has_tcl_name(it)).cloned());
        selection.misses.retain(|name| !kept.contains(name));
        // Each name is listed once, where it matters most.
        selection.left_out.sort_by_key(|it| (it.require.name.clone(), !it.is_needed));
        selection.left_out.dedup_by_key(|it| it.require.name.clone());
        selection.left_out.retain(|it| {
            let name = it.require.name.as_deref().unwrap_or_default().as_bytes();
            let is_in_tcl = catalog.survey.loaded.contains_key(name)
                || (has_tcl_name(name) && !(is_tk(name) && self.job.form.has_tcl()));
            !kept.contains(name) && !is_in_tcl
        });
        selection.unknown.sort_by_key(|it| it.place.clone());
        selection.unknown.dedup_by_key(|it| it.place.clone());
        for copy in tcl_names().flat_map(|name| catalog.copies(name.as_bytes())) {
            let origin = copy.offer.origin.as_deref();
            if copy.kind == CopyKind::Module && self.tcl.has_package(copy.name(), origin) {
                selection.tcl_modules.push(Rc::clone(&copy.offer));
            }
        }
        let origins = selection.packages.values().filter_map(|it| it.offer.origin.as_deref());
        let origins = BTreeSet::from_iter(origins);
        for (name, copies) in &catalog.packages {
            if kept.contains(name) || selection.misses.contains(name) {
                continue;
            }
            for copy in copies.iter().filter(|copy| copy.kind == CopyKind::Index) {
                if copy.offer.origin.as_deref().is_some_and(|index| origins.contains(index)) {
                    let offer = Rc::clone(&copy.offer);
                    selection.neighbours.push(Package {
                        kind: copy.kind,
                        offer,
                        statements: Vec::new(),
                    });
                }
            }
        }
        selection.search_path = catalog.survey.search.folders.clone();
        selection
    }
}
