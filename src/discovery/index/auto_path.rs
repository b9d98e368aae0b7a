//! The command by which an index puts a folder on `auto_path`, unless it is there.
//!
//! Evaluated word by word, it would tie a replay to one value of `auto_path`, which differs between
//! programs and may not go into the cache. Taken whole it is an effect that holds for any value.

use super::scopes::{AUTO_PATH, FrameChange};
use super::state::{COMMAND_COST, Evaluator, Run};
use crate::codec::put_texts;
use crate::discovery::vocabulary::Variable;
use crate::script::{Command, Form, Parser, Part, Word, list};
use crate::text::{find, text};

/// The first word of that effect in a transcript. The second is the folder.
pub(super) const PUT_ON_PATH: &[u8] = b"path";

/// Whether evaluating this word twice gives what it does once, and reads nothing but `dir`.
fn is_pure(word: &Word) -> bool {
    !word.expand
        && match word.form {
            Form::Parts([Part::Variable { name: b"dir", index: None }]) => true,
            Form::Parts([Part::Script([call])]) => {
                let is_file = |word: &Word| {
                    call.words[0].is("file") && (word.is("join") || word.is("dirname"))
                };
                call.words.get(1).is_some_and(is_file)
                    && call.words[2..].iter().all(is_pure_argument)
            }
            _ => false,
        }
}

fn is_pure_argument(word: &Word) -> bool {
    word.body().is_some() || is_pure(word)
}

/// Whether this condition says that the variable's list lacks the word.
fn asks_if_absent(condition: &[u8], variable: &[u8], word: &[u8]) -> bool {
    let search = text!["[lsearch -exact $", variable, " ", word, "]"];
    condition == text![word, " ni $", variable]
        || matches!(condition.strip_prefix(&search[..]), Some(b" == -1" | b" < 0"))
}

impl<'a> Run<'a, '_> {
    /// Evaluates `if {FOLDER ni $::auto_path} {lappend ::auto_path FOLDER}`, or the same with
    /// `lsearch -exact`, at the top level of an index. `None`, with nothing done, for all else.
    pub(super) fn extend_path(&mut self, command: &Command<'a>) -> Option<()> {
        let [keyword, condition, body] = command.words else { return None };
        let condition = condition.body().filter(|_| keyword.is("if"))?;
        find(condition, AUTO_PATH)?;
        let mut parser = Parser::new(body.body()?, self.arena);
        let [lappend, variable, folder] = parser.next_command().ok()??.words else { return None };
        let variable =
            variable.body().filter(|&name| matches!(name, AUTO_PATH | b"::auto_path"))?;
        let is_usual = lappend.is("lappend")
            && is_pure(folder)
            && asks_if_absent(condition, variable, folder.source)
            && parser.next_command().ok()?.is_none();
        if !is_usual {
            return None;
        }
        self.state.spend(COMMAND_COST).ok()?;
        let folder = self.word(folder).ok()?;
        self.state.put_on_path(folder)?;
        put_texts(&mut self.state.transcript.effects, &[PUT_ON_PATH, folder]);
        Some(())
    }
}

impl Evaluator<'_> {
    /// `None`, with nothing done, unless `auto_path` is a plain list that this index has not set.
    pub(super) fn put_on_path(&mut self, folder: &[u8]) -> Option<()> {
        let index = self.variables.index;
        let is_own =
            self.variables.changed.get(AUTO_PATH).is_some_and(|change| change.index == index);
        let Variable::Scalar(path) = self.variable(AUTO_PATH) else { return None };
        self.spend(path.len().saturating_mul(4)).ok().filter(|()| !is_own)?;
        let mut folders = list::split(&path)?;
        self.has_extended_path = true;
        if !folders.iter().any(|present| **present == *folder) {
            folders.push(folder.into());
            // It counts as an earlier index's doing, so that to read it later is a question. A replay
            // then holds only where the folder was there from the start.
            let change =
                FrameChange { value: Some(list::join(&folders)), index: index.wrapping_sub(1) };
            self.variables.change(AUTO_PATH, change);
        }
        Some(())
    }
}
