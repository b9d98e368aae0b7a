//! Whether a package that no index offers may turn up all the same, and through which command.

use std::cell::RefCell;

use super::walk::{breadth_first, statements_of};
use crate::discovery::path;
use crate::text::{TextMap, TextSet, find, text};
use crate::toolbox::catalog::{Candidate, Catalog, indexes_under};
use crate::toolbox::scan::{self, Action, Certainty, ScriptLine, Statement, Verb};

/// What Tk's binary provides or offers besides itself. No script of its package shows that.
pub const COMES_WITH_TK: [&[u8]; 5] = [b"Tk", b"tk", b"Ttk", b"ttk", b"tile"];

pub fn is_tk(name: &[u8]) -> bool {
    COMES_WITH_TK[..2].contains(&name)
}

/// Whether this loads Tk's binary, from a file or from within the program.
pub fn loads_tk(statement: &Statement) -> bool {
    let Action::Load(load) = &statement.action else { return false };
    let name = path::tail(&load.file);
    let name = name.strip_prefix(b"lib").unwrap_or(name);
    let name = name.strip_prefix(b"tcl9").unwrap_or(name);
    statement.certainty != Certainty::Deferred
        && (load.prefix.as_ref().is_some_and(|prefix| prefix.eq_ignore_ascii_case(b"tk"))
            || matches!(name, [b't', b'k', b'0'..=b'9' | b'.', ..]))
}

/// Whether this does something that we cannot see, which may bring any package at all.
pub fn may_bring_any(statement: &Statement) -> bool {
    let runs_now = statement.certainty != Certainty::Deferred;
    match &statement.action {
        Action::Computed { verb: Verb::Provide | Verb::Offer, name, .. } => name.is_none(),
        Action::Computed { verb: Verb::Forget, .. } => false,
        Action::Computed { .. } => runs_now,
        Action::Path(change) => change.of_modules || !change.is_followed(),
        other => other.may_source_unseen(),
    }
}

/// The package that this provides or offers.
pub fn provided_name(statement: &Statement) -> Option<&[u8]> {
    match &statement.action {
        Action::Provide { name, .. }
        | Action::Offer { name, .. }
        | Action::Computed { verb: Verb::Provide | Verb::Offer, name: Some(name), .. } => {
            Some(name)
        }
        _ => None,
    }
}

/// Whether only a look at other files tells what this brings: at a binary, at a folder, or for the
/// calls of a procedure.
fn leads_to_files(statement: &Statement) -> bool {
    matches!(
        statement.action,
        Action::Load(_)
            | Action::Path(_)
            | Action::Computed { verb: Verb::Source | Verb::Handler, .. }
    )
}

/// Whether [`may_bring`] can hold for this statement and some package.
pub fn may_bring_some(statement: &Statement) -> bool {
    may_bring_any(statement) || provided_name(statement).is_some() || leads_to_files(statement)
}

/// Whether the file of `at` names a procedure anywhere but in its definition and in comments.
fn may_call(catalog: &Catalog, at: &ScriptLine, procedure: &[u8]) -> bool {
    let script = at
        .file
        .as_ref()
        .and_then(|file| scan::read_script(catalog.files, file).ok())
        .unwrap_or_default();
    let mut lines = script.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_start);
    lines.any(|line| {
        !line.starts_with(b"proc ") && !line.starts_with(b"#") && scan::mentions(line, procedure)
    })
}

/// Whether this may provide or offer the package `wanted`, which is required `at` a line.
pub fn may_bring(catalog: &Catalog, statement: &Statement, wanted: &[u8], at: &ScriptLine) -> bool {
    match &statement.action {
        _ if may_bring_any(statement) => true,
        Action::Computed { verb: Verb::Source | Verb::Handler, .. } => {
            statement.procedure.as_ref().is_some_and(|procedure| {
                [at, &statement.at].iter().any(|caller| may_call(catalog, caller, procedure))
            })
        }
        // A binary that provides a package has its name in it, as a string or in a script.
        Action::Load(load) => catalog.files.read(&load.file).ok().is_none_or(|binary| {
            let spellings =
                [text![wanted, "\0"], text!["provide ", wanted], text!["ifneeded ", wanted]];
            spellings.iter().any(|spelling| find(&binary, spelling).is_some())
        }),
        // A folder that is not there may be one that a build or an installer makes.
        Action::Path(change) => change.folders().any(|folder| {
            let offers = |statement: &Statement| {
                may_bring_any(statement) || provided_name(statement) == Some(wanted)
            };
            catalog.files.is_missing(folder)
                || indexes_under(catalog, folder)
                    .iter()
                    .any(|index| catalog.index(index).statements.iter().any(offers))
        }),
        _ => provided_name(statement) == Some(wanted),
    }
}

