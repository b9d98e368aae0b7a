//! Evaluating a file as a whole: to its end, or not at all.

use std::rc::Rc;

use bumpalo::Bump;

use super::auto_path::PUT_ON_PATH;
use super::exception::{Evaluated, Exception, NeedsTcl};
use super::state::{Evaluator, Progress, Run, SourceMode};
use super::transcript::EvaluatedFile;
use crate::codec::{Cursor, put_texts};
use crate::discovery::cache::{Replay, SourceFile};
use crate::discovery::hand_off_reason::HandOffReason;
use crate::discovery::vocabulary::{Definition, Variable};
use crate::script::{Encoding, Parser};
use crate::text::{Text, TextSet, line_of};

/// How far a transaction had come, for going back there.
pub(super) struct Checkpoint {
    variables: usize,
    offers: usize,
    definitions: usize,
    evaluated: usize,
}

impl Evaluator<'_> {
    /// Brings the host's frame up to date, and expects its scripts to change anything.
    pub fn yield_to_host(&mut self) {
        self.write_back();
        self.files.pause();
        self.passed_guards.clear();
        self.suspect_path_changed();
    }

    /// Evaluates a file. With `may_pause` it stops at a sourced file that needs the host,
    /// provided that we understand all that comes after it.
    pub fn begin(
        &mut self,
        file: &SourceFile,
        encoding: Encoding,
        may_pause: bool,
    ) -> Result<Progress, HandOffReason> {
        let sourcing = if may_pause { SourceMode::PauseIfNeeded } else { SourceMode::Inline };
        let mut progress = Progress::Finished;
        let mut reason = HandOffReason::Encoding;
        let evaluated = self.transaction(None, |this| {
            this.within_file(file, encoding, |this, script| {
                let evaluated = this.rehearsed(script, sourcing).map(|reached| progress = reached);
                evaluated.inspect_err(|_| reason = this.reason(script))
            })
        });
        match evaluated {
            Ok(()) => Ok(progress),
            Err(Exception::Limit(limit)) => Err(HandOffReason::Limit(limit)),
            Err(_) => Err(reason),
        }
    }

    pub(super) fn within_file(
        &mut self,
        file: &SourceFile,
        encoding: Encoding,
        evaluate: impl FnOnce(&mut Self, &[u8]) -> Evaluated<()>,
    ) -> Evaluated<()> {
        self.transcript
            .files
            .push(EvaluatedFile { path: Rc::clone(&file.path), is_sourced: false });
        self.file = Some(Rc::clone(&file.path));
        evaluate(self, &encoding.read_script(&file.contents).ok_or(NeedsTcl)?)
    }

    fn rehearsed(&mut self, script: &[u8], sourcing: SourceMode) -> Evaluated<Progress> {
        let progress = self.top_level(script, sourcing)?;
        if let Progress::Paused { rest, .. } = &progress {
            let before = self.checkpoint();
            self.unsupported.clear();
            self.top_level(&script[script.len() - rest.len()..], SourceMode::Skip)?;
            self.roll_back(&before);
        }
        Ok(progress)
    }

    /// The innermost command of `script` itself that needed Tcl.
    fn reason(&self, script: &[u8]) -> HandOffReason {
        let within = |(address, words): &(usize, Text)| {
            let rest = script.get(address.checked_sub(script.as_ptr().addr())?..)?;
            let line = line_of(script, rest);
            Some(if words.is_empty() {
                HandOffReason::Syntax(line)
            } else {
                HandOffReason::Command(line, words.clone())
            })
        };
        self.unsupported.iter().find_map(within).unwrap_or(HandOffReason::Syntax(0))
    }

    pub fn resume(&mut self, file: &[u8], rest: &[u8]) -> Option<Progress> {
        self.transaction(Some(file), |this| this.top_level(rest, SourceMode::PauseIfNeeded)).ok()
    }

    /// Adds the effects of the index that has just been evaluated to its transcript. False if it has
    /// left `dir` unset, which is an error that no replay could raise.
    pub fn complete_transcript(&mut self) -> bool {
        let effects = &mut self.transcript.effects;
        if self.variables.has_changes() {
            // The loop's own variables are set anew for a replay, so these are all that it needs.
            let names =
                TextSet::from_iter(self.variables.undo.iter().map(|(name, _)| name.clone()));
            let changes =
                names.iter().filter_map(|name| self.variables.changed.get_key_value(name));
            // A folder that was only put on `auto_path` is among the effects already.
            for (name, change) in changes.filter(|(_, change)| change.index == self.variables.index)
            {
                match &change.value {
                    Some(value) => put_texts(effects, &[b"set", name, value]),
                    None => put_texts(effects, &[b"unset", name]),
                }
            }
        }
        for definition in &self.definitions {
            put_texts(effects, &definition.words());
        }
        !self.variables.has_changes() || matches!(self.variable(b"dir"), Variable::Scalar(_))
    }

    /// Has the effects that a replay ends with, in place of an evaluation of `index`, provided that
    /// its questions get the same answers.
    pub fn redo(&mut self, index: &Rc<[u8]>, replay: &Replay) -> Option<()> {
        let redone = self.transaction(None, |this| {
            this.transcript.files.push(EvaluatedFile { path: Rc::clone(index), is_sourced: false });
            this.transcript.is_private = replay.is_private;
            if !this.has_same_answers(&replay.questions) {
                return Err(NeedsTcl);
            }
            let mut effects = Cursor(&replay.effects);
            let mut words = Vec::new();
            while effects.texts(&mut words).is_some() {
                match words[..] {
                    [b"set", name, value] => this.change(name, Some(value.to_vec())),
                    [b"unset", name] => this.change(name, None),
                    [PUT_ON_PATH, folder] => this.put_on_path(folder).ok_or(NeedsTcl)?,
                    _ => {
                        let definition = Definition::from_words(&words).ok_or(NeedsTcl)?;
                        if definition
                            .frame_variable()
                            .is_some_and(|name| this.variables.changed.contains_key(name))
                        {
                            return Err(NeedsTcl);
                        }
                        this.definitions.push(definition);
                    }
                }
            }
            Ok(())
        });
        redone.ok()
    }

    /// Makes the variables and definitions final, and names each file that took part. The offers are
    /// the caller's to take from the transcript.
    pub fn commit(&mut self, mut evaluated: impl FnMut(EvaluatedFile)) {
        self.variables.commit();
        self.write_back_path();
        self.make_definitions();
        for file in self.transcript.files.drain(..) {
            evaluated(file);
        }
    }

    /// The elements of `auto_index` that the body of a `tclIndex` sets, if it does nothing else.
    pub fn auto_index_entries(&mut self, script: &[u8]) -> Option<Vec<(Text, Text)>> {
        self.auto_index = Some(Vec::new());
        let evaluated = self.transaction(None, |this| {
            let mut rest = script;
            while this.next_command(&mut rest, SourceMode::Inline)?.is_some() {}
            let pure = this.transcript.offers.bytes().is_empty()
                && this.definitions.is_empty()
                && !this.variables.has_changes();
            if pure { Ok(()) } else { Err(NeedsTcl) }
        });
        let entries = self.auto_index.take().unwrap_or_default();
        evaluated.ok().map(|()| entries)
    }

    /// The value of one word, as it is written, with no effect.
    pub fn peek_word(&mut self, file: &[u8], word: &[u8]) -> Option<Text> {
        self.peek(file, |this| {
            this.run(|run| {
                let source = run.copy(word);
                let command = Parser::new(source, run.arena).next_command()?.ok_or(NeedsTcl)?;
                Ok(run.word(&command.words[0])?.to_vec())
            })
        })
    }

    /// The truth of a condition, with no effect.
    pub fn peek_condition(&mut self, file: &[u8], condition: &[u8]) -> Option<bool> {
        self.peek(file, |this| this.run(|run| run.condition(run.copy(condition))))
    }

    pub(super) fn peek<T>(
        &mut self,
        file: &[u8],
        look: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Option<T> {
        self.transcript.clear();
        let start = self.checkpoint();
        let value = self.transaction(Some(file), look).ok();
        self.roll_back(&start);
        value
    }

    fn transaction<T>(
        &mut self,
        file: Option<&[u8]>,
        run: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        self.unsupported.clear();
        self.absent_commands.clear();
        self.has_extended_path = false;
        self.transcript.clear();
        self.files.encodings().ok_or(NeedsTcl)?;
        self.file = file.map(Rc::from);
        self.work = 0;
        let start = self.checkpoint();
        run(self).inspect_err(|_| self.roll_back(&start))
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        let offers = self.transcript.offers.bytes().len();
        let evaluated = self.transcript.files.len();
        Checkpoint {
            variables: self.variables.checkpoint(),
            definitions: self.definitions.len(),
            offers,
            evaluated,
        }
    }

    pub(super) fn roll_back(&mut self, to: &Checkpoint) {
        self.variables.roll_back(to.variables);
        self.transcript.offers.truncate(to.offers);
        self.definitions.truncate(to.definitions);
        self.transcript.files.truncate(to.evaluated);
    }

    pub(super) fn run<T>(&mut self, body: impl FnOnce(&mut Run) -> T) -> T {
        self.with_arena(|state, arena| body(&mut Run { state, arena }))
    }

    fn with_arena<T>(&mut self, body: impl FnOnce(&mut Self, &Bump) -> T) -> T {
        let mut arena = self.spare_arenas.pop().unwrap_or_default();
        let value = body(self, &arena);
        arena.reset();
        self.spare_arenas.push(arena);
        value
    }

    pub(super) fn top_level(
        &mut self,
        mut rest: &[u8],
        sourcing: SourceMode,
    ) -> Evaluated<Progress> {
        loop {
            match self.next_command(&mut rest, sourcing) {
                Ok(Some(Progress::Finished)) => {}
                Ok(Some(paused)) => return Ok(paused),
                Ok(None) => return Ok(Progress::Finished),
                Err(Exception::Return(_)) => return Ok(Progress::Finished),
                Err(exception) => return Err(exception),
            }
        }
    }

    /// Evaluates `rest` up to and with its first command that is no idiom, if there is one.
    fn next_command(
        &mut self,
        rest: &mut &[u8],
        sourcing: SourceMode,
    ) -> Evaluated<Option<Progress>> {
        self.run(|run| run.idioms(rest))?;
        if rest.is_empty() {
            return Ok(None);
        }
        self.with_arena(|state, arena| {
            let start = rest.as_ptr().addr();
            let mut parser = Parser::new(rest, arena);
            let parsed = parser.next_command();
            *rest = &rest[rest.len() - parser.rest().len()..];
            match parsed {
                Ok(Some(command)) => {
                    Run { state, arena }.top_level_command(&command, sourcing, rest).map(Some)
                }
                Ok(None) => Ok(None),
                Err(error) => {
                    state.unsupported.push((start, Text::new()));
                    Err(error.into())
                }
            }
        })
    }
}
