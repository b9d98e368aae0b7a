//! Substitution and dispatch: the evaluation of one command of a file, and all within it.

use std::borrow::Cow;

use bumpalo::collections::Vec as ArenaVec;

use super::exception::{Evaluated, Exception, NeedsTcl};
use super::state::{COMMAND_COST, Evaluator, Progress, Run, SourceMode};

use crate::script::{self, Command, Form, Limit, MAX_DEPTH, MAX_WORK, Parser, Part, Word, list};
use crate::text::{Text, text};

impl Evaluator<'_> {
    pub(super) fn spend(&mut self, work: usize) -> Evaluated<()> {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_WORK { Err(Exception::Limit(Limit::Work)) } else { Ok(()) }
    }
}

impl<'a> Run<'a, '_> {
    pub(super) fn copy(&self, value: &[u8]) -> &'a [u8] {
        self.arena.alloc_slice_copy(value)
    }

    fn keep(&self, value: Cow<'a, [u8]>) -> &'a [u8] {
        match value {
            Cow::Borrowed(value) => value,
            Cow::Owned(value) => self.copy(&value),
        }
    }

    pub(super) fn nested<T>(
        &mut self,
        run: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        if self.state.depth >= MAX_DEPTH {
            return Err(Exception::Limit(Limit::Depth));
        }
        self.state.depth += 1;
        let evaluated = run(self);
        self.state.depth -= 1;
        evaluated
    }

    pub(super) fn top_level_command(
        &mut self,
        command: &Command<'a>,
        sourcing: SourceMode,
        rest: &[u8],
    ) -> Evaluated<Progress> {
        match command.words {
            [name, file] if sourcing != SourceMode::Inline && name.is("source") && !file.expand => {
                let sourced = self.word(file)?;
                let before = self.state.checkpoint();

                if sourcing == SourceMode::PauseIfNeeded && self.source_file(sourced, None).is_err()
                {
                    self.state.roll_back(&before);

                    return Ok(Progress::Paused { sourced: sourced.to_vec(), rest: rest.to_vec() });
                }
            }
            _ if self.extend_path(command).is_some() => {}
            _ => _ = self.command(command)?,
        }
        Ok(Progress::Finished)
    }

    pub(super) fn script(&mut self, script: &'a [u8]) -> Evaluated<&'a [u8]> {
        self.state.spend(COMMAND_COST + script.len())?;
        self.nested(|this| {
            let mut rest = script;
            let mut result = &b""[..];
            loop {
                if this.idioms(&mut rest)? {
                    result = b"";
                }
                let mut parser = Parser::new(rest, this.arena);
                let Some(command) = parser.next_command()? else { return Ok(result) };
                result = this.command(&command)?;
                rest = parser.rest();
            }
        })
    }

    pub(super) fn commands(&mut self, commands: &[Command<'a>]) -> Evaluated<&'a [u8]> {
        self.nested(|this| commands.iter().try_fold(&b""[..], |_, command| this.command(command)))
    }

    /// As a file or a procedure runs its body: `return` ends it.
    pub(super) fn body(&mut self, script: &'a [u8]) -> Evaluated<&'a [u8]> {
        match self.with_loop(false, |this| this.script(script)) {
            Err(Exception::Return(result)) => Ok(self.copy(&result)),
            evaluated => evaluated,
        }
    }

    fn command(&mut self, command: &Command<'a>) -> Evaluated<&'a [u8]> {
        let evaluated = self.substitute_and_invoke(command);
        if let Err(NeedsTcl | Exception::Limit(_)) = evaluated {
            let is_short = |word: &&Word| word.source.len() <= 32 && !word.source.contains(&b'\n');
            let words = command.words.iter().take(3).take_while(is_short).map(|word| word.source);
            let more = Some(&b"..."[..]).filter(|_| words.clone().count() < command.words.len());
            let words = words.chain(more).collect::<Vec<_>>().join(&b' ');
            self.state.unsupported.push((command.source.as_ptr().addr(), words));
        }
        evaluated
    }

    fn substitute_and_invoke(&mut self, command: &Command<'a>) -> Evaluated<&'a [u8]> {
        self.state.spend(COMMAND_COST)?;
        self.check_memory()?;
        let mut words = ArenaVec::with_capacity_in(command.words.len(), self.arena);
        for word in command.words {
            match word.form {
                Form::Plain(text) if !word.expand => words.push(text),
                _ if !word.expand => words.push(self.word(word)?),
                _ => {
                    let list = self.word(word)?;
                    words.extend(self.elements(list)?);
                }
            }
        }
        match self.invoke(&words) {
            Err(NeedsTcl) => self.written_out(&words).map_or(Err(NeedsTcl), |it| self.invoke(&it)),
            evaluated => evaluated,
        }
    }

    pub(super) fn check_memory(&mut self) -> Evaluated<()> {
        let exhausted = self.state.outer_arena_bytes + self.arena.allocated_bytes() > MAX_WORK / 4;
        self.state.spend(if exhausted { MAX_WORK } else { 0 })
    }

    pub(super) fn elements(&mut self, list: &'a [u8]) -> Evaluated<Vec<&'a [u8]>> {
        // Charged first, and for the most that it could come to, so that memory stays bounded.
        self.state.spend(list.len().saturating_mul(size_of::<Text>()))?;
        Ok(list::split(list)
            .ok_or(NeedsTcl)?
            .into_iter()
            .map(|element| self.keep(element))
            .collect())
    }

    pub(super) fn word(&mut self, word: &Word<'a>) -> Evaluated<&'a [u8]> {
        match word.form {
            Form::Plain(text) => Ok(text),
            Form::Braced(text) => Ok(self.keep(script::join_continued_lines(text))),
            Form::Parts(parts) => self.parts(parts),
        }
    }

    pub(super) fn parts(&mut self, parts: &[Part<'a>]) -> Evaluated<&'a [u8]> {
        if let [only] = parts {
            return self.part(only);
        }
        let mut value = Text::new();
        for part in parts {
            value.extend_from_slice(self.part(part)?);
        }
        Ok(self.copy(&value))
    }

    fn part(&mut self, part: &Part<'a>) -> Evaluated<&'a [u8]> {
        let value = match *part {
            Part::Text(text) => text,
            Part::Escape(sequence) => {
                let mut value = Text::new();
                script::unescape(sequence, &mut value).ok_or(NeedsTcl)?;
                self.copy(&value)
            }
            Part::Variable { name, index: None } => self.get(name)?,
            Part::Variable { name, index: Some(index) } => {
                let key = self.nested(|this| this.parts(index))?;
                self.get(&text![name, "(", key, ")"])?
            }
            Part::Script(commands) => self.commands(commands)?,
        };
        // Four times, because each caller may copy it.
        self.state.spend(4 * value.len())?;
        Ok(value)
    }
}
