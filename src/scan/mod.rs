//! Reads a script without running it, and lists what it would do to packages.
//!
//! Values are followed through plain variables and a few pure commands. Whatever else is
//! computed is reported as computed, never guessed.
#![forbid(unsafe_code)]

mod commands;
mod control;
mod values;

use std::cell::Cell;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use bumpalo::Bump;

use crate::os::Unread;
use crate::resolver::{Fault, Request};
use crate::script::{Encoding, Limit, MAX_DEPTH, MAX_WORK, Parser, SyntaxError};
use crate::text::{Text, offset_of};
use values::Variables;

/// The disk, as the host sees it.
pub trait Files {
    fn read(&self, path: &[u8]) -> Result<Text, Unread>;

    /// The entries that are not hidden, each with whether it is a folder.
    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread>;

    /// The result of a command without side effects.
    fn query(&self, words: &[&[u8]]) -> Option<Text>;

    fn normalize(&self, path: &[u8]) -> Option<Text> {
        self.query(&[b"::file", b"normalize", path])
    }

    fn is_missing(&self, path: &[u8]) -> bool {
        self.query(&[b"::file", b"exists", path]).is_some_and(|answer| answer == b"0")
    }
}

/// The host of a tool, which may also write.
pub trait Workspace: Files {
    /// Like [`Files::query`], but with the error.
    fn call(&self, words: &[&[u8]]) -> Result<Text, Fault>;

    /// Writes a file whole or not at all.
    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault>;
}

/// Whether a command runs when its script does. Later variants are less sure.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Certain,
    /// Unless an earlier `return` under a condition ends the script.
    Guarded,
    /// Under `catch`, `try` or a condition.
    Optional,
    /// In the body of a procedure, or of something like one.
    Deferred,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Location {
    /// `None` in a script that is no file, such as a load script.
    pub file: Option<Rc<[u8]>>,
    pub line: usize,
}

/// A condition, and the value that it must have for a command to be reached.
#[derive(Debug, Clone)]
pub struct Guard {
    pub condition: Rc<[u8]>,
    pub must_be: bool,
    pub at: Location,
}

#[derive(Debug, Clone)]
pub struct Fact {
    pub event: Event,
    pub certainty: Certainty,
    pub at: Location,
}

#[derive(Debug, Clone)]
pub enum Event {
    Require(Request),
    Provide {
        name: Text,
        version: Text,
    },
    Offer {
        name: Text,
        version: Text,
        script: Option<Text>,
        guards: Vec<Guard>,
    },
    /// The facts of that file follow.
    Source(Text),
    Load(Text),
    Unusable {
        file: Text,
        why: Unusable,
    },
    /// An `error` that is sure to be reached, with its message if that is known.
    Fail(Option<Text>),
    PreferLatest,
    /// Empty if the folder is computed.
    AddSearchPath(Text),
    AddModulePath(Text),
    /// A command whose words we cannot work out. `name` is its package, if that much is known.
    Computed {
        verb: Verb,
        name: Option<Text>,
        command: Text,
    },
}

impl Event {
    /// Whether this may run code that we have not read.
    pub fn may_source_unseen(&self) -> bool {
        matches!(
            self,
            Self::Computed { verb: Verb::Source | Verb::Run, .. }
                | Self::Unusable { why: Unusable::Syntax(SyntaxError::Limit(_)), .. }
        )
    }

    /// Whether this provides `package`, or may for all we know.
    pub fn may_provide(&self, package: &[u8]) -> bool {
        match self {
            Self::Provide { name, .. } => name == package,
            Self::Computed { verb: Verb::Provide, name, .. } => {
                name.as_ref().is_none_or(|name| name == package)
            }
            Self::Load(_) | Self::Computed { verb: Verb::Load, .. } => true,
            other => other.may_source_unseen(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Require,
    Provide,
    Offer,
    Source,
    Load,
    /// A computed script, or an unknown command that a load script calls.
    Run,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unusable {
    Missing,
    Unreadable,
    Utf16,
    Syntax(SyntaxError),
}

impl From<Unread> for Unusable {
    fn from(why: Unread) -> Self {
        match why {
            Unread::Missing | Unread::BrokenLink => Self::Missing,
            Unread::TooLarge => Self::Syntax(SyntaxError::Limit(Limit::Size)),
            Unread::Unreadable => Self::Unreadable,
        }
    }
}

impl fmt::Display for Unusable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Missing => formatter.write_str("does not exist"),
            Self::Unreadable => formatter.write_str("cannot be read"),
            Self::Utf16 => formatter.write_str("is saved as UTF-16, which Tcl does not read"),
            Self::Syntax(error) => error.fmt(formatter),
        }
    }
}

/// A file as a script, read leniently: what is not UTF-8 is taken for Latin-1, as Tcl 8.6 does.
pub fn read_script(files: &dyn Files, path: &[u8]) -> Result<Text, Unusable> {
    let mut contents = files.read(path)?;
    if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=255, 0, _, 0, ..] | [0, 1..=255, 0, _, ..] =
        contents[..]
    {
        return Err(Unusable::Utf16);
    }
    if memchr::memchr(0, &contents).is_some() {
        contents.retain(|&byte| byte != 0);
    }
    let script =
        Encoding::Utf8.read_script(&contents).or_else(|| Encoding::Latin1.read_script(&contents));
    script.map(Into::into).ok_or(Unusable::Unreadable)
}

/// The facts of a script that runs at global level.
pub fn scan_script(files: &dyn Files, script: &[u8]) -> Vec<Fact> {
    let mut scanner = Scanner::new(files, &[]);
    scanner.script(script, &Origin::new(None, script));
    scanner.facts
}

