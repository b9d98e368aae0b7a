//! Evaluates the ordinary forms of index files without an interpreter.
//!
//! An evaluation is a transaction. Nothing reaches the database or the host until it has run to
//! its end, so at the first thing we do not know, or that would fail, it can be dropped and the
//! host can source the file. That is also why there are no error messages here.
#![forbid(unsafe_code)]

mod commands;
mod expression;
mod files;
mod idioms;
mod replay;
mod run;
mod variables;

use std::cell::OnceCell;
use std::rc::Rc;

use bumpalo::Bump;

pub use commands::STANDS_IN_FOR;
pub(super) use replay::Replay;
pub use variables::AUTO_PATH;

use super::{Decline, Encodings, Environment, File};
use crate::os::Reader;
use crate::resolver::Offer;
use crate::script::{Encoding, Parser, SyntaxError};
use crate::text::Text;
use replay::Dependency;
use run::Run;
use variables::Variables;

type Evaluated<T> = Result<T, Stop>;

enum Stop {
    Return(Text),
    Decline(Decline),
}

const UNKNOWN: Stop = Stop::Decline(Decline::NeedsTcl);

impl From<SyntaxError> for Stop {
    fn from(error: SyntaxError) -> Self {
        Self::Decline(error.into())
    }
}

pub enum Progress {
    Finished,
    /// The script sources a file that needs the host, and goes on with `rest`.
    Paused {
        sourced: Text,
        rest: Text,
    },
}

/// What to do with a `source` that is a command of the file itself, not of a body within it.
#[derive(Clone, Copy, PartialEq)]
enum Sourcing {
    Inline,
    PauseIfNeeded,
    Skip,
}

struct Checkpoint {
    variables: usize,
    offers: usize,
    evaluated: usize,
}

pub struct Evaluator<'h> {
    host: &'h dyn Environment,
    encodings: OnceCell<Option<Encodings>>,
    pub(super) reader: Reader,
    /// Holds the syntax and the values of one command of the file.
    arena: Bump,
    variables: Variables,
    offers: Vec<Rc<Offer>>,
    evaluated: Vec<Rc<[u8]>>,
    /// The entries that a `tclIndex` sets, while one is being evaluated.
    auto_index: Option<Vec<(Text, Text)>>,
    /// What the file has depended on so far. `None` once it has done what cannot be replayed.
    dependencies: Option<Vec<Dependency>>,
    /// What `info script` gives.
    file: Option<Rc<[u8]>>,
    depth: usize,
    work: usize,
}

impl<'h> Evaluator<'h> {
    pub fn new(host: &'h dyn Environment) -> Self {
        Self {
            host,
            encodings: OnceCell::new(),
            reader: Reader::default(),
            arena: Bump::new(),
            variables: Variables::default(),
            offers: Vec::new(),
            evaluated: Vec::new(),
            auto_index: None,
            dependencies: None,
            file: None,
            depth: 0,
            work: 0,
        }
    }

    pub fn encodings(&self) -> Option<Encodings> {
        *self.encodings.get_or_init(|| self.host.encodings())
    }

    /// Brings the host's frame up to date, and expects its scripts to change anything.
    pub fn yield_to_host(&mut self) {
        self.write_back();
        self.reader.close_all();
        self.encodings.take();
        self.variables.path_changed = true;
    }

    /// Evaluates a file. With `may_pause` it stops at a sourced file that needs the host,
    /// provided that we understand all that comes after it.
    pub fn begin(
        &mut self,
        file: &File,
        encoding: Encoding,
        may_pause: bool,
    ) -> Result<Progress, Decline> {
        let sourcing = if may_pause { Sourcing::PauseIfNeeded } else { Sourcing::Inline };
        self.transaction(None, |this| {
            let mut progress = Progress::Finished;
            this.within_file(file, encoding, |this, script| {
                progress = this.top_level(script, sourcing)?;
                if let Progress::Paused { rest, .. } = &progress {
                    let before_rehearsal = this.checkpoint();
                    this.top_level(rest, Sourcing::Skip)?;
                    this.roll_back(&before_rehearsal);
                }
                Ok(())
            })?;
            Ok(progress)
        })
    }

    pub fn resume(&mut self, file: &[u8], rest: &[u8]) -> Result<Progress, Decline> {
        self.transaction(Some(file), |this| this.top_level(rest, Sourcing::PauseIfNeeded))
    }

    /// Registers what has been evaluated, and names each file that took part.
    pub fn commit(&mut self, mut evaluated: impl FnMut(&[u8])) {
        self.variables.commit();
        self.offers.drain(..).for_each(|offer| self.host.offer(offer));
        self.evaluated.drain(..).for_each(|file| evaluated(&file));
    }

    /// Drops what has been evaluated instead.
    pub fn abandon(&mut self) {
        self.roll_back(&Checkpoint { variables: 0, offers: 0, evaluated: 0 });
    }

    /// The elements of `auto_index` that the body of a `tclIndex` sets, if it does nothing else.
    pub fn auto_index_entries(&mut self, script: &[u8]) -> Result<Vec<(Text, Text)>, Decline> {
        self.auto_index = Some(Vec::new());
        let evaluated = self.transaction(None, |this| {
            let mut rest = script;
            while this.next_command(&mut rest, Sourcing::Inline)?.is_some() {}
            let pure = this.offers.is_empty() && !this.variables.has_changes();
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
        self.encodings().ok_or(Decline::NeedsTcl)?;
        (self.file, self.work) = (file.map(Rc::from), 0);
        let start = self.checkpoint();
        run(self).map_err(|stop| {
            self.roll_back(&start);
            match stop {
                Stop::Decline(why) => why,
                Stop::Return(_) => Decline::NeedsTcl,
            }
        })
    }

    fn checkpoint(&self) -> Checkpoint {
        let (offers, evaluated) = (self.offers.len(), self.evaluated.len());
        Checkpoint { variables: self.variables.checkpoint(), offers, evaluated }
    }

    fn roll_back(&mut self, to: &Checkpoint) {
        self.variables.roll_back(to.variables);
        self.offers.truncate(to.offers);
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
                Ok(None) | Err(Stop::Return(_)) => return Ok(Progress::Finished),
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
        self.run(|run| run.idioms(rest))?;
        let mut arena = std::mem::take(&mut self.arena);
        let mut parser = Parser::new(rest, &arena);
        let parsed = parser.next_command();
        *rest = &rest[rest.len() - parser.rest().len()..];
        let mut run = Run { state: self, arena: &arena };
        let progress = match parsed {
            Ok(Some(command)) => run.top_level_command(&command, sourcing, rest).map(Some),
            Ok(None) => Ok(None),
            Err(error) => Err(error.into()),
        };
        arena.reset();
        self.arena = arena;
        progress
    }
}
