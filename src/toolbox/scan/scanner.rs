//! The state of a scan, and its way through files and scripts. Each kind of command adds its
//! methods in a file of its own.

use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use bumpalo::Bump;

use super::files::Files;
use super::procedures::{Procedures, ScannedProc};
use super::script_text::ScriptText;
use super::source::{SourceEncoding, Unusable, line_not_in_utf8, read_script_as};
use super::statement::{Action, Certainty, Guard, ScriptLine, Statement};
use super::variables::{KnownVariables, Value, VariableScope};
use crate::script::{Limit, MAX_DEPTH, MAX_WORK, Parser, SyntaxError};
use crate::text::{Text, TextMap};

/// How control leaves a script.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    None,
    MayLeaveLoop,
    MayReturn,
    LeavesLoop,
    Returns,
}

impl Exit {
    /// Whether the commands that follow are sure not to run.
    pub fn is_sure(self) -> bool {
        matches!(self, Self::LeavesLoop | Self::Returns)
    }

    /// How control leaves two scripts taken together.
    pub fn or(self, other: Self) -> Self {
        let strongest_first =
            [Self::Returns, Self::LeavesLoop, Self::MayReturn, Self::MayLeaveLoop];
        strongest_first
            .into_iter()
            .find(|&exit| exit == self || exit == other)
            .unwrap_or(Self::None)
    }

    pub fn out_of_loop(self) -> Self {
        if let Self::MayLeaveLoop | Self::LeavesLoop = self { Self::None } else { self }
    }
}

/// A script that is not run where it stands.
pub struct DeferredScript {
    pub namespace: Text,
    /// The name of the procedure whose body it is.
    pub procedure: Option<Rc<[u8]>>,
    /// It is only a braced word of some command, and may be no script at all.
    pub is_guess: bool,
    /// The work that was done when the script was defined.
    pub defined: usize,
}

/// The procedures that a require or a `source` runs, though no command of the script names them.
const HOOKS: [&[u8]; 5] = [b"package", b"source", b"unknown", b"tclPkgUnknown", b"UnknownHandler"];

/// Goes through a script command by command, and collects its statements.
pub struct Scanner<'f> {
    pub files: &'f dyn Files,
    /// A program starts in our folder and environment. A package is loaded who knows where.
    pub is_program: bool,
    /// Whether a script for a child interpreter counts as one that runs later.
    pub follows_children: bool,
    pub statements: Vec<Statement>,
    pub variables: KnownVariables,
    pub procedures: Procedures,
    /// The procedures that the index has defined, when a load script is scanned.
    pub helpers: Option<&'f Procedures>,
    /// The procedures being followed, each with the scope of its caller, innermost last.
    pub calls: Vec<(Rc<ScannedProc>, VariableScope)>,
    /// How much has been read of procedures that were not known to matter.
    pub tried: usize,
    /// The words that each alias stands for, by its full name.
    pub aliases: TextMap<Vec<Value>>,
    pub certainty: Certainty,
    /// The first command that may have returned before the current one.
    pub early_return: Option<ScriptLine>,
    /// The procedure whose body is scanned as one that runs later.
    pub procedure: Option<Rc<[u8]>>,
    pub is_guess: bool,
    /// When the outermost body that is being scanned was defined.
    pub defined: usize,
    /// The work that was done at each command which may call any procedure.
    pub unseen_calls: Vec<usize>,
    pub is_caught: bool,
    pub guards: Vec<Guard>,
    /// Why each enclosing script may not run: its condition, if it has one.
    pub conditions: Vec<Option<Rc<[u8]>>>,
    pub path_changes: usize,
    pub has_relative_folder: bool,
    /// Whether a command may have made or mounted files that are not there now.
    pub may_have_made_files: bool,
    /// The files being sourced, innermost last.
    pub sourcing: Vec<Rc<[u8]>>,
    /// The bodies in the current file. They are scanned at its end, when the variables that
    /// they use have been set.
    pub bodies: Vec<(Range<usize>, DeferredScript)>,
    pub depth: usize,
    pub work: usize,
    pub exhausted: bool,
}

impl<'f> Scanner<'f> {
    pub fn new(files: &'f dyn Files, globals: &[(&str, &[u8])]) -> Self {
        let mut variables = KnownVariables::default();
        variables.set(b"auto_path", None);
        for (name, value) in globals {
            variables.set(name.as_bytes(), Some(value.to_vec()));
        }
        Self {
            files,
            is_program: false,
            follows_children: false,
            statements: Vec::new(),
            variables,
            procedures: Procedures::default(),
            helpers: None,
            calls: Vec::new(),
            tried: 0,
            aliases: TextMap::default(),
            certainty: Certainty::Certain,
            early_return: None,
            procedure: None,
            is_guess: false,
            defined: 0,
            unseen_calls: Vec::new(),
            is_caught: false,
            guards: Vec::new(),
            conditions: Vec::new(),
            path_changes: 0,
            has_relative_folder: false,
            may_have_made_files: false,
            sourcing: Vec::new(),
            bodies: Vec::new(),
            depth: 0,
            work: 0,
            exhausted: false,
        }
    }

