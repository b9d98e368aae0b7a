//! The commands that concern packages, and the pure ones that their words are made with.

use super::values::Value;
use super::{Certainty, Event, Exit, Origin, Scanner, Unusable, Verb};
use crate::discovery::path;
use crate::resolver::{Dialect, Request};
use crate::script::{Command, Form, Word, list};
use crate::text::{Text, text};

/// Commands whose braced words are data, never scripts.
const TAKE_DATA: [&str; 14] = [
    "append", "array", "dict", "error", "format", "lappend", "list", "package", "puts", "regexp",
    "regsub", "return", "set", "string",
];

impl Scanner<'_> {
    /// Returns the command's result, and how control leaves it.
    pub(super) fn command(&mut self, command: &Command, origin: &Origin) -> (Value, Exit) {
        if let Some(exit) = self.control(command, origin) {
            return (None, exit);
        }
        let exit = match (command.name(), command.arguments()) {
            // An error ends the load, and what a failed load requires is beside the point.
            (b"return", [option, code, ..]) if option.is("-code") && code.is("error") => Exit::None,
            (b"return", _) => Exit::Returns,
            (b"break" | b"continue", []) => Exit::LeavesLoop,
            (b"expr", [expression]) if expression.body().is_some() => {
                self.condition(expression.body().unwrap_or_default(), origin);
                return (None, Exit::None);
            }
            _ => Exit::None,
        };
        let values = self.values(command.words, origin);
        let words: Vec<Option<&[u8]>> = values.iter().map(Option::as_deref).collect();
        let name =
            words.first().copied().flatten().map(|name| name.strip_prefix(b"::").unwrap_or(name));
        let arguments = words.get(1..).unwrap_or_default();
        match name.unwrap_or_default() {
            b"package" => self.package(arguments, command, origin),
            b"source" => self.source(arguments, command, origin),
            b"load" => self.load(arguments, command, origin),
            name if self.side_effect(name, arguments, command, origin) => {}
            name => match self.pure(name, arguments) {
                None => self.other(name, command, origin),
                result => return (result, exit),
            },
        }
        (None, exit)
    }

    /// The words after expansion. One computed value stands for all that a computed list holds.
    fn values(&mut self, words: &[Word], origin: &Origin) -> Vec<Value> {
        let mut values = Vec::new();
        for word in words {
            match self.word(word, origin) {
                Some(list) if word.expand => match list::split_owned(&list) {
                    Some(elements) => {
                        self.work += elements.len() * size_of::<Value>();
                        values.extend(elements.into_iter().map(Some));
                    }
                    None => values.push(None),
                },
                value => values.push(value),
            }
        }
        values
    }

    /// For words that may name variables which the command sets.
    pub(super) fn plain_arguments(&mut self, words: &[Word], origin: &Origin) {
        for name in self.values(words, origin).iter().flatten() {
            self.variables.doubt(name);
        }
    }

    pub(super) fn note_computed(
        &mut self,
        verb: Verb,
        name: Option<&[u8]>,
        command: &Command,
        origin: &Origin,
    ) {
        let first_line = command.source.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let shown = first_line[..first_line.len().min(200)].to_vec();
        let event = Event::Computed { verb, name: name.map(<[u8]>::to_vec), command: shown };
        self.note(event, origin.locate(command.source));
    }

    fn package(&mut self, words: &[Option<&[u8]>], command: &Command, origin: &Origin) {
        let Some((option, words)) = words.split_first() else { return };
        let is = |full: &str, shortest: usize| {
            option.is_some_and(|word| word.len() >= shortest && full.as_bytes().starts_with(word))
        };
        let (verb, name, event) = match *words {
            [first, ref rest @ ..] if is("require", 1) => {
                let known: Option<Vec<&[u8]>> = words.iter().copied().collect();
                let request =
                    known.and_then(|words| Request::from_words(&words, Dialect::Stock)?.ok());
                let name =
                    if first == Some(b"-exact") { rest.first().copied().flatten() } else { first };
                (Verb::Require, name, request.map(Event::Require))
            }
            [name, version] if is("provide", 3) => {
                let known =
                    name.zip(version).map(|(name, version)| (name.to_vec(), version.to_vec()));
                (Verb::Provide, name, known.map(|(name, version)| Event::Provide { name, version }))
            }
            [name, version, script] if is("ifneeded", 1) => {
                // Only the nearest few could be shown, and an index may have thousands.
                let guards = self.guards[self.guards.len().saturating_sub(16)..].to_vec();
                let event = name.zip(version).map(|(name, version)| Event::Offer {
                    name: name.to_vec(),
                    version: version.to_vec(),
                    script: script.map(<[u8]>::to_vec),
                    guards,
                });
                (Verb::Offer, name, event)
            }
            [Some(b"latest")] if is("prefer", 4) => (Verb::Run, None, Some(Event::PreferLatest)),
            // Too many words, or an unknown number of them.
            [_, _, _, ..] if is("provide", 3) => (Verb::Provide, None, None),
            _ if is("provide", 3) && command.words.iter().any(|word| word.expand) => {
                (Verb::Provide, None, None)
            }
            _ if option.is_none() => (Verb::Run, None, None),
            _ => return,
        };
        match event {
            Some(event) => self.note(event, origin.locate(command.source)),
            None => self.note_computed(verb, name, command, origin),
        }
    }

    fn source(&mut self, words: &[Option<&[u8]>], command: &Command, origin: &Origin) {
        let file = match *words {
            [file] | [Some(b"-encoding"), _, file] => file,
            _ => None,
        };
        let Some(file) = file else {
            return self.note_computed(Verb::Source, None, command, origin);
        };
        let before = self.facts.len();
        self.file(file, &origin.locate(command.source));
        // Where a relative name leads depends on the folder that the program is then in.
        if let Some(Event::Unusable { why: Unusable::Missing, .. }) =
            self.facts.get(before).map(|it| &it.event)
            && !file.starts_with(b"/")
            && origin.file.is_some()
        {
            self.facts.pop();
            self.note_computed(Verb::Source, None, command, origin);
        }
    }

    fn load(&mut self, words: &[Option<&[u8]>], command: &Command, origin: &Origin) {
        match words
            .iter()
            .find(|word| !word.is_some_and(|flag| flag.starts_with(b"-")))
            .copied()
            .flatten()
        {
            Some(file) => self.note(Event::Load(file.to_vec()), origin.locate(command.source)),
            None => self.note_computed(Verb::Load, None, command, origin),
        }
    }

    /// Whether the command is one that sets variables or paths in a way that we follow.
    fn side_effect(
        &mut self,
        name: &[u8],
        words: &[Option<&[u8]>],
        command: &Command,
        origin: &Origin,
    ) -> bool {
        let owned = |value: Option<&[u8]>| value.map(<[u8]>::to_vec);
        let is_sure = self.certainty == Certainty::Certain;
        let mut add = |event: fn(Text) -> Event, folders: &[Option<&[u8]>]| {
            for folder in folders {
                self.note(
                    event(folder.unwrap_or_default().to_vec()),
                    origin.locate(command.source),
                );
            }
        };
        match (name, words) {
            (b"lappend", &[Some(b"auto_path" | b"::auto_path"), ref folders @ ..]) => {
                add(Event::AddSearchPath, folders)
            }
            // As in `set auto_path [linsert $auto_path 0 lib]`.
            (b"linsert", [_, _, folders @ ..])
                if command.arguments().first().is_some_and(is_auto_path) =>
            {
                add(Event::AddSearchPath, folders);
            }
            (b"tcl::tm::path", [Some(b"add"), folders @ ..]) | (b"tcl::tm::add", folders) => {
                add(Event::AddModulePath, folders);
            }
            // In a namespace, `error` may well be a logging procedure.
            (b"error", &[message, ..])
            | (b"throw", &[_, message])
            | (b"return", &[Some(b"-code"), Some(b"error"), .., message])
                if is_sure && self.variables.namespace.is_empty() =>
            {
                self.note(Event::Fail(owned(message)), origin.locate(command.source));
            }
            (b"set", &[Some(name), value]) => self.variables.set(name, owned(value)),
            (b"variable", _) => {
                for pair in words.chunks(2) {
                    let Some(name) = pair[0] else { continue };
                    let full = self.variables.qualify(name);
                    let value = pair
                        .get(1)
                        .map_or_else(|| self.variables.get(&full), |&value| owned(value));
                    self.variables.set(&full, value.clone());
                    self.variables.set(name, value);
                }
            }
            (b"global", _) => {
                for name in words.iter().flatten() {
                    self.variables.set(name, self.variables.get(&text!["::", name]));
                }
            }
            (b"tclPkgSetup", &[_, Some(name), Some(version), _]) => {
                let event = Event::Provide { name: name.to_vec(), version: version.to_vec() };
                self.note(event, origin.locate(command.source));
            }
            _ => return false,
        }
        true
    }

    fn pure(&self, name: &[u8], words: &[Option<&[u8]>]) -> Value {
        let words: Vec<&[u8]> = words.iter().copied().collect::<Option<_>>()?;
        match (name, &words[..]) {
            (b"list", _) => Some(list::join(&words)),
            (b"concat", _) => Some(list::concat(&words)),
            (b"set", [name]) => self.variables.get(name),
            (b"file", &[b"join", ref parts @ ..]) => path::join(parts),
            (b"file", &[b"dirname", name]) => path::dirname(name).map(<[u8]>::to_vec),
            (b"file", &[b"tail", name]) => Some(path::tail(name).to_vec()),
            (b"file", &[b"normalize", name]) => self.files.normalize(name),
            (b"info", &[b"sharedlibextension"]) => Some(std::env::consts::DLL_SUFFIX.into()),
            (b"info", &[b"script"]) if self.certainty != Certainty::Deferred => {
                self.sourcing.last().map(|file| file.to_vec())
            }
            (b"namespace", &[b"current"]) => match &self.variables.namespace[..] {
                b"" => Some("::".into()),
                namespace => (!namespace.contains(&b'?')).then(|| namespace.to_vec()),
            },
            _ => None,
        }
    }

    fn other(&mut self, name: &[u8], command: &Command, origin: &Origin) {
        let takes_data = TAKE_DATA.iter().any(|known| known.as_bytes() == name);
        let only_reads =
            matches!(name, b"list" | b"file" | b"puts" | b"string" | b"info" | b"namespace");
        for word in command.arguments() {
            match word.form {
                Form::Plain(variable) if !only_reads => self.variables.doubt(variable),
                Form::Braced(_) if !takes_data => {
                    self.deferred(word, self.variables.namespace.clone(), origin)
                }
                _ => {}
            }
        }
        if origin.file.is_none() && !takes_data && !only_reads {
            self.note_computed(Verb::Run, None, command, origin);
        }
    }
}

fn is_auto_path(word: &Word) -> bool {
    matches!(word.source, b"$auto_path" | b"$::auto_path")
}
