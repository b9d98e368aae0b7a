//! Indexes that hold an offer back, by a guard or by failing.

use std::cell::RefCell;

use bumpalo::Bump;

use super::cause::{Cause, OpenEnded};
use super::finding::Finding;
use crate::discovery::index::Evaluator;
use crate::discovery::{Encodings, Environment, Memory, Variable, path};
use crate::events::{IndexFailure, IndexTrouble};
use crate::resolver::{Database, Dialect, Registry, Request};
use crate::script::{Parser, list};
use crate::text::{Text, TextSet, contains, find, lossy, replace, text};
use crate::toolbox::catalog::{Catalog, Place};
use crate::toolbox::scan::{self, Action, Guard, SourceEncoding, Unusable, Verb};
use crate::version::{Requirement, Version, satisfies_any};

/// Where a guard is evaluated again: the caller's packages, and the host's answers.
struct GuardEnvironment<'a> {
    catalog: &'a Catalog<'a>,
    database: RefCell<Database>,
    memory: RefCell<Memory>,
}

impl Registry for GuardEnvironment<'_> {
    fn database(&self) -> &RefCell<Database> {
        &self.database
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.catalog.survey.loaded.get(name).map(|loaded| loaded.version.clone())
    }
}

impl Environment for GuardEnvironment<'_> {
    fn encodings(&self) -> Option<Encodings> {
        Some(Encodings::UTF8)
    }

    fn memory(&self) -> &RefCell<Memory> {
        &self.memory
    }

    fn variable(&self, name: &[u8]) -> Variable {
        let global = if name.starts_with(b"env(") { text!["::", name] } else { name.to_vec() };
        match self.query(&[b"set", &global]) {
            _ if !global.starts_with(b"::") => Variable::Opaque,
            Some(value) => Variable::Scalar(value),
            None if contains(name, "(") => Variable::Unset,
            None => Variable::Opaque,
        }
    }

    fn set_variable(&self, _: &[u8], _: Option<&[u8]>) {}

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        self.catalog.files.query(words)
    }
}

/// Each offer that a condition kept from being made.
pub fn guarded(catalog: &Catalog) -> Vec<Finding> {
    let search = &catalog.survey.search;
    let failed: TextSet = search.failures.iter().map(|index| index.file.clone()).collect();
    let is_absent = |name: &[u8], version: &[u8]| {
        if version.is_empty() {
            return catalog.copies(name).is_empty();
        }
        !Version::parse(version).is_ok_and(|parsed| catalog.winner(name, &parsed).is_some())
    };
    let indexes = search.indexes.iter().filter(|&index| !failed.contains(index));
    indexes.flat_map(|index| guarded_in(catalog, index, &is_absent)).collect()
}

/// The offers of one index that are shut in by a condition, among the names and versions `asked` about.
/// A name or a version that is computed is empty there, and left out of the finding.
pub fn guarded_in(
    catalog: &Catalog,
    index: &[u8],
    asked: &dyn Fn(&[u8], &[u8]) -> bool,
) -> Vec<Finding> {
    let environment =
        GuardEnvironment { catalog, database: RefCell::default(), memory: RefCell::default() };
    let mut evaluator = Evaluator::new(&environment);
    let mut findings = Vec::new();
    evaluator.set(b"dir", path::dirname(index).unwrap_or(b"."));
    for statement in &catalog.index(index).statements {
        let (name, version, guards) = match &statement.action {
            Action::Offer { name, version, guards, .. } => (Some(name), Some(version), guards),
            Action::Computed { verb: Verb::Offer, name, guards, .. } => {
                (name.as_ref(), None, guards)
            }
            _ => continue,
        };
        if !asked(name.map_or(&[], Vec::as_slice), version.map_or(&[], Vec::as_slice)) {
            continue;
        }
        let verdict = |guard: &Guard| {
            let caught = caught_require(catalog, &guard.condition);
            let condition = caught.as_ref().map_or(&guard.condition[..], |it| &it.decided);
            evaluator.peek_condition(index, condition)
        };
        let verdicts: Vec<_> = guards.iter().zip(guards.iter().map(verdict)).collect();
        let shut = verdicts.iter().find(|(guard, truth)| *truth == Some(!guard.must_be));
        let undecided = || verdicts.iter().find(|(_, truth)| truth.is_none() && name.is_some());
        if let Some(&(guard, truth)) = shut.or_else(undecided) {
            findings.push(Finding {
                package: name.map(|name| lossy(name)),
                version: version.map(|version| lossy(version)),
                ..shut_by(catalog, &mut evaluator, index, guard, truth)
            });
        }
    }
    findings
}

/// A `[catch {package require ...}]` of a package that is already there, as Tcl is.
struct CaughtRequire {
    /// The condition, with the result of the `catch` in its place.
    decided: Text,
    open_ended: Option<OpenEnded>,
}