    /// The body of a procedure that was followed has also been scanned as one that runs later.
    /// What it requires and does to the paths is known better from the calls.
    pub fn finish(mut self) -> (Vec<Statement>, Procedures) {
        let site = |statement: &Statement| {
            let request = match &statement.action {
                Action::Path(_) => None,
                Action::Require(request) => Some(request.wording()),
                _ => return None,
            };
            Some((statement.at.file.clone(), statement.at.line, request))
        };
        let is_deferred = |statement: &Statement| statement.certainty == Certainty::Deferred;
        let followed: HashSet<_> = self
            .statements
            .iter()
            .filter(|statement| !is_deferred(statement))
            .filter_map(site)
            .collect();
        self.statements.retain(|statement| {
            !is_deferred(statement) || site(statement).is_none_or(|site| !followed.contains(&site))
        });
        for statement in self.statements.iter_mut().filter(|statement| is_deferred(statement)) {
            if !statement.procedure.as_deref().is_some_and(|name| HOOKS.contains(&name)) {
                let next = self.unseen_calls.partition_point(|&call| call < statement.earliest);
                statement.earliest = self.unseen_calls.get(next).copied().unwrap_or(usize::MAX);
            }
        }
        (self.statements, self.procedures)
    }

    /// From here on, any body that has been defined may have run.
    pub fn note_unseen_call(&mut self) {
        if self.certainty != Certainty::Deferred {
            self.unseen_calls.push(self.work);
        }
    }

    pub fn in_load_script(&self) -> bool {
        self.sourcing.is_empty()
    }

    pub fn note(&mut self, action: Action, at: ScriptLine) {
        self.work += size_of::<Statement>();
        let early_return =
            self.early_return.clone().filter(|_| self.certainty == Certainty::Guarded);
        self.statements.push(Statement {
            action,
            certainty: self.certainty,
            at,
            early_return,
            procedure: self.procedure.clone(),
            is_optional: self.certainty == Certainty::Optional || !self.conditions.is_empty(),
            earliest: if self.certainty == Certainty::Deferred { self.defined } else { self.work },
            is_caught: self.is_caught,
        });
    }

    pub fn note_unusable(&mut self, why: Unusable, at: ScriptLine) {
        self.note_unseen_call();
        let file = at.file.as_deref().unwrap_or_default().to_vec();
        self.note(Action::Unusable { file, why }, at);
    }

    pub fn file(&mut self, path: &[u8], encoding: SourceEncoding, sourced_at: &ScriptLine) {
        if self.sourcing.iter().any(|open| **open == *path) {
            return;
        }
        self.work += 4096;
        match read_script_as(self.files, path, encoding) {
            Ok(script) => {
                self.note(Action::Source(path.to_vec()), sourced_at.clone());
                if let Some(line) = line_not_in_utf8(self.files, path, encoding) {
                    self.note_unusable(
                        Unusable::NotUtf8,
                        ScriptLine { file: Some(path.into()), line },
                    );
                }
                self.sourcing.push(path.into());
                let script_text = ScriptText::file(path, &script);
                let outer_bodies = std::mem::take(&mut self.bodies);
                self.script(&script, &script_text);
                for (body, deferred) in std::mem::replace(&mut self.bodies, outer_bodies) {
                    self.deferred_body(&script[body], deferred, &script_text);
                }
                self.sourcing.pop();
            }
            Err(why) => {
                self.note_unseen_call();
                self.note(Action::Unusable { file: path.to_vec(), why }, sourced_at.clone())
            }
        }
    }

    /// Whether there is room to go one level deeper, into `text`. If not, the scan ends.
    pub fn within_limits(&mut self, text: &[u8], script_text: &ScriptText) -> bool {
        self.work += 64 + text.len();
        if !self.exhausted && (self.work > MAX_WORK || self.depth >= MAX_DEPTH) {
            self.exhausted = true;
            let limit = if self.work > MAX_WORK { Limit::Work } else { Limit::Depth };
            self.note_unusable(
                Unusable::Syntax(SyntaxError::Limit(limit)),
                script_text.locate(text),
            );
        }
        !self.exhausted
    }

    pub fn script(&mut self, script: &[u8], script_text: &ScriptText) -> Exit {
        if !self.within_limits(script, script_text) {
            return Exit::None;
        }
        let outer = (self.certainty, self.guards.len());
        self.depth += 1;
        let mut arena = Bump::new();
        let mut rest = script;
        let mut exit = Exit::None;
        while !exit.is_sure() && !self.exhausted {
            arena.reset();
            let mut parser = Parser::new(rest, &arena);
            let parsed = parser.next_command();
            rest = &rest[rest.len() - parser.rest().len()..];
            match parsed {
                Ok(Some(command)) => {
                    exit = exit.or(self.command(&command, script_text).1);
                    if exit != Exit::None && self.certainty == Certainty::Certain {
                        self.early_return = Some(script_text.locate(command.source));
                    }
                }
                Ok(None) => break,
                // What only looks like a body need not be a script.
                Err(SyntaxError::Malformed(_)) if self.certainty == Certainty::Deferred => break,
                Err(error) => {
                    self.note_unusable(Unusable::Syntax(error), script_text.locate(rest));
                    break;
                }
            }
            if exit != Exit::None {
                self.certainty = self.certainty.at_best(Certainty::Guarded);
            }
        }
        self.depth -= 1;
        self.certainty = outer.0;
        self.guards.truncate(outer.1);
        exit
    }
}
