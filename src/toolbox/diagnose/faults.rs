//! What is wrong in the files of one package or program. An error here is sure to stop it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::cause::Cause;
use super::finding::{DoubtfulLine, Finding};
use super::quoting;
use crate::discovery::path;
use crate::text::lossy;
use crate::toolbox::catalog::{Candidate, Catalog, CopyKind, Place, Subject};
use crate::toolbox::scan::binary::{LoadFailure, Loader, Problem};
use crate::toolbox::scan::{Action, Certainty, LoadCall, ScriptLine, Statement, Verb};
use crate::toolbox::simulate::indirect::{self, IndirectProvides, OwnedFact};
use crate::version::Version;

/// Checks the files of each copy, once.
pub struct Faults<'c> {
    catalog: &'c Catalog<'c>,
    pub indirect: IndirectProvides<'c>,
    loader: Option<Loader<'c>>,
    known: RefCell<HashMap<*const Candidate, Rc<[Finding]>>>,
}

impl<'c> Faults<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            indirect: IndirectProvides::new(catalog),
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
        let finding = |(position, statement): (usize, &Statement)| {
            // A file under a condition may be meant for another system.
            let is_due = statement.certainty.is_unconditional();
            let mut doubt = None;
            let (cause, is_sure) = match &statement.action {
                Action::Fail(message) => (Cause::Raises(message.as_deref().map(lossy)), true),
                Action::BadRequire { command, why } => {
                    (Cause::BadRequire { command: lossy(command), why: why.clone() }, true)
                }
                Action::Unusable { file, why } if is_due || why.is_limit() => {
                    (Cause::Unusable { file: lossy(file), why: *why }, !why.is_limit())
                }
                Action::Tilde { path, is_fatal } => (Cause::Tilde(lossy(path)), *is_fatal),
                Action::Load(load) if is_due => {
                    let LoadFailure { problem, is_sure } =
                        self.check_load(subject, statement, load)?;
                    doubt =
                        self.earlier_load(subject, position, &problem).map(DoubtfulLine::MayBring);
                    (cause_in_binary(load, problem), is_sure)
                }
                _ => return None,
            };
            let finding = Finding::error(cause, subject.place_of(self.catalog, statement));
            Some(finding.sure(is_sure).unless(doubt).made_by(statement))
        };
        subject.statements.iter().enumerate().filter_map(finding).collect()
    }

    fn check_load(
        &self,
        subject: Subject,
        statement: &Statement,
        load: &LoadCall,
    ) -> Option<LoadFailure> {
        // With no file, it is one that is linked into the program.
        let loader = self.loader.as_ref().filter(|_| !load.file.is_empty())?;
        let script = statement.at.file.as_deref().or_else(|| subject.copy?.offer.origin.as_deref());
        loader.check(load, script.and_then(path::dirname)).err()
    }

    /// A library that is already in the process is not searched for, so an earlier load may have
    /// brought the one that the load at this position lacks.
    fn earlier_load(&self, subject: Subject, position: usize, problem: &Problem) -> Option<Place> {
        if !matches!(problem, Problem::LibraryNotFound { .. } | Problem::InLibrary { .. }) {
            return None;
        }
        let may_load = |statement: &Statement| {
            matches!(statement.action, Action::Load(_)) || indirect::may_bring_any(statement)
        };
        let earlier = &subject.statements[..position];
        let own = earlier
            .iter()
            .find(|statement| may_load(statement))
            .map(|statement| subject.place_of(self.catalog, statement));
        let loaded: Vec<_> = earlier
            .iter()
            .filter_map(|statement| indirect::required(self.catalog, statement))
            .collect();
        own.or_else(|| {
            Some(
                self.place_of(
                    self.indirect.find_below(&loaded, |(_, statement)| may_load(statement))?,
                ),
            )
        })
    }

    fn place_of(&self, (copy, statement): OwnedFact) -> Place {
        Subject::of(self.catalog, copy).place_of(self.catalog, statement)
    }

    fn wrong_provide(&self, subject: Subject, copy: &Candidate) -> Option<Finding> {
        let catalog = self.catalog;
        let statements = subject.statements;
        let name = copy.name();
        let claimant = copy.kind;
        let other_version = |statement: &Statement| match &statement.action {
            Action::Provide { name: given, version } if given == name => (!Version::parse(version)
                .is_ok_and(|given| given == *copy.version()))
            .then(|| lossy(version)),
            _ => None,
        };
        let may_be_right = statements.iter().any(|statement| {
            statement.action.may_provide(name) && other_version(statement).is_none()
        });
        let wrong =
            statements.iter().filter_map(|statement| Some((statement, other_version(statement)?)));
        if let Some((statement, provided)) =
            wrong.min_by_key(|(statement, _)| statement.certainty != Certainty::Certain)
            && (statement.certainty == Certainty::Certain || !may_be_right)
        {
            let cause = Cause::ProvidesOther {
                claimant,
                provided,
                at: subject.place_of(catalog, statement),
            };
            return Some(Finding::error(cause, catalog.place(copy)));
        }
        if may_be_right || catalog.survey.search.provided.iter().any(|(given, _)| given == name) {
            return None;
        }
        let loaded: Vec<_> = statements
            .iter()
            .filter_map(|statement| indirect::required(catalog, statement))
            .collect();
        let is_computed = |statement: &&Statement| {
            matches!(statement.action, Action::Computed { verb: Verb::Require, .. })
                && indirect::may_bring_any(statement)
        };
        let source = statements
            .iter()
            .find(is_computed)
            .map(|statement| subject.place_of(catalog, statement));
        let source = source.or_else(|| {
            Some(self.place_of(self.indirect.source_of(&loaded, name, &ScriptLine::default())?))
        });
        let is_alias = statements.iter().any(|statement| {
            statement.at.file.is_none() && matches!(statement.action, Action::Require(_))
        });
        let instead = statements.iter().find_map(|statement| match &statement.action {
            Action::Provide { name, .. } => Some(lossy(name)),
            _ => None,
        });
        let finding =
            Finding::error(Cause::ProvidesNothing { claimant, instead }, catalog.place(copy));
        (!(is_alias && source.is_some()))
            .then(|| finding.unless(source.map(DoubtfulLine::MayBring)))
    }
}

pub fn cause_in_binary(load: &LoadCall, problem: Problem) -> Cause {
    match problem {
        Problem::Unusable(why) => Cause::Unusable { file: lossy(&load.file), why },
        problem => Cause::Binary { file: lossy(&load.file), problem },
    }
}
