//! Evaluates the ordinary forms of index files without an interpreter.
//!
//! An evaluation is a transaction. Nothing reaches the database or the host until it has run to
//! its end, so at the first thing we do not know, or that would fail, it can be dropped and the
//! host can source the file. That is also why there are no error messages here.
#![forbid(unsafe_code)]

mod commands;
mod expression;
mod files;
mod variables;

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

pub use commands::STANDS_IN_FOR;
pub use variables::AUTO_PATH;

use super::{Decline, Encodings, Environment};
use crate::resolver::Offer;
use crate::script::{self, Command, Form, Limit, MAX_DEPTH, MAX_WORK, Parser, Part, Word, list};
use crate::text::{Text, TextMap, text};
use variables::Variables;

type Value<'s> = Cow<'s, [u8]>;
type Evaluated<T> = Result<T, Stop>;

/// What a command costs against the work limit, beyond its words.
const COMMAND_COST: usize = 64;

enum Stop {
    Return(Text),
    Decline(Decline),
}

const UNKNOWN: Stop = Stop::Decline(Decline::NeedsTcl);

impl From<script::SyntaxError> for Stop {
    fn from(error: script::SyntaxError) -> Self {
        Self::Decline(error.into())
    }
}

pub enum Progress<'s> {
    Finished,
    /// The script sources a file that needs the host, and goes on with `rest`.
    Paused { sourced: Text, rest: &'s [u8] },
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
    sourced: usize,
}

