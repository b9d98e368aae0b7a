//! Offers that an index has in it, but that the search did not come back with.

use std::cell::RefCell;

use bumpalo::Bump;

use super::catalog::Catalog;
use super::faults;
use super::finding::{Finding, Place};
use super::{IndexFailure, IndexTrouble};
use crate::discovery::index::Evaluator;
use crate::discovery::{Encodings, Environment, Memory, Variable, path};
use crate::resolver::{Database, Registry};
use crate::scan::{self, Event, Guard, Unusable};
use crate::script::{Encoding, Parser};
use crate::text::{Text, contains, find, lossy, text};
use crate::version::{Requirement, Version};

/// Where a guard is evaluated again: the caller's packages, and the host's answers.
struct Stage<'a> {
    catalog: &'a Catalog<'a>,
    database: RefCell<Database>,
    memory: RefCell<Memory>,
}

impl Registry for Stage<'_> {
    fn database(&self) -> &RefCell<Database> {
        &self.database
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.catalog.survey.loaded.get(name).map(|loaded| loaded.version.clone())
    }
}

impl Environment for Stage<'_> {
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

/// Each offer that a condition kept from being made, for the packages that are `wanted`.
pub fn guarded(catalog: &Catalog, wanted: &dyn Fn(&[u8]) -> bool) -> Vec<Finding> {
    let stage = Stage { catalog, database: RefCell::default(), memory: RefCell::default() };
    let search = &catalog.survey.search;
    let mut findings = Vec::new();
    for index in
        search.indexes.iter().filter(|&index| !search.failures.iter().any(|it| it.file == *index))
    {
        let mut evaluator = Evaluator::new(&stage);
        evaluator.set(b"dir", path::dirname(index).unwrap_or(b"."));
        for fact in catalog.index_facts(index).iter() {
            let Event::Offer { name, version, guards, .. } = &fact.event else { continue };
            if !wanted(name)
                || Version::parse(version).is_ok_and(|it| catalog.winner(name, &it).is_some())
            {
                continue;
            }
            let verdicts: Vec<_> = guards
                .iter()
                .map(|it| (it, evaluator.peek_condition(index, &it.condition)))
                .collect();
            let shut = verdicts.iter().find(|(guard, truth)| *truth == Some(!guard.must_be));
            if let Some(&(guard, truth)) =
                shut.or_else(|| verdicts.iter().find(|(_, truth)| truth.is_none()))
            {
                let title = format!("{} {}", lossy(name), lossy(version));
                findings.push(
                    describe(&mut evaluator, index, guard, truth, &title)
                        .about(name, Some(version)),
                );
            }
        }
    }
    findings
}

fn describe(
    evaluator: &mut Evaluator,
    index: &[u8],
    guard: &Guard,
    truth: Option<bool>,
    title: &str,
) -> Finding {
    let condition = lossy(&guard.condition).split_whitespace().collect::<Vec<_>>().join(" ");
    let values: Vec<String> = (inputs(&guard.condition).into_iter())
        .filter_map(|input| {
            Some(format!("{} is {:?}", lossy(input), lossy(&evaluator.peek_word(index, input)?)))
        })
        .collect();
    let because =
        if values.is_empty() { String::new() } else { format!(", as {}", values.join(" and ")) };
    let cause = match truth {
        Some(truth) => format!("a guard hides {title}: {{{condition}}} is {truth}{because}"),
        None => format!(
            "a guard may hide {title}: it is offered only if {{{condition}}} is {}",
            guard.must_be
        ),
    };
    let fix = open_ended(evaluator, index, &guard.condition);
    let fix = fix.unwrap_or_else(|| {
        "use a Tcl that the guard allows, or a version of the package made for this one".into()
    });
    Finding::warning("guard", cause, Place::of(&guard.at).unwrap_or_default(), fix)
}

/// The innermost substitutions of a condition: what it asks of the world.
fn inputs(condition: &[u8]) -> Vec<&[u8]> {
    let (arena, mut found) = (Bump::new(), Vec::new());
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

fn open_ended(evaluator: &mut Evaluator, index: &[u8], condition: &[u8]) -> Option<String> {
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
    faults::open_ended_fix(&Requirement::parse_all(requirements).ok()?, &Version::parse(have).ok()?)
}

pub fn failed_index(catalog: &Catalog, failure: &IndexFailure) -> Finding {
    let (file, message) = (lossy(&failure.file), lossy(&failure.message));
    let place = Place::new(&failure.file, failure.line);
    match failure.trouble {
        IndexTrouble::Unreadable => {
            let cause = format!("{file} cannot be read, and Tcl skips it without a word");
            Finding::error("unreadable", cause, place, "make it readable: chmod a+r")
        }
        IndexTrouble::Limit => Finding::warning(
            "limit",
            format!("{file} {message}"),
            place,
            "check it by loading it: Tcl has no such limit",
        ),
        IndexTrouble::Requires => {
            let cause = format!("what {file} offers is unknown: {message}");
            Finding::warning(
                "index-requires",
                cause,
                place,
                "move the require into the load script",
            )
        }
        IndexTrouble::Error
            if scan::read_script(catalog.files, &failure.file) == Err(Unusable::Utf16) =>
        {
            Finding::error(
                "encoding",
                format!("{file} {}", Unusable::Utf16),
                place,
                "save it as UTF-8",
            )
        }
        IndexTrouble::Error
            if catalog
                .files
                .read(&failure.file)
                .is_ok_and(|it| it.starts_with(b"\xEF\xBB\xBF"))
                && failure.line == 1
                && !message.is_ascii() =>
        {
            let cause = format!(
                "{file} starts with a byte-order mark, which Tcl takes for text in this locale"
            );
            Finding::error("encoding", cause, place, "save it without the mark")
        }
        IndexTrouble::Error => {
            let cause = format!("the index fails: {}", message.lines().next().unwrap_or_default());
            Finding::error(
                "index-error",
                cause,
                place,
                "correct the index, or run rpackage mkindex -force on its folder",
            )
        }
    }
}

/// Whether a failed index is, as far as can be told, the one for this package.
pub fn concerns(catalog: &Catalog, failure: &IndexFailure, name: &[u8]) -> bool {
    match catalog.files.read(&failure.file) {
        Ok(mut contents) => {
            // This is enough to read the ASCII in UTF-16.
            contents.retain(|&byte| byte != 0);
            let text = Encoding::Latin1.decode(&contents).unwrap_or_default();
            text.split(|byte| byte.is_ascii_whitespace() || b"{}\"".contains(byte))
                .any(|word| word == name)
        }
        Err(_) => {
            let folder = lossy(path::dirname(&failure.file).map(path::tail).unwrap_or_default());
            let first_part = lossy(name).split("::").next().unwrap_or_default().to_lowercase();
            folder.to_lowercase().contains(&first_part)
        }
    }
}
