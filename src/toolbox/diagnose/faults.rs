//! What is wrong in the files of one package or program. An error here is sure to stop it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::cause::Cause;
use super::finding::Finding;
use super::quoting;
use crate::discovery::path;
use crate::text::lossy;
use crate::toolbox::catalog::{Candidate, Catalog, CopyKind, Subject};
use crate::toolbox::scan::binary::{LoadFailure, Loader, Problem};
use crate::toolbox::scan::{Action, Certainty, Fact, LoadCall};
use crate::toolbox::simulate::indirect::{self, IndirectProvides};
use crate::version::Version;

/// Checks the files of each copy, once.
pub struct Faults<'c> {
    catalog: &'c Catalog<'c>,
    pub indirect: IndirectProvides,
    loader: Option<Loader<'c>>,
    known: RefCell<HashMap<*const Candidate, Rc<[Finding]>>>,
}

impl<'c> Faults<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            indirect: IndirectProvides::default(),
            loader: Loader::new(catalog.files),
            known: RefCell::default(),
        }
    }

    /// The faults that do not depend on which other packages are installed.
    pub fn of(&self, subject: Subject) -> Rc<[Finding]> {
        let owned = |findings: Vec<Finding>| {
            findings.into_iter().map(|finding| finding.about_subject(subject)).collect()
        };
        let Some(copy) = subject.copy else { return owned(self.load_errors(subject)) };
        let mut known = self.known.borrow_mut();
        Rc::clone(known.entry(copy.key()).or_insert_with(|| owned(self.of_copy(subject, copy))))
    }

    pub fn first_error(&self, copy: &Candidate) -> Option<Finding> {
        self.of(Subject::of(self.catalog, copy)).iter().find(|finding| finding.is_error()).cloned()
    }

    fn of_copy(&self, subject: Subject, copy: &Candidate) -> Vec<Finding> {
        if copy.kind == CopyKind::Program {
            return Vec::new();
        }
        let split = quoting::split_now(self.catalog, copy);
        let mut findings = split.map_or_else(|| self.load_errors(subject), |finding| vec![finding]);
        findings.extend(quoting::late_dir(self.catalog, copy));
        if !findings.iter().any(Finding::is_error) {
            findings.extend(self.wrong_provide(subject, copy));
        }
        findings
    }

    fn load_errors(&self, subject: Subject) -> Vec<Finding> {
        let finding = |(position, fact): (usize, &Fact)| {
            // A file under a condition may be meant for another system.
            let is_due = fact.certainty.is_unconditional();
            let (cause, is_sure) = match &fact.action {
                Action::Fail(message) => (Cause::Raises(message.as_deref().map(lossy)), true),
                Action::BadRequire { command, why } => {
                    (Cause::BadRequire { command: lossy(command), why: why.clone() }, true)
                }
                Action::Unusable { file, why } if is_due || why.is_limit() => {
                    (Cause::Unusable { file: lossy(file), why: *why }, !why.is_limit())
                }
                Action::Load(load) if is_due => self.binary(subject, position, load)?,
                _ => return None,
            };
            let finding = Finding::error(cause, subject.place_of(self.catalog, fact));
            Some(finding.sure(is_sure && fact.certainty == Certainty::Certain))
        };
        subject.facts.iter().enumerate().filter_map(finding).collect()
    }

    /// What stops the `load` that is at this position of the facts, and whether that is sure.
    fn binary(&self, subject: Subject, position: usize, load: &LoadCall) -> Option<(Cause, bool)> {
        let catalog = self.catalog;
        // With no file, it is one that is linked into the program.
        let loader = self.loader.as_ref().filter(|_| !load.file.is_empty())?;
        let script = subject.facts[position]
            .at
            .file
            .as_deref()
            .or_else(|| subject.copy?.offer.origin.as_deref());
        let LoadFailure { problem, is_sure } =
            loader.check(load, script.and_then(path::dirname)).err()?;
        // A library that is already in the process is not searched for.
        let may_bring_it = |fact: &Fact| {
            matches!(fact.action, Action::Load(_) | Action::Computed { .. })
                || indirect::required(catalog, fact)
                    .is_some_and(|other| self.indirect.is_opaque(catalog, other))
        };
        let is_searched =
            matches!(problem, Problem::LibraryNotFound { .. } | Problem::InLibrary { .. });
        let is_sure =
            is_sure && !(is_searched && subject.facts[..position].iter().any(may_bring_it));
        let cause = match problem {
            Problem::Unusable(why) => Cause::Unusable { file: lossy(&load.file), why },
            problem => Cause::Binary { file: lossy(&load.file), problem },
        };
        Some((cause, is_sure))
    }

    fn wrong_provide(&self, subject: Subject, copy: &Candidate) -> Option<Finding> {
        let (catalog, facts, name, claimant) =
            (self.catalog, subject.facts, copy.name(), copy.kind);
        let other_version = |fact: &Fact| match &fact.action {
            Action::Provide { name: given, version } if given == name => (!Version::parse(version)
                .is_ok_and(|given| given == *copy.version()))
            .then(|| lossy(version)),
            _ => None,
        };
        let may_be_right =
            facts.iter().any(|fact| fact.action.may_provide(name) && other_version(fact).is_none());
        let wrong = facts.iter().filter_map(|fact| Some((fact, other_version(fact)?)));
        if let Some((fact, provided)) =
            wrong.min_by_key(|(fact, _)| fact.certainty != Certainty::Certain)
            && (fact.certainty == Certainty::Certain || !may_be_right)
        {
            let cause =
                Cause::ProvidesOther { claimant, provided, at: subject.place_of(catalog, fact) };
            return Some(Finding::error(cause, catalog.place(copy)));
        }
        if may_be_right || catalog.survey.search.provided.iter().any(|it| it == name) {
            return None;
        }
        let by_others = self.indirect.may_come_with(catalog, facts, name);
        let is_alias = facts
            .iter()
            .any(|fact| fact.at.file.is_none() && matches!(fact.action, Action::Require(_)));
        let instead = facts.iter().find_map(|fact| match &fact.action {
            Action::Provide { name, .. } => Some(lossy(name)),
            _ => None,
        });
        let finding =
            Finding::error(Cause::ProvidesNothing { claimant, instead }, catalog.place(copy));
        (!(is_alias && by_others)).then(|| finding.sure(!by_others))
    }
}