/// The facts of a file and of those it sources, given these global variables.
pub fn scan_file(files: &dyn Files, path: &[u8], variables: &[(&str, &[u8])]) -> Vec<Fact> {
    let mut scanner = Scanner::new(files, variables);
    scanner.file(path, &Location { file: Some(path.into()), line: 0 });
    scanner.facts
}

/// The text that commands are slices of, to tell their lines.
struct Origin<'t> {
    text: &'t [u8],
    file: Option<Rc<[u8]>>,
    /// The line that was asked for last, and its offset.
    cursor: Cell<(usize, usize)>,
}

impl<'t> Origin<'t> {
    fn new(file: Option<Rc<[u8]>>, text: &'t [u8]) -> Self {
        Self { text, file, cursor: Cell::new((1, 0)) }
    }

    /// For a computed script: all of it is put down to the command that runs it.
    fn fixed(at: Location) -> Self {
        Self { text: b"", file: at.file, cursor: Cell::new((at.line, 0)) }
    }

    fn locate(&self, part: &[u8]) -> Location {
        let ((line, from), to) = (self.cursor.get(), offset_of(self.text, part));
        let between = memchr::memchr_iter(b'\n', &self.text[from.min(to)..from.max(to)]).count();
        let line = if to >= from { line + between } else { line - between };
        self.cursor.set((line, to));
        Location { file: self.file.clone(), line }
    }
}

/// How control leaves a script.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    None,
    MayLeaveLoop,
    MayReturn,
    LeavesLoop,
    Returns,
}

struct Scanner<'f> {
    files: &'f dyn Files,
    facts: Vec<Fact>,
    variables: Variables,
    certainty: Certainty,
    guards: Vec<Guard>,
    /// The files being sourced, innermost last.
    sourcing: Vec<Rc<[u8]>>,
    /// The bodies in the current file, with their namespaces. They are scanned at its end, when
    /// the variables that they use have been set.
    bodies: Vec<(Range<usize>, Text)>,
    depth: usize,
    work: usize,
    exhausted: bool,
}

impl<'f> Scanner<'f> {
    fn new(files: &'f dyn Files, globals: &[(&str, &[u8])]) -> Self {
        let mut variables = Variables::default();
        for (name, value) in globals {
            variables.set(name.as_bytes(), Some(value.to_vec()));
        }
        let (facts, guards, sourcing, bodies, depth, work, exhausted) = Default::default();
        Self {
            files,
            facts,
            variables,
            certainty: Certainty::Certain,
            guards,
            sourcing,
            bodies,
            depth,
            work,
            exhausted,
        }
    }

    fn note(&mut self, event: Event, at: Location) {
        self.work += size_of::<Fact>();
        self.facts.push(Fact { event, certainty: self.certainty, at });
    }

    fn note_unusable(&mut self, why: Unusable, at: Location) {
        let file = at.file.as_deref().unwrap_or_default().to_vec();
        self.note(Event::Unusable { file, why }, at);
    }

    fn file(&mut self, path: &[u8], sourced_at: &Location) {
        if self.sourcing.iter().any(|open| **open == *path) {
            return;
        }
        self.work += 4096;
        match read_script(self.files, path) {
            Ok(script) => {
                self.note(Event::Source(path.to_vec()), sourced_at.clone());
                self.sourcing.push(path.into());
                let origin = Origin::new(Some(path.into()), &script);
                let outer_bodies = std::mem::take(&mut self.bodies);
                self.script(&script, &origin);
                for (body, namespace) in std::mem::replace(&mut self.bodies, outer_bodies) {
                    self.deferred_body(&script[body], namespace, &origin);
                }
                self.sourcing.pop();
            }
            Err(why) => self.note(Event::Unusable { file: path.to_vec(), why }, sourced_at.clone()),
        }
    }

    /// Whether there is room to go one level deeper, into `text`. If not, the scan ends.
    fn within_limits(&mut self, text: &[u8], origin: &Origin) -> bool {
        self.work += 64 + text.len();
        if !self.exhausted && (self.work > MAX_WORK || self.depth >= MAX_DEPTH) {
            self.exhausted = true;
            let limit = if self.work > MAX_WORK { Limit::Work } else { Limit::Depth };
            self.note_unusable(Unusable::Syntax(SyntaxError::Limit(limit)), origin.locate(text));
        }
        !self.exhausted
    }

    fn script(&mut self, script: &[u8], origin: &Origin) -> Exit {
        if !self.within_limits(script, origin) {
            return Exit::None;
        }
        let outer = (self.certainty, self.guards.len());
        self.depth += 1;
        let (mut arena, mut rest, mut exit) = (Bump::new(), script, Exit::None);
        while exit < Exit::LeavesLoop && !self.exhausted {
            arena.reset();
            let mut parser = Parser::new(rest, &arena);
            let parsed = parser.next_command();
            rest = &rest[rest.len() - parser.rest().len()..];
            match parsed {
                Ok(Some(command)) => exit = exit.max(self.command(&command, origin).1),
                Ok(None) => break,
                // What only looks like a body need not be a script.
                Err(SyntaxError::Malformed(_)) if self.certainty == Certainty::Deferred => break,
                Err(error) => {
                    self.note_unusable(Unusable::Syntax(error), origin.locate(rest));
                    break;
                }
            }
            if exit != Exit::None {
                self.certainty = self.certainty.max(Certainty::Guarded);
            }
        }
        self.depth -= 1;
        self.certainty = outer.0;
        self.guards.truncate(outer.1);
        exit
    }
}
