//! The values of words: variables, and the pure commands that names and paths are made with.

use super::scanner::Scanner;
use super::script_text::ScriptText;
use super::statement::Certainty;
use super::variables::Value;
use crate::discovery::path;
use crate::script::{self, Form, Part, Word, list};
use crate::text::{Text, text};

/// A longer value is no name, version or path, and is treated as computed.
const MAX_VALUE: usize = 1 << 20;

impl Scanner<'_> {
    /// Also scans the commands that the word substitutes.
    pub(super) fn word(&mut self, word: &Word, script_text: &ScriptText) -> Value {
        match word.form {
            Form::Parts(parts) => self.parts(parts, script_text),
            _ if word.source.len() > MAX_VALUE => None,
            Form::Plain(text) => Some(text.to_vec()),
            Form::Braced(text) => Some(script::join_continued_lines(text).into()),
        }
    }

    fn parts(&mut self, parts: &[Part], script_text: &ScriptText) -> Value {
        let mut value = Some(Text::new());
        for part in parts {
            let piece = self.part(part, script_text);
            self.work += piece.as_ref().map_or(0, Vec::len);
            match (&mut value, piece) {
                (Some(text), Some(piece)) if text.len() + piece.len() <= MAX_VALUE => {
                    text.extend(piece)
                }
                _ => value = None,
            }
        }
        value
    }

    fn part(&mut self, part: &Part, script_text: &ScriptText) -> Value {
        match *part {
            Part::Text(text) => Some(text.to_vec()),
            Part::Escape(sequence) => {
                let mut value = Text::new();
                script::unescape(sequence, &mut value).map(|()| value)
            }
            _ if !self.within_limits(b"", script_text) => None,
            Part::Variable { name, index: None } => self.variable(name),
            Part::Variable { name, index: Some(index) } => {
                let key = self.deeper(|this| this.parts(index, script_text))?;
                self.variable(&text![name, "(", key, ")"])
            }
            Part::Script(commands) => self.deeper(|this| {
                commands
                    .iter()
                    .map(|command| this.command(command, script_text).0)
                    .last()
                    .unwrap_or(Some(Text::new()))
            }),
        }
    }

    pub(super) fn variable(&self, name: &[u8]) -> Value {
        if self.is_search_path(name) {
            return Some(self.search_path_token());
        }
        if self.is_program && !self.variables.is_set(name) {
            let full_name = self.variables.full_name(name);
            let is_given = full_name.starts_with(b"::env(") || full_name == b"::tcl_library";
            return is_given.then(|| self.files.query(&[b"::set", &full_name]))?;
        }
        self.variables.get(name)
    }

    /// The result of a command that changes nothing.
    pub(super) fn pure(&self, name: &[u8], words: &[Option<&[u8]>]) -> Value {
        let words: Vec<&[u8]> = words.iter().copied().collect::<Option<_>>()?;
        let ask_tcl = || self.files.query(&[&[&text!["::", name][..]], &words[..]].concat());
        match (name, &words[..]) {
            (b"list", _) => Some(list::join(&words)),
            (b"concat", _) => Some(list::concat(&words)),
            (b"linsert", [old, place @ (b"0" | b"end"), new @ ..]) => {
                let old = list::join(&list::split(old)?);
                let new = list::join(new);
                Some(list::concat(&if *place == b"0" { [new, old] } else { [old, new] }))
            }
            (b"file", [b"tildeexpand" | b"home", ..]) if self.is_program => ask_tcl(),
            (b"lindex", _) | (b"lsort", [_] | [b"-dictionary", _]) => ask_tcl(),
            (b"glob", _) if self.is_program && self.certainty != Certainty::Deferred => {
                self.is_in_first_folder().then(ask_tcl)?
            }
            (b"set", [name]) => self.variable(name),
            (b"pwd", []) => self
                .resolve(b".")
                .filter(|_| self.is_program)
                .and_then(|folder| self.files.normalize(&folder)),
            (b"file", &[b"join", ref parts @ ..]) => path::join(parts).or_else(ask_tcl),
            (b"file", &[b"dirname", name]) => {
                path::dirname(name).and_then(path::tidy).or_else(ask_tcl)
            }
            (b"file", &[b"tail", name]) => Some(path::tail(name).to_vec()),
            (b"file", &[b"normalize", name]) => self.files.normalize(&self.resolve(name)?),
            (b"info", [b"sharedlibextension" | b"library"]) => ask_tcl(),
            (b"info", &[b"script"]) if self.certainty != Certainty::Deferred => {
                self.sourcing.last().map(|file| file.to_vec())
            }
            (b"zipfs", [b"root"]) => ask_tcl(),
            (b"namespace", &[b"current"]) => match &self.variables.scope.namespace[..] {
                b"" => Some("::".into()),
                namespace => (!namespace.contains(&b'?')).then(|| namespace.to_vec()),
            },
            _ => None,
        }
    }

    fn deeper<T>(&mut self, scan: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let value = scan(self);
        self.depth -= 1;
        value
    }
}
