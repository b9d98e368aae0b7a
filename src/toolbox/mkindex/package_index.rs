//! `rpackage::mkindex`: a `pkgIndex.tcl` from reading the sources, not running them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::Serialize;

use super::subfolders::{files_below, provides_in};
use crate::discovery::{INDEX_NAME, path};
use crate::script::list;
use crate::text::{Text, contains, find, lossy, replace, text};
use crate::toolbox::scan::{self, Action, Certainty, Files, Statement, Unusable, Verb};
use crate::version::Version;

const HEADER: &str = "\
# Tcl package index file, version 1.1
# Written by rpackage::mkindex. Once it is edited, only -force overwrites it.
";

/// Something about a line of a file. The line is 0 for the whole file.
#[derive(Clone, Serialize)]
pub struct Note {
    pub file: String,
    pub line: usize,
    pub message: String,
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            0 => write!(formatter, "{} {}", self.file, self.message),
            line => write!(formatter, "{}:{line} {}", self.file, self.message),
        }
    }
}

/// Where a package is provided.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Provider {
    /// Relative to the folder.
    pub file: Text,
    pub line: usize,
    sourced: Vec<Text>,
}

type Providers = BTreeMap<(Text, Version<'static>), BTreeSet<Provider>>;

/// What the sources of a folder provide.
pub struct Sources<'f> {
    files: &'f dyn Files,
    folder: Text,
    /// The files that the patterns match.
    names: BTreeSet<Text>,
    pub packages: Providers,
    /// What could not be worked out, and is left out of the index.
    pub unresolved: Vec<Note>,
    /// What is left out by rule, though it may belong to a package.
    pub passed_over: Vec<Note>,
    /// The packages that the indexed files cannot load without.
    required: BTreeSet<Text>,
    pub has_unread_files: bool,
}

impl<'f> Sources<'f> {
    /// `names` are relative to `folder`, which is absolute.
    pub fn read(files: &'f dyn Files, folder: &[u8], mut names: Vec<Text>) -> Self {
        let mut sources = Self {
            files,
            folder: folder.to_vec(),
            names: BTreeSet::new(),
            packages: Providers::new(),
            unresolved: Vec::new(),
            passed_over: Vec::new(),
            required: BTreeSet::new(),
            has_unread_files: false,
        };
        names.sort();
        names.dedup();
        for name in names.iter().filter(|name| !path::tail(name).eq_ignore_ascii_case(INDEX_NAME)) {
            sources.read_file(name.strip_prefix(b"./").unwrap_or(name));
        }
        // A file that another one of the package sources is not sourced a second time.
        for providers in sources.packages.values_mut() {
            let sourced: BTreeSet<Text> =
                providers.iter().flat_map(|provider| provider.sourced.clone()).collect();
            if !providers.iter().all(|index| sourced.contains(&index.file)) {
                providers.retain(|index| !sourced.contains(&index.file));
            }
        }
        sources
    }

    pub fn index_file(&self) -> Text {
        path::child(&self.folder, INDEX_NAME)
    }

    fn read_file(&mut self, name: &[u8]) {
        let file = path::child(&self.folder, name);
        self.names.insert(name.to_vec());
        let mut note = |line: usize, message: String| {
            self.unresolved.push(Note { file: lossy(&file), line, message })
        };
        if is_named_as_binary(name)
            || self.files.read(&file).is_ok_and(|contents| contents.starts_with(b"\x7FELF"))
        {
            return note(
                0,
                "is a binary library, and only loading it would tell what it provides".into(),
            );
        }
        let statements = scan::scan_file(self.files, &file, &[]);
        let mut provided: Vec<(Text, Version, usize)> = Vec::new();
        for Statement { action, certainty, at, .. } in
            statements.iter().filter(|statement| statement.at.file.as_deref() == Some(&file))
        {
            match action {
                Action::Provide { name, version } => {
                    let shown = format!("{} {}", lossy(name), lossy(version));
                    match (certainty, Version::parse(version)) {
                        (_, Err(_)) => {
                            note(at.line, format!("provides {shown}, which is not a version"))
                        }
                        (Certainty::Optional, _) => {
                            note(at.line, format!("provides {shown} only under a condition"))
                        }
                        (Certainty::Deferred, _) => note(
                            at.line,
                            format!("provides {shown} only when a procedure is called"),
                        ),
                        (_, Ok(version)) => {
                            provided.push((name.clone(), version.into_owned(), at.line))
                        }
                    }
                }
                Action::Computed { verb: Verb::Provide, command, .. } => {
                    note(at.line, format!("computes its name or version: {}", lossy(command)));
                }
                Action::Unusable { file: unusable, why } if *unusable == file => {
                    self.has_unread_files = true;
                    return note(at.line, why.to_string());
                }
                Action::Unusable { file: sourced, why } if why.is_limit() => {
                    self.has_unread_files = true;
                    note(at.line, format!("sources {}, which {why}", lossy(sourced)));
                }
                _ => {}
            }
        }
        let runs = || statements.iter().filter(|statement| statement.certainty.is_unconditional());
        for statement in runs() {
            match &statement.action {
                Action::Require(request) if !provided.is_empty() => {
                    self.required.insert(request.name.clone());
                }
                // It may as well be a test or a release script, which a require must never run.
                Action::Provide { name, .. }
                    if provided.is_empty() && statement.at.file.as_deref() != Some(&file) =>
                {
                    let message = format!(
                        "only sources the file that provides {}, and will not be loaded with it",
                        lossy(name)
                    );
                    self.passed_over.push(Note { file: lossy(&file), line: 0, message });
                    break;
                }
                _ => {}
            }
        }
        let mut sourced = self.sourced(runs());
        sourced.retain(|other| other != name);
        for (package, version, line) in provided {
            let providers = self.packages.entry((package, version)).or_default();
            if !providers.iter().any(|provider| provider.file == name) {
                providers.insert(Provider { file: name.to_vec(), line, sourced: sourced.clone() });
            }
        }
    }

