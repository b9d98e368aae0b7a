//! `doctor`: every fault in an installation.

use std::collections::{BTreeSet, HashMap};

use super::analysis::Analysis;
use super::cause::Cause;
use super::choice::Choice;
use super::finding::Finding;
use super::folder_walk::{self, FolderWalk, ListedFolder};
use super::{
    failure, indexes, library_path, merge, module_names, other_tcl, quoting, stale, unindexed,
    unmet,
};
use crate::discovery::path;
use crate::resolver::Request;
use crate::text::Text;
use crate::toolbox::catalog::{Candidate, Catalog, CopyKind, Subject, is_managed};
use crate::toolbox::simulate::{Overrides, Program, graph};

/// The answer of `doctor`.
pub struct Diagnosis {
    /// How many copies of packages were checked, and how many `tclIndex` files.
    pub packages: usize,
    pub command_indexes: usize,
    pub errors: usize,
    pub warnings: usize,
    pub findings: Vec<Finding>,
}

/// The folders to check, or none for all.
#[derive(Clone, Copy)]
struct CheckedFolders<'f>(&'f [Text]);

impl CheckedFolders<'_> {
    fn holds(self, file: &[u8]) -> bool {
        self.0.is_empty() || self.0.iter().any(|folder| file.starts_with(&path::child(folder, b"")))
    }

    fn covers(self, copy: &Candidate) -> bool {
        copy.kind != CopyKind::Program
            && copy.offer.origin.as_deref().is_some_and(|file| self.holds(file))
    }
}

/// With `folders`, which must have been searched, only what lies in them is checked.
pub fn doctor(analysis: &Analysis, folders: &[Text]) -> Diagnosis {
    let catalog = analysis.catalog;
    let scope = CheckedFolders(folders);
    let checked: Vec<&Candidate> =
        catalog.packages.values().flatten().filter(|copy| scope.covers(copy)).collect();
    let mut names: Vec<&[u8]> = checked.iter().map(|copy| copy.name()).collect();
    names.dedup();
    let mut findings = of_packages(analysis, &names, scope);
    findings.extend(names.iter().flat_map(|name| passed_over(catalog, name)));

    let own_walk = (!folders.is_empty()).then(|| folder_walk::walk(catalog, folders));
    let walk = own_walk.as_ref().unwrap_or_else(|| analysis.hidden.walk());
    let has_commands =
        |folder: &&ListedFolder| folder.files.iter().any(|file| file == stale::COMMAND_INDEX);
    let libraries: Vec<&ListedFolder> = walk.folders.iter().filter(has_commands).collect();
    // What Tcl or a package manager has left stale is neither the user's fault nor theirs to mend.
    let is_wanted =
        |library: &&&ListedFolder| !folders.is_empty() || !is_managed(catalog.files, &library.path);
    findings.extend(
        libraries.iter().filter(is_wanted).filter_map(|library| {
            stale::command_index(catalog.files, library, !folders.is_empty())
        }),
    );

    let told: BTreeSet<_> = findings
        .iter()
        .filter_map(|finding| Some(finding.because.as_ref()?.place.clone()))
        .collect();
    let is_news = |it: &Finding| {
        it.place.file.as_ref().is_some_and(|file| scope.holds(file.as_bytes()))
            && (it.is_error() || it.cause.is_limit() || !told.contains(&it.place))
    };
    findings.extend(of_files(analysis, walk, scope).into_iter().filter(is_news));
    findings.extend(library_path::misspelt(catalog).filter(|_| folders.is_empty()).map(|it| it.0));

    findings.sort_by_cached_key(|finding| {
        (!finding.is_error(), finding.place.clone(), finding.package.clone())
    });
    findings.dedup();
    let findings = analysis.with_fixes(merge::merge(findings, merge::same_cause));
    let errors = findings.iter().filter(|finding| finding.is_error()).count();
    let packages = checked.len();
    let command_indexes = libraries.len();
    Diagnosis { packages, command_indexes, errors, warnings: findings.len() - errors, findings }
}

/// The faults of the packages in scope. A package that fails only through another gets no finding
/// of its own, but counts towards that one's, which is then told even if it is out of scope.
fn of_packages(analysis: &Analysis, names: &[&[u8]], scope: CheckedFolders) -> Vec<Finding> {
    let catalog = analysis.catalog;
    // Each finding, and whether it is told.
    let mut findings: Vec<(Finding, bool)> = Vec::new();
    let mut root_of = HashMap::<*const Candidate, usize>::new();
    for member in graph::bottom_up(catalog, names) {
        let copy = member.copy;
        let start = findings.len();
        let subject = Subject::of(catalog, copy);
        let is_checked = scope.covers(copy);
        let mut own = analysis.faults.of(subject).to_vec();
        own.extend(unmet::unmet_requires(analysis, subject));
        let mut root = (own.iter().position(Finding::is_error).map(|position| start + position))
            .or_else(|| root_of.get(&copy.key()).copied())
            .or_else(|| member.loads.iter().find_map(|copy| root_of.get(&copy.key()).copied()));
        if root.is_none()
            && member.may_clash
            && let Some((clash, also_failing)) = clash(analysis, subject)
        {
            root = clash.is_error().then_some(start + own.len());
            for copy_key in also_failing {
                if let Some(root) = root {
                    root_of.entry(copy_key).or_insert(root);
                }
            }
            own.push(clash);
        }
        findings.extend(own.into_iter().map(|finding| (finding, is_checked)));
        root_of.extend(root.map(|root| (copy.key(), root)));
        if is_checked {
            let inherited = root.filter(|&root| root < start);
            for position in inherited.into_iter().chain(start..findings.len()) {
                let (finding, is_told) = &mut findings[position];
                *is_told = true;
                finding.breaks = finding.is_error().then(|| finding.breaks.unwrap_or(0) + 1);
            }
        }
    }
    findings.into_iter().filter(|(_, is_told)| *is_told).map(|(finding, _)| finding).collect()
}

