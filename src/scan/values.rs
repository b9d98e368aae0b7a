//! The values that can be known without running anything.

use super::{Origin, Scanner};
use crate::script::{self, Form, Part, Word};
use crate::text::{Text, TextMap, contains, text};

/// A longer value is no name, version or path, and is treated as computed.
const MAX_VALUE: usize = 1 << 20;

/// `None` is a value that only running would tell.
pub(super) type Value = Option<Text>;

#[derive(Default)]
pub(super) struct Variables {
    /// By full name. The locals of a procedure have a prefix that no namespace has.
    values: TextMap<Value>,
    /// What each assignment replaced, since the scan began.
    log: Vec<(Text, Option<Value>)>,
    /// Empty for the global namespace.
    pub(super) namespace: Text,
    /// Within a procedure, its number.
    pub(super) frame: Option<usize>,
    pub(super) frames_made: usize,
}

impl Variables {
    /// The full name of a namespace or variable that is named relative to the current namespace.
    pub(super) fn qualify(&self, name: &[u8]) -> Text {
        if name.starts_with(b"::") { name.to_vec() } else { text![self.namespace, "::", name] }
    }

    fn key(&self, name: &[u8]) -> Text {
        match self.frame {
            Some(frame) if !contains(name, "::") => text![frame.to_string(), " ", name],
            _ => {
                let (local, global) = (self.qualify(name), text!["::", name]);
                let is_global =
                    !self.values.contains_key(&local) && self.values.contains_key(&global);
                if is_global { global } else { local }
            }
        }
    }

    pub(super) fn get(&self, name: &[u8]) -> Value {
        self.values.get(&self.key(name)).cloned().flatten()
    }

    pub(super) fn set(&mut self, name: &[u8], value: Value) {
        let key = self.key(name);
        let before = self.values.insert(key.clone(), value);
        self.log.push((key, before));
    }

    /// For a word that some command might take as the name of a variable to change.
    pub(super) fn doubt(&mut self, name: &[u8]) {
        if name.len() < 200 && self.values.contains_key(&self.key(name)) {
            self.set(name, None);
        }
    }

    pub(super) fn checkpoint(&self) -> usize {
        self.log.len()
    }

    /// After code that may or may not have run: what it changed is no longer known.
    pub(super) fn doubt_since(&mut self, checkpoint: usize) {
        for (key, before) in &self.log[checkpoint..] {
            if let Some(now) = self.values.get_mut(key).filter(|now| before.as_ref() != Some(now)) {
                *now = None;
            }
        }
    }

    /// After code that does not run now.
    pub(super) fn roll_back(&mut self, checkpoint: usize) {
        for (key, before) in self.log.drain(checkpoint..).rev() {
            match before {
                Some(value) => self.values.insert(key, value),
                None => self.values.remove(&key),
            };
        }
    }
}

impl Scanner<'_> {
    /// Also scans the commands that the word substitutes.
    pub(super) fn word(&mut self, word: &Word, origin: &Origin) -> Value {
        match word.form {
            Form::Parts(parts) => self.parts(parts, origin),
            _ if word.source.len() > MAX_VALUE => None,
            Form::Plain(text) => Some(text.to_vec()),
            Form::Braced(text) => Some(script::join_continued_lines(text).into()),
        }
    }

    fn parts(&mut self, parts: &[Part], origin: &Origin) -> Value {
        let mut value = Some(Text::new());
        for part in parts {
            let piece = self.part(part, origin);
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

    fn part(&mut self, part: &Part, origin: &Origin) -> Value {
        match *part {
            Part::Text(text) => Some(text.to_vec()),
            Part::Escape(sequence) => {
                let mut value = Text::new();
                script::unescape(sequence, &mut value).map(|()| value)
            }
            _ if !self.within_limits(b"", origin) => None,
            Part::Variable { name, index: None } => self.variables.get(name),
            Part::Variable { name, index: Some(index) } => {
                let key = self.deeper(|this| this.parts(index, origin))?;
                self.variables.get(&text![name, "(", key, ")"])
            }
            Part::Script(commands) => self.deeper(|this| {
                commands
                    .iter()
                    .map(|command| this.command(command, origin).0)
                    .last()
                    .unwrap_or(Some(Text::new()))
            }),
        }
    }

    fn deeper<T>(&mut self, scan: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let value = scan(self);
        self.depth -= 1;
        value
    }
}