    /// Notes the packages in subfolders, which the patterns do not reach. With `keeps_index`, those
    /// that the index on disk offers are not missed.
    pub fn look_in_subfolders(&mut self, keeps_index: bool) {
        let mut known: BTreeSet<Text> =
            self.packages.keys().map(|(name, _)| name.clone()).collect();
        for statement in if keeps_index { self.offers() } else { Vec::new() } {
            if let Action::Offer { name, .. } = statement.action {
                known.insert(name);
            }
        }
        for name in files_below(self.files, &self.folder) {
            if self.names.contains(&name) {
                continue;
            }
            let file = path::child(&self.folder, &name);
            let note = |line, message| Note { file: lossy(&file), line, message };
            if is_named_as_binary(&name) && !keeps_index {
                self.passed_over.push(note(0, "is a binary library in a subfolder".into()));
            }
            for (package, version, line) in provides_in(self.files, &file) {
                let pattern = lossy(&path::child(path::dirname(&name).unwrap_or(b"."), b"*.tcl"));
                let message = format!(
                    "provides {} {} in a subfolder, which needs the pattern {pattern}",
                    lossy(&package),
                    lossy(&version)
                );
                match (known.contains(&package), self.required.contains(&package)) {
                    (true, _) => {}
                    (false, true) => self.unresolved.push(note(line, message)),
                    (false, false) => self.passed_over.push(note(line, message)),
                }
            }
        }
    }

    pub fn index_text(&self) -> Text {
        let entries = self.packages.iter().map(|((name, version), providers)| {
            entry(name, version.as_ref(), providers.iter().map(|provider| &provider.file[..]))
        });
        text![HEADER, "\n", entries.collect::<Vec<_>>().concat()]
    }

    fn offers(&self) -> Vec<Statement> {
        scan::scan_file(self.files, &self.index_file(), &[("dir", &self.folder)])
    }