fn caught_require(catalog: &Catalog, condition: &[u8]) -> Option<CaughtRequire> {
    let arena = Bump::new();
    let call =
        Parser::new(&condition[find(condition, b"[catch")?..], &arena).operand().ok()?.source;
    let catch = Parser::new(&call[1..call.len() - 1], &arena).next_command().ok()??;
    let words = list::split_owned(catch.arguments().first()?.body()?)?;
    let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
    let [b"package", b"require" | b"present", arguments @ ..] = &words[..] else { return None };
    let request = Request::from_words(arguments, Dialect::Stock)?.ok()?;
    let have = Version::parse(&catalog.survey.loaded.get(&request.name)?.version).ok()?;
    let result = if satisfies_any(&have, &request.requirements) { b"0" } else { b"1" };
    Some(CaughtRequire {
        decided: replace(condition, call, result),
        open_ended: OpenEnded::of(&request.requirements, &have),
    })
}

fn shut_by(
    catalog: &Catalog,
    evaluator: &mut Evaluator,
    index: &[u8],
    guard: &Guard,
    truth: Option<bool>,
) -> Finding {
    let value = |input| Some((lossy(input), lossy(&evaluator.peek_word(index, input)?)));
    let cause = Cause::Guard {
        condition: lossy(&guard.condition),
        must_be: guard.must_be,
        is_decided: truth.is_some(),
        inputs: inputs(&guard.condition).into_iter().filter_map(value).collect(),
        open_ended: open_ended(evaluator, index, &guard.condition)
            .or_else(|| caught_require(catalog, &guard.condition)?.open_ended),
    };
    Finding::warning(cause, Place::of(&guard.at).unwrap_or_default())
}

/// The innermost substitutions of a condition: what it asks of the world.
fn inputs(condition: &[u8]) -> Vec<&[u8]> {
    let arena = Bump::new();
    let mut found = Vec::new();
    for start in (0..condition.len()).filter(|&at| matches!(condition[at], b'[' | b'$')).take(32) {
        let length =
            Parser::new(&condition[start..], &arena).operand().map_or(0, |word| word.source.len());
        let input = &condition[start..start + length];
        if length > 1
            && !input[1..].iter().any(|byte| b"[$".contains(byte))
            && !found.contains(&input)
        {
            found.push(input);
        }
    }
    found
}

fn open_ended(evaluator: &mut Evaluator, index: &[u8], condition: &[u8]) -> Option<OpenEnded> {
    let arena = Bump::new();
    let call = Parser::new(&condition[find(condition, b"[package vsatisfies")?..], &arena)
        .operand()
        .ok()?;
    let command =
        Parser::new(&call.source[1..call.source.len() - 1], &arena).next_command().ok()??;
    let words: Vec<Text> = command.words[2..]
        .iter()
        .map(|word| evaluator.peek_word(index, word.source))
        .collect::<Option<_>>()?;
    let (have, requirements) = words.split_first()?;
    OpenEnded::of(&Requirement::parse_all(requirements).ok()?, &Version::parse(have).ok()?)
}

pub fn failed_index(catalog: &Catalog, failure: &IndexFailure) -> Finding {
    let message = lossy(&failure.message);
    let place = Place::new(&failure.file, failure.line);
    let contents = catalog.files.read(&failure.file).unwrap_or_default();
    let trips_on_mark =
        contents.starts_with(scan::MARK) && failure.line == 1 && !message.is_ascii();
    let undecodable = scan::line_not_in_utf8(catalog.files, &failure.file, SourceEncoding::Default);
    let cause = match failure.trouble {
        IndexTrouble::Limit => return Finding::warning(Cause::IndexPastLimit(message), place),
        IndexTrouble::Requires => return Finding::warning(Cause::IndexRequires(message), place),
        IndexTrouble::Unreadable => Cause::IndexUnusable(Unusable::Unreadable),
        IndexTrouble::Error if scan::from_utf16(&contents).is_some() => {
            Cause::IndexUnusable(Unusable::Utf16)
        }
        IndexTrouble::Error if undecodable.is_some() => {
            return Finding::error(
                Cause::IndexUnusable(Unusable::NotUtf8),
                Place::new(&failure.file, undecodable.unwrap_or(0)),
            );
        }
        IndexTrouble::Error if trips_on_mark => Cause::IndexUnusable(Unusable::Mark),
        IndexTrouble::Error if message.contains(scan::NO_BREAK_SPACE) => {
            Cause::IndexUnusable(Unusable::NoBreakSpace)
        }
        IndexTrouble::Error => Cause::IndexFails(message),
    };
    Finding::error(cause, place)
}

/// The words of a failed index, among which are the names that it would offer. `None` if it
/// cannot be read.
pub fn words_of(catalog: &Catalog, index: &[u8]) -> Option<TextSet> {
    let contents = catalog.files.read(index).ok()?;
    let text = scan::from_utf16(&contents).unwrap_or(contents);
    let text = replace(&text, scan::NO_BREAK_SPACE.as_bytes(), b" ");
    let words = text.split(|byte| byte.is_ascii_whitespace() || b"{}\"".contains(byte));
    Some(words.map(<[u8]>::to_vec).collect())
}

/// Whether the folder of an index that cannot be read suggests that it is this package's.
pub fn is_named_after(index: &[u8], name: &[u8]) -> bool {
    let folder = lossy(path::dirname(index).map(path::tail).unwrap_or_default());
    let first_part = lossy(name).split("::").next().unwrap_or_default().to_lowercase();
    let folder = folder.to_lowercase();
    // A few letters are in many a name by chance.
    if first_part.len() < 4 {
        let rest = folder.strip_prefix(&first_part);
        return rest.is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
    }
    folder.contains(&first_part)
}