/// The package that this may load while its script runs.
pub fn required<'f>(catalog: &Catalog, statement: &'f Statement) -> Option<&'f [u8]> {
    let name = &statement.immediate_require()?.name;
    (!catalog.survey.loaded.contains_key(name)).then_some(name)
}

/// A statement, and the copy whose load it is part of.
pub type OwnedFact<'c> = (&'c Candidate, &'c Statement);

/// Answers for a package and all that it requires, without a simulation. Each package is read once,
/// however many ask, so that a long chain takes linear time.
pub struct IndirectProvides<'c> {
    catalog: &'c Catalog<'c>,
    /// For each name met, a command at or below it that may bring any package.
    opaque: RefCell<TextMap<Option<OwnedFact<'c>>>>,
    /// What the packages met so far provide or offer besides themselves.
    extras: RefCell<TextSet>,
    /// Their statements that lead to other files.
    leading_to_files: RefCell<Vec<&'c Statement>>,
}

impl<'c> IndirectProvides<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            opaque: RefCell::default(),
            extras: RefCell::default(),
            leading_to_files: RefCell::default(),
        }
    }

    fn owned_statements(&self, name: &[u8]) -> impl Iterator<Item = OwnedFact<'c>> + use<'c> {
        let catalog = self.catalog;
        let statements =
            move |copy| catalog.statements(copy).iter().map(move |statement| (copy, statement));
        catalog.copies(name).iter().flat_map(statements)
    }

    /// A command that may bring any package when `name` is loaded.
    fn opaque_below(&self, name: &[u8]) -> Option<OwnedFact<'c>> {
        let mut known = self.opaque.borrow_mut();
        let mut opaque = Vec::new();
        let mut users = TextMap::<Vec<&[u8]>>::default();
        breadth_first([name], |package| {
            if let Some(&found) = known.get(package) {
                opaque.extend(found.map(|found| (package, found)));
                return Vec::new();
            }
            known.insert(package.to_vec(), None);
            let found =
                self.owned_statements(package).find(|(_, statement)| may_bring_any(statement));
            opaque.extend(found.map(|found| (package, found)));
            let mut next = Vec::new();
            for statement in statements_of(self.catalog, package) {
                let extra = provided_name(statement).filter(|other| *other != package);
                self.extras.borrow_mut().extend(extra.map(<[u8]>::to_vec));
                self.leading_to_files
                    .borrow_mut()
                    .extend(leads_to_files(statement).then_some(statement));
                if let Some(other) = required(self.catalog, statement) {
                    users.entry(other.to_vec()).or_default().push(package);
                    next.push(other);
                }
            }
            next
        });
        while let Some((package, found)) = opaque.pop() {
            known.insert(package.to_vec(), Some(found));
            opaque.extend(users.remove(package).into_iter().flatten().map(|user| (user, found)));
        }
        known[name]
    }

    /// The first command at or below the `loaded` packages that passes `test`.
    pub fn find_below(
        &self,
        loaded: &[&[u8]],
        test: impl Fn(OwnedFact) -> bool,
    ) -> Option<OwnedFact<'c>> {
        let mut found = None;
        breadth_first(loaded.iter().copied(), |package| {
            found = found.or_else(|| self.owned_statements(package).find(|&owned| test(owned)));
            let statements = statements_of(self.catalog, package).take_while(|_| found.is_none());
            statements.filter_map(|statement| required(self.catalog, statement)).collect::<Vec<_>>()
        });
        found
    }

    /// Whether Tk is there after these statements, or may be.
    pub fn has_tk_after(&self, statements: &[Statement]) -> bool {
        let brings_tk = |statement: &Statement| {
            loads_tk(statement)
                || statement.immediate_require().is_some_and(|request| is_tk(&request.name))
        };
        let loaded: Vec<_> =
            statements.iter().filter_map(|statement| required(self.catalog, statement)).collect();
        self.catalog.survey.loaded.keys().any(|name| is_tk(name))
            || statements.iter().any(brings_tk)
            || self.find_below(&loaded, |(_, statement)| brings_tk(statement)).is_some()
    }

    /// The command by which the `loaded` packages may bring `wanted` along.
    pub fn source_of(
        &self,
        loaded: &[&[u8]],
        wanted: &[u8],
        at: &ScriptLine,
    ) -> Option<OwnedFact<'c>> {
        if let Some(found) = loaded.iter().find_map(|name| self.opaque_below(name)) {
            return Some(found);
        }
        let brings = |statement: &Statement| may_bring(self.catalog, statement, wanted, at);
        let is_anywhere = self.extras.borrow().contains(wanted)
            || self.leading_to_files.borrow().iter().any(|statement| brings(statement));
        is_anywhere.then(|| {
            self.find_below(loaded, |(copy, statement)| copy.name() != wanted && brings(statement))
        })?
    }
}