    /// The files that these statements source, relative to the folder.
    fn sourced<'a>(&self, statements: impl Iterator<Item = &'a Statement>) -> Vec<Text> {
        let prefix = path::child(&self.folder, b"");
        let relative = |statement: &Statement| match &statement.action {
            Action::Source(file) | Action::Unusable { file, why: Unusable::Missing } => {
                let name = file.strip_prefix(&prefix[..])?;
                Some(name.strip_prefix(b"./").unwrap_or(name).to_vec())
            }
            _ => None,
        };
        statements.filter_map(relative).collect()
    }

    /// Why writing would lose something that is in the index now, if it would.
    pub fn reason_to_keep_index(&self) -> Option<&'static str> {
        const BY_HAND: &str = "was written or edited by hand";
        let text = match scan::read_script(self.files, &self.index_file()) {
            Err(Unusable::Missing) => return None,
            Err(_) => return Some("cannot be read"),
            Ok(text) => text,
        };
        let mut regenerated = Text::new();
        for statement in self.offers() {
            let Action::Offer { name, version, script: Some(script), .. } = statement.action else {
                continue;
            };
            let statements = scan::scan_script(self.files, &script);
            let files =
                self.sourced(statements.iter().filter(|statement| statement.at.file.is_none()));
            let is_unresolved = |file: &Text| {
                self.unresolved
                    .iter()
                    .any(|note| note.file == lossy(&path::child(&self.folder, file)))
            };
            if files.iter().any(is_unresolved)
                && !self.packages.keys().any(|(known, _)| *known == name)
            {
                return Some("offers a package that cannot be worked out from the sources");
            }
            let is_left_out = |file: &Text| {
                !self.names.contains(file)
                    && !self.files.is_missing(&path::child(&self.folder, file))
            };
            if files.iter().any(is_left_out) {
                return Some("offers a file that the patterns leave out");
            }
            regenerated.extend(entry(&name, &version, files.iter().map(Vec::as_slice)));
        }
        let body = text.strip_prefix(HEADER.as_bytes()).or_else(|| {
            let header_end = find(&text, b"\n\n")?;
            contains(&text[..header_end], "\"pkg_mkIndex").then(|| &text[header_end..])
        });
        let body = body.map(|body| replace(body, b"source -encoding utf-8 ", b"source "));
        (body.is_none_or(|body| body.trim_ascii() != regenerated.trim_ascii())).then_some(BY_HAND)
    }

    /// Where the index on disk and the sources disagree.
    pub fn disagreements(&self) -> Vec<Note> {
        let index = self.index_file();
        let statements = self.offers();
        let mut notes = Vec::new();
        let mut offered: BTreeMap<(Text, Version), Option<Vec<Text>>> = BTreeMap::new();
        for statement in &statements {
            let file = statement.at.file.as_deref().unwrap_or(&index).to_vec();
            let mut note = |message: String| {
                notes.push(Note { file: lossy(&file), line: statement.at.line, message })
            };
            match &statement.action {
                Action::Unusable { file, why } if *file == index => {
                    return vec![Note {
                        file: lossy(&index),
                        line: statement.at.line,
                        message: why.to_string(),
                    }];
                }
                Action::Offer { name, version, script, .. } => {
                    let Ok(version) = Version::parse(version) else {
                        note(format!(
                            "offers {} {}, which is not a version",
                            lossy(name),
                            lossy(version)
                        ));
                        continue;
                    };
                    let loaded =
                        script.as_ref().map(|script| scan::scan_script(self.files, script));
                    if let Some(problem) = loaded
                        .as_ref()
                        .and_then(|statements| load_problem(name, &version, statements))
                    {
                        note(format!("offers {} {version}, but {problem}", lossy(name)));
                    }
                    let seen = loaded.filter(|statements| {
                        !statements.iter().any(|statement| statement.action.may_source_unseen())
                    });
                    let files = seen
                        .map(|statements| self.sourced(statements.iter()))
                        .filter(|files| !files.is_empty());
                    offered.insert((name.clone(), version), files);
                }
                _ => {}
            }
        }
        for ((name, version), providers) in &self.packages {
            for provider in providers {
                let lack = match offered.get(&(name.clone(), version.clone())) {
                    None => "which the index does not offer",
                    Some(Some(files)) if !files.contains(&provider.file) => {
                        "for which the index does not source it"
                    }
                    Some(_) => continue,
                };
                let message = format!("provides {} {version}, {lack}", lossy(name));
                notes.push(Note {
                    file: lossy(&path::child(&self.folder, &provider.file)),
                    line: provider.line,
                    message,
                });
            }
        }
        notes
    }
}

fn is_named_as_binary(name: &[u8]) -> bool {
    [".so", ".dll", ".dylib"].iter().any(|ending| name.ends_with(ending.as_bytes()))
        || contains(name, ".so.")
}

/// What is surely wrong with a load script that has these statements.
fn load_problem(name: &[u8], version: &Version, statements: &[Statement]) -> Option<String> {
    let mut other = None;
    for statement in statements {
        match &statement.action {
            Action::Unusable { file, why } if statement.at.file.is_none() => {
                return Some(format!("{} {why}", lossy(file)));
            }
            Action::Provide { name: given, version: provided } if given == name => {
                if Version::parse(provided).is_ok_and(|provided| provided == *version) {
                    return None;
                }
                other = Some(provided);
            }
            _ => {}
        }
    }
    // A script that only requires another package is an alias, which that one provides.
    let is_alias = statements.iter().any(|statement| {
        statement.at.file.is_none() && matches!(statement.action, Action::Require(_))
    });
    match other {
        Some(provided) => Some(format!("its source provides {}", lossy(provided))),
        None if is_alias
            || statements.iter().any(|statement| statement.action.may_provide(name)) =>
        {
            None
        }
        None => Some("its source does not provide it".into()),
    }
}

fn entry<'a>(name: &[u8], version: &[u8], files: impl Iterator<Item = &'a [u8]>) -> Text {
    let source = |file: &[u8]| {
        let file = if file.starts_with(b"~") { text!["./", file] } else { file.to_vec() };
        text!["[list source [file join $dir ", word(&file), "]]"]
    };
    let script = files.map(source).collect::<Vec<_>>().join(&b"\\n"[..]);
    text!["package ifneeded ", word(name), " ", word(version), " ", script, "\n"]
}

/// `text` as one word, in printable ASCII so that it reads the same in every encoding.
fn word(text: &[u8]) -> Text {
    if text.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        return list::join(&[b"_", text])[2..].to_vec();
    }
    list::escape_to_ascii(text)
}
