//! Evaluating a file as a whole: to its end, or not at all.

use std::rc::Rc;

use super::state::{Evaluated, Evaluator, Progress, Run, Sourcing, Stop, UNKNOWN};
use crate::discovery::decline::{Decline, Refusal};
use crate::discovery::file::File;
use crate::script::{Encoding, Parser};
use crate::text::{Text, line_of};

pub(super) struct Checkpoint {
    variables: usize,
    offers: usize,
    definitions: usize,
    evaluated: usize,
}

/// Whether `source` may begin a command here, and not only be an element of a load script.
fn may_source(script: &[u8]) -> bool {
    memchr::memmem::find_iter(script, b"source").any(|at| !script[..at].ends_with(b"list "))
}

impl Evaluator<'_> {
    /// Brings the host's frame up to date, and expects its scripts to change anything.
    pub fn yield_to_host(&mut self) {
        self.write_back();
        self.reading.pause();
        self.variables.path_changed = true;
    }

    /// Evaluates a file. With `may_pause` it stops at a sourced file that needs the host,
    /// provided that we understand all that comes after it.
    pub fn begin(
        &mut self,
        file: &File,
        encoding: Encoding,
        may_pause: bool,
    ) -> Result<Progress, Refusal> {
        let sourcing = if may_pause { Sourcing::PauseIfNeeded } else { Sourcing::Inline };
        let (mut progress, mut refusal) = (Progress::Finished, Refusal::Encoding);
        let evaluated = self.transaction(None, |this| {
            this.within_file(file, encoding, |this, script| {
                let evaluated = this.rehearsed(script, sourcing).map(|reached| progress = reached);
                evaluated.inspect_err(|_| refusal = this.refusal(script))
            })
        });
        match evaluated {
            Ok(()) => Ok(progress),
            Err(Decline::Limit(limit)) => Err(Refusal::Limit(limit)),
            Err(Decline::NeedsTcl) => Err(refusal),
        }
    }

    fn within_file(
        &mut self,
        file: &File,
        encoding: Encoding,
        evaluate: impl FnOnce(&mut Self, &[u8]) -> Evaluated<()>,
    ) -> Evaluated<()> {
        if self.run(|run| run.replays(file, encoding)) {
            return Ok(());
        }
        self.record_file(file, encoding, evaluate)
    }

    fn rehearsed(&mut self, script: &[u8], sourcing: Sourcing) -> Evaluated<Progress> {
        let progress = self.top_level(script, sourcing)?;
        if let Progress::Paused { rest, .. } = &progress {
            let before = self.checkpoint();
            self.declined.clear();
            self.top_level(&script[script.len() - rest.len()..], Sourcing::Skip)?;
            self.roll_back(&before);
        }
        Ok(progress)
    }

    /// The innermost command of `script` itself that was declined.
    fn refusal(&self, script: &[u8]) -> Refusal {
        let within = |(address, words): &(usize, Text)| {
            let rest = script.get(address.checked_sub(script.as_ptr().addr())?..)?;
            let line = line_of(script, rest);
            Some(if words.is_empty() {
                Refusal::Syntax(line)
            } else {
                Refusal::Command(line, words.clone())
            })
        };
        self.declined.iter().find_map(within).unwrap_or(Refusal::Syntax(0))
    }

    /// Evaluates an index with no effect, only to have the files that it sources read together.
    /// Returns whether there were new ones, which may source more.
    pub fn wish_sourced_files(&mut self, dir: &[u8], file: &File) -> bool {
        let Some(encodings) = self.reading.encodings() else { return false };
        if file.sources_nothing.get() || !may_source(&file.contents) {
            return false;
        }
        self.wished = Some(false);
        self.peek(&file.path, |this| {
            this.assign(b"dir", Some(dir.to_vec()))?;
            let evaluated = this.within_file(file, encodings.index, |this, script| {
                this.top_level(script, Sourcing::Inline).map(drop)
            });
            file.sources_nothing.set(this.evaluated.len() == 1 && this.wished == Some(false));
            evaluated
        });
        self.wished.take() == Some(true)
    }

    pub fn resume(&mut self, file: &[u8], rest: &[u8]) -> Result<Progress, Decline> {
        self.transaction(Some(file), |this| this.top_level(rest, Sourcing::PauseIfNeeded))
    }

    /// Registers what has been evaluated, and names each file that took part.
    pub fn commit(&mut self, mut evaluated: impl FnMut(&[u8])) {
        self.variables.commit();
        self.write_back_path();
        self.make_definitions();
        self.note_sourcing();
        self.offers.drain(..).for_each(|offer| self.host.offer(offer));
        self.evaluated.drain(..).for_each(|file| evaluated(&file));
    }

    /// A cached index answers for the offers of the files that it sources.
    fn note_sourcing(&self) {
        let [index, sourced @ ..] = &self.evaluated[..] else { return };
        let memory = self.host.memory().borrow();
        for file in sourced.iter().filter_map(|file| memory.known(file)) {
            file.sourced_by.replace(Some(Rc::clone(index)));
        }
    }

    /// The elements of `auto_index` that the body of a `tclIndex` sets, if it does nothing else.
    pub fn auto_index_entries(&mut self, script: &[u8]) -> Result<Vec<(Text, Text)>, Decline> {
        self.auto_index = Some(Vec::new());
        let evaluated = self.transaction(None, |this| {
            let mut rest = script;
            while this.next_command(&mut rest, Sourcing::Inline)?.is_some() {}
            let pure = this.offers.is_empty()
                && this.definitions.is_empty()
                && !this.variables.has_changes();
            if pure { Ok(()) } else { Err(UNKNOWN) }
        });
        let entries = self.auto_index.take().unwrap_or_default();
        evaluated.map(|()| entries)
    }

    /// The value of one word, as it is written, with no effect.
    pub fn peek_word(&mut self, file: &[u8], word: &[u8]) -> Option<Text> {
        self.peek(file, |this| {
            this.run(|run| {
                let source = run.copy(word);
                let command = Parser::new(source, run.arena).next_command()?.ok_or(UNKNOWN)?;
                Ok(run.word(&command.words[0])?.to_vec())
            })
        })
    }

    /// The truth of a condition, with no effect.
    pub fn peek_condition(&mut self, file: &[u8], condition: &[u8]) -> Option<bool> {
        self.peek(file, |this| this.run(|run| run.condition(run.copy(condition))))
    }

    fn peek<T>(&mut self, file: &[u8], look: impl FnOnce(&mut Self) -> Evaluated<T>) -> Option<T> {
        let start = self.checkpoint();
        let value = self.transaction(Some(file), look).ok();
        self.roll_back(&start);
        value
    }

    fn transaction<T>(
        &mut self,
        file: Option<&[u8]>,
        run: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Result<T, Decline> {
        self.declined.clear();
        self.absent_commands.clear();
        self.reading.encodings().ok_or(Decline::NeedsTcl)?;
        (self.file, self.work) = (file.map(Rc::from), 0);
        let start = self.checkpoint();
        Ok(run(self).inspect_err(|_| self.roll_back(&start))?)
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        let (offers, evaluated) = (self.offers.len(), self.evaluated.len());
        Checkpoint {
            variables: self.variables.checkpoint(),
            definitions: self.definitions.len(),
            offers,
            evaluated,
        }
    }

    pub(super) fn roll_back(&mut self, to: &Checkpoint) {
        self.variables.roll_back(to.variables);
        self.offers.truncate(to.offers);
        self.definitions.truncate(to.definitions);
        self.evaluated.truncate(to.evaluated);
    }

    fn run<T>(&mut self, body: impl FnOnce(&mut Run) -> T) -> T {
        let mut arena = std::mem::take(&mut self.arena);
        let value = body(&mut Run { state: self, arena: &arena });
        arena.reset();
        self.arena = arena;
        value
    }

    fn top_level(&mut self, mut rest: &[u8], sourcing: Sourcing) -> Evaluated<Progress> {
        loop {
            match self.next_command(&mut rest, sourcing) {
                Ok(Some(Progress::Finished)) => {}
                Ok(Some(paused)) => return Ok(paused),
                Ok(None) => return Ok(Progress::Finished),
                Err(Stop::Return(result)) => {
                    self.note_result(&result);
                    return Ok(Progress::Finished);
                }
                Err(decline) => return Err(decline),
            }
        }
    }

    /// Evaluates `rest` up to and with its first command that is no idiom, if there is one.
    fn next_command(
        &mut self,
        rest: &mut &[u8],
        sourcing: Sourcing,
    ) -> Evaluated<Option<Progress>> {
        if self.run(|run| run.idioms(rest))? {
            self.note_result(b"");
        }
        let mut arena = std::mem::take(&mut self.arena);
        let (start, mut parser) = (rest.as_ptr().addr(), Parser::new(rest, &arena));
        let parsed = parser.next_command();
        *rest = &rest[rest.len() - parser.rest().len()..];
        let mut run = Run { state: self, arena: &arena };
        let progress = match parsed {
            Ok(Some(command)) => run.top_level_command(&command, sourcing, rest).map(Some),
            Ok(None) => Ok(None),
            Err(error) => {
                run.state.declined.push((start, Text::new()));
                Err(error.into())
            }
        };
        arena.reset();
        self.arena = arena;
        progress
    }
}
