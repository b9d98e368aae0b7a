//! What is wrong in the files of one package or program. An error here is sure to stop it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::catalog::{Candidate, Catalog};
use super::cause::Cause;
use super::finding::Finding;
use super::place::Kind;
use super::quoting;
use super::subject::Subject;
use super::supplies::Supplies;
use crate::scan::{self, Certainty, Event, Fact, Unusable};
use crate::text::lossy;
use crate::version::Version;

pub struct Faults<'c> {
    catalog: &'c Catalog<'c>,
    pub supplies: Supplies,
    known: RefCell<HashMap<*const Candidate, Rc<[Finding]>>>,
}

impl<'c> Faults<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self { catalog, supplies: Supplies::default(), known: RefCell::default() }
    }

    /// The faults that do not depend on which other packages are installed.
    pub fn of(&self, subject: Subject) -> Rc<[Finding]> {
        let owned =
            |findings: Vec<Finding>| findings.into_iter().map(|it| subject.owns(it)).collect();
        let Some(copy) = subject.copy else { return owned(self.load_errors(subject)) };
        let mut known = self.known.borrow_mut();
        Rc::clone(known.entry(copy.key()).or_insert_with(|| owned(self.of_copy(subject, copy))))
    }

    pub fn first_error(&self, copy: &Candidate) -> Option<Finding> {
        self.of(Subject::of(self.catalog, copy)).iter().find(|it| it.is_error()).cloned()
    }

    fn of_copy(&self, subject: Subject, copy: &Candidate) -> Vec<Finding> {
        if copy.kind == Kind::Program {
            return Vec::new();
        }
        let split = quoting::split_now(self.catalog, copy);
        let mut findings = split.map_or_else(|| self.load_errors(subject), |it| vec![it]);
        findings.extend(quoting::late_dir(self.catalog, copy));
        if !findings.iter().any(Finding::is_error) {
            findings.extend(self.wrong_provide(subject, copy));
        }
        findings
    }

    fn load_errors(&self, subject: Subject) -> Vec<Finding> {
        let finding = |fact: &Fact| {
            let cause = match &fact.event {
                Event::Fail(message) => Cause::Raises(message.as_deref().map(lossy)),
                Event::BadRequire { command, why } => {
                    Cause::BadRequire { command: lossy(command), why: why.clone() }
                }
                Event::Unusable { file, why } => Cause::Unusable { file: lossy(file), why: *why },
                Event::Load(load)
                    if scan::is_absolute(&load.file)
                        && self.catalog.files.is_missing(&load.file) =>
                {
                    Cause::Unusable { file: lossy(&load.file), why: Unusable::Missing }
                }
                _ => return None,
            };
            // Such a command is wrong wherever it stands. A file may be meant for another system.
            let is_worth_telling = fact.certainty <= Certainty::Guarded
                || matches!(cause, Cause::BadRequire { .. })
                || cause.is_limit();
            let is_sure = fact.certainty == Certainty::Certain && !cause.is_limit();
            is_worth_telling
                .then(|| Finding::error(cause, subject.place_of(self.catalog, fact)).sure(is_sure))
        };
        subject.facts.iter().filter_map(finding).collect()
    }

    fn wrong_provide(&self, subject: Subject, copy: &Candidate) -> Option<Finding> {
        let (catalog, facts, name, claimant) =
            (self.catalog, subject.facts, copy.name(), copy.kind);
        let other_version = |fact: &Fact| match &fact.event {
            Event::Provide { name: given, version } if given == name => (!Version::parse(version)
                .is_ok_and(|it| it == *copy.version()))
            .then(|| lossy(version)),
            _ => None,
        };
        let may_be_right =
            facts.iter().any(|fact| fact.event.may_provide(name) && other_version(fact).is_none());
        let wrong = facts.iter().filter_map(|fact| Some((fact, other_version(fact)?)));
        if let Some((fact, provided)) = wrong.min_by_key(|(fact, _)| fact.certainty)
            && (fact.certainty == Certainty::Certain || !may_be_right)
        {
            let cause =
                Cause::ProvidesOther { claimant, provided, at: subject.place_of(catalog, fact) };
            return Some(Finding::error(cause, catalog.place(copy)));
        }
        if may_be_right || catalog.survey.search.provided.iter().any(|it| it == name) {
            return None;
        }
        let by_others = self.supplies.may_come_with(catalog, facts, name);
        let is_alias =
            facts.iter().any(|it| it.at.file.is_none() && matches!(it.event, Event::Require(_)));
        let instead = facts.iter().find_map(|fact| match &fact.event {
            Event::Provide { name, .. } => Some(lossy(name)),
            _ => None,
        });
        let finding =
            Finding::error(Cause::ProvidesNothing { claimant, instead }, catalog.place(copy));
        (!(is_alias && by_others)).then(|| finding.sure(!by_others))
    }
}