pub struct Evaluator<'h> {
    host: &'h dyn Environment,
    encodings: OnceCell<Option<Encodings>>,
    /// Whether each folder asked about has a virtual file system mounted in it.
    mounts: TextMap<bool>,
    variables: Variables,
    offers: Vec<(Text, Offer)>,
    sourced: Vec<Rc<[u8]>>,
    /// The entries that a `tclIndex` sets, while one is being evaluated.
    auto_index: Option<Vec<(Text, Text)>>,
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
            mounts: TextMap::default(),
            variables: Variables::default(),
            offers: Vec::new(),
            sourced: Vec::new(),
            auto_index: None,
            file: None,
            depth: 0,
            work: 0,
        }
    }

    pub fn encodings(&self) -> Option<Encodings> {
        *self.encodings.get_or_init(|| self.host.encodings())
    }

    /// To be called when the host has run a script, which may have changed anything.
    pub fn forget_host_state(&mut self) {
        self.encodings.take();
        self.mounts.clear();
        self.variables.path_changed = true;
    }

    /// Evaluates a file. With `may_pause` it stops at a sourced file that needs the host,
    /// provided that we understand all that comes after it.
    pub fn begin<'s>(
        &mut self,
        file: &[u8],
        script: &'s [u8],
        may_pause: bool,
    ) -> Result<Progress<'s>, Decline> {
        let sourcing = if may_pause { Sourcing::PauseIfNeeded } else { Sourcing::Inline };
        self.transaction(Some(file), |this| {
            let progress = this.top_level(script, sourcing)?;
            if let Progress::Paused { rest, .. } = progress {
                let before_rehearsal = this.checkpoint();
                this.top_level(rest, Sourcing::Skip)?;
                this.roll_back(&before_rehearsal);
            }
            Ok(progress)
        })
    }

    pub fn resume<'s>(&mut self, file: &[u8], rest: &'s [u8]) -> Result<Progress<'s>, Decline> {
        self.transaction(Some(file), |this| this.top_level(rest, Sourcing::PauseIfNeeded))
    }

    /// Registers what has been evaluated. Returns the files that it sourced.
    pub fn commit(&mut self) -> Vec<Rc<[u8]>> {
        self.variables.commit();
        for (name, offer) in self.offers.drain(..) {
            self.host.offer(&name, offer);
        }
        std::mem::take(&mut self.sourced)
    }

    /// The elements of `auto_index` that the body of a `tclIndex` sets, if it does nothing else.
    pub fn auto_index_entries(&mut self, script: &[u8]) -> Result<Vec<(Text, Text)>, Decline> {
        self.auto_index = Some(Vec::new());
        let evaluated = self.transaction(None, |this| {
            this.script(script)?;
            let pure = this.offers.is_empty() && !this.variables.has_changes();
            if pure { Ok(()) } else { Err(UNKNOWN) }
        });
        let entries = self.auto_index.take().unwrap_or_default();
        evaluated.map(|()| entries)
    }

    /// The value of one word, with no effect.
    pub fn peek_word(&mut self, file: &[u8], word: &Word) -> Option<Text> {
        self.peek(file, |this| this.word(word).map(Cow::into_owned))
    }

    /// The truth of a condition, with no effect.
    pub fn peek_condition(&mut self, file: &[u8], condition: &[u8]) -> Option<bool> {
        self.peek(file, |this| this.condition(condition))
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
        let (offers, sourced) = (self.offers.len(), self.sourced.len());
        Checkpoint { variables: self.variables.checkpoint(), offers, sourced }
    }

    fn roll_back(&mut self, to: &Checkpoint) {
        self.variables.roll_back(to.variables);
        self.offers.truncate(to.offers);
        self.sourced.truncate(to.sourced);
    }

    fn top_level<'s>(&mut self, script: &'s [u8], sourcing: Sourcing) -> Evaluated<Progress<'s>> {
        let mut parser = Parser::new(script);
        while let Some(command) = parser.next_command()? {
            let evaluated = match command.words.as_slice() {
                [name, file] if sourcing != Sourcing::Inline && name.is("source") && !file.expand => {
                    let sourced = self.word(file)?.into_owned();
                    let before = self.checkpoint();
                    if sourcing == Sourcing::Skip || self.source(&sourced, None).is_ok() {
                        continue;
                    }
                    self.roll_back(&before);
                    return Ok(Progress::Paused { sourced, rest: parser.rest() });
                }
                _ => self.command(&command),
            };
            if let Err(Stop::Return(_)) = evaluated {
                break;
            }
            evaluated?;
        }
        Ok(Progress::Finished)
    }

    fn spend(&mut self, work: usize) -> Evaluated<()> {
        self.work += work;
        if self.work > MAX_WORK { Err(Stop::Decline(Decline::Limit(Limit::Work))) } else { Ok(()) }
    }

    fn nested<T>(&mut self, run: impl FnOnce(&mut Self) -> Evaluated<T>) -> Evaluated<T> {
        if self.depth >= MAX_DEPTH {
            return Err(Stop::Decline(Decline::Limit(Limit::Depth)));
        }
        self.depth += 1;
        let evaluated = run(self);
        self.depth -= 1;
        evaluated
    }

    fn script(&mut self, script: &[u8]) -> Evaluated<Text> {
        self.spend(COMMAND_COST + script.len())?;
        self.nested(|this| {
            let mut parser = Parser::new(script);
            let mut result = Text::new();
            while let Some(command) = parser.next_command()? {
                result = this.command(&command)?;
            }
            Ok(result)
        })
    }

    /// As a file or a procedure runs its body: `return` ends it.
    fn body(&mut self, script: &[u8]) -> Evaluated<Text> {
        match self.script(script) {
            Err(Stop::Return(result)) => Ok(result),
            evaluated => evaluated,
        }
    }

    fn command(&mut self, command: &Command) -> Evaluated<Text> {
        self.spend(COMMAND_COST)?;
        let mut words = Vec::with_capacity(command.words.len());
        for word in &command.words {
            let value = self.word(word)?;
            if word.expand {
                words.extend(self.elements(&value)?.into_iter().map(|e| e.into_owned().into()));
            } else {
                words.push(value);
            }
        }
        self.invoke(&mut words)
    }

    fn elements<'l>(&mut self, list: &'l [u8]) -> Evaluated<Vec<Value<'l>>> {
        // Charged first, and for the most that it could come to, so that memory stays bounded.
        self.spend(list.len() * size_of::<Value>())?;
        list::split(list).ok_or(UNKNOWN)
    }

    fn word<'s>(&mut self, word: &Word<'s>) -> Evaluated<Value<'s>> {
        match &word.form {
            Form::Plain(text) => Ok(Cow::Borrowed(text)),
            Form::Braced(text) => Ok(script::join_continued_lines(text)),
            Form::Parts(parts) => self.parts(parts).map(Cow::Owned),
        }
    }

    fn parts(&mut self, parts: &[Part]) -> Evaluated<Text> {
        let mut value = Text::new();
        for part in parts {
            let piece = match part {
                Part::Text(text) => {
                    value.extend_from_slice(text);
                    continue;
                }
                Part::Escape(sequence) => {
                    script::unescape(sequence, &mut value).ok_or(UNKNOWN)?;
                    continue;
                }
                Part::Variable { name, index: None } => self.get(name)?,
                Part::Variable { name, index: Some(index) } => {
                    let key = self.nested(|this| this.parts(index))?;
                    self.get(&text![name, "(", key, ")"])?
                }
                Part::Script(commands) => self.nested(|this| {
                    commands.iter().try_fold(Text::new(), |_, command| this.command(command))
                })?,
            };
            self.spend(piece.len())?;
            if value.is_empty() {
                value = piece;
            } else {
                value.extend_from_slice(&piece);
            }
        }
        Ok(value)
    }
}