/// The cycle or conflict that loading a copy walks into, and the copies that would as well.
fn clash(analysis: &Analysis, subject: Subject) -> Option<(Finding, Vec<*const Candidate>)> {
    let catalog = analysis.catalog;
    let version = subject.copy?.version().as_ref();
    let program =
        Program::require(&Request::exact(subject.name, version, Default::default()).ok()?);
    let simulation = analysis.simulate(&program, &Overrides::default());
    if !simulation.fails() {
        return None;
    }
    let clash = failure::why_it_would_fail(analysis, &simulation, 1)
        .into_iter()
        .find(|finding| finding.cause.is_clash())?;
    // A circle in which none provides itself first fails wherever it is entered.
    let failed =
        || simulation.nodes.iter().filter(|node| node.failed).filter_map(|node| node.subject.copy);
    let is_closed = matches!(clash.cause, Cause::Cycle { .. })
        && failed().all(|copy| graph::provides_last(catalog, copy));
    let also_failing = failed().filter(|_| is_closed).map(Candidate::key).collect();
    // What the caller happens to have loaded is no fault of the installation.
    let is_fresh = catalog.survey.loaded.values().all(|loaded| loaded.required_by.is_none());
    Some((clash.sure(is_fresh), also_failing))
}

/// The copies that a plain require passes over, and those that a duplicate hides.
fn passed_over(catalog: &Catalog, name: &[u8]) -> Vec<Finding> {
    let any = Request { name: name.to_vec(), requirements: Vec::new(), exact: None };
    let with_duplicates = catalog
        .winners(name)
        .into_iter()
        .filter(|copy| catalog.copies_of(name, copy.version()).len() > 1);
    let exact = with_duplicates
        .filter_map(|copy| Request::exact(name, copy.version().as_ref(), Default::default()).ok());
    [any]
        .into_iter()
        .chain(exact)
        .flat_map(|request| Choice::new(catalog, &request).surprises())
        .collect()
}

/// The faults that belong to no package which the search has found.
fn of_files(analysis: &Analysis, walk: &FolderWalk, scope: CheckedFolders) -> Vec<Finding> {
    let catalog = analysis.catalog;
    let survey = analysis.catalog.survey;
    let is_absent = |finding: &&Finding| {
        finding.package.as_ref().is_none_or(|name| catalog.copies(name.as_bytes()).is_empty())
    };
    // Most misplaced indexes have nothing to vet, and one look tells that for all their offers.
    let mut is_plain = HashMap::new();
    let mut vet = |finding: Finding| {
        let look = |index: &String| {
            let index = index.as_bytes();
            indexes::guarded_in(catalog, index, &|_, _| true).is_empty()
                && other_tcl::binary_in(catalog, index, None).is_none()
        };
        match (&finding.cause, finding.place.file.clone()) {
            (Cause::TooDeep { .. }, Some(index)) => {
                let is_plain = *is_plain.entry(index).or_insert_with_key(look);
                if is_plain { finding } else { analysis.hidden.vet(finding) }
            }
            _ => analysis.hidden.vet(finding),
        }
    };
    let mut findings: Vec<Finding> = analysis
        .hidden
        .guarded()
        .iter()
        .chain(&walk.findings)
        .filter(is_absent)
        .map(|finding| vet(finding.clone()))
        .collect();
    let hidden: BTreeSet<_> = findings.iter().map(|finding| finding.package.clone()).collect();
    findings.extend(
        unindexed::in_folders(catalog, &walk.folders)
            .into_iter()
            .filter(|finding| !hidden.contains(&finding.package)),
    );
    findings
        .extend(survey.search.failures.iter().map(|index| indexes::failed_index(catalog, index)));
    findings.extend(catalog.misnamed.iter().map(module_names::misnamed));
    findings.extend(module_names::case_clashes(catalog));
    findings.extend(survey.stale_in_cache.iter().map(|index| stale::cached_index(index)));
    let indexes = survey.search.indexes.iter().filter(|index| scope.holds(index));
    findings.extend(indexes.filter_map(|index| quoting::fragile_index(catalog, index)));
    findings
}
