//! The entries that `auto_mkindex` makes for one file.
//!
//! Stock Tcl runs the file in an interpreter where `$` means nothing, and where every command
//! but `proc`, `namespace` and `class` does nothing. That is little enough to do by parsing.

use std::borrow::Cow;

use bumpalo::Bump;

use super::names::collapse_separators;
use crate::script::{Command, Form, MAX_DEPTH, Parser, Part, Word, forms, list, unescape};
use crate::text::{NUL, Text, contains, replace, text};

/// The names of the commands that `script` defines. `None` leaves the file to Tcl, as when it
/// would fail there. `exists` says whether there is a command of some full name.
pub fn defined_commands(script: &[u8], exists: &dyn Fn(&[u8]) -> bool) -> Option<Vec<Text>> {
    let mut indexer = Indexer { exists, namespaces: Vec::new(), names: Vec::new(), depth: 0 };
    indexer.script(script)?;
    Some(indexer.names)
}

/// The line of `tclIndex` for one command. `source` is the command that is to read `file`.
pub fn entry(name: &[u8], source: &str, file: &[u8]) -> Text {
    // After an unmatched brace, list quoting uses backslashes, which suits an array key.
    let key = &list::join(&[text!["}", name]])[2..];
    text!["set auto_index(", key, ") [list ", source, " [file join $dir ", file, "]]\n"]
}

struct Indexer<'e> {
    exists: &'e dyn Fn(&[u8]) -> bool,
    /// As written after each open `namespace eval`.
    namespaces: Vec<Text>,
    names: Vec<Text>,
    depth: usize,
}

/// Whether a command's result is the empty string, as all are but those of some `namespace`s.
type IsEmpty = bool;

impl Indexer<'_> {
    fn script(&mut self, mut script: &[u8]) -> Option<()> {
        let mut arena = Bump::new();
        loop {
            arena.reset();
            let mut parser = Parser::new(script, &arena).without_variables();
            let Some(command) = parser.next_command().ok()? else { return Some(()) };
            self.command(&command)?;
            script = &script[script.len() - parser.rest().len()..];
        }
    }

    fn command(&mut self, command: &Command) -> Option<IsEmpty> {
        self.depth += 1;
        let result = (self.depth <= MAX_DEPTH).then(|| self.dispatch(command));
        self.depth -= 1;
        result?
    }

    fn dispatch(&mut self, command: &Command) -> Option<IsEmpty> {
        let mut words = Vec::with_capacity(command.words.len());
        for word in command.words {
            // The body of a procedure is most of a file, and its value does not matter.
            let unread = words.len() >= 2 && command.name() == b"proc";
            match self.word(word, unread)? {
                list if word.expand => {
                    words.extend(list::split_owned(&list)?.into_iter().map(Cow::Owned))
                }
                value => words.push(value),
            }
        }
        let Some((name, arguments)) = words.split_first() else { return Some(true) };
        let name =
            if name.contains(&b':') { collapse_separators(name).0.into() } else { name.clone() };
        if self.is_left_in_tcl_namespace(&name) || name.contains(&b'%') {
            return None;
        }
        match (name.strip_prefix(b"::").unwrap_or(&name), arguments) {
            (b"proc", _) => self.define(arguments.first()?),
            (b"class" | b"oo::class", [action, name] | [action, name, _])
                if **action == *b"create" =>
            {
                self.define(name)
            }
            (b"class" | b"oo::class", [_, _] | [_, _, _]) => {}
            (b"class" | b"oo::class", _) => return None,
            (b"namespace", _) => return self.namespace(arguments.first()?, &arguments[1..]),
            _ => {}
        }
        Some(true)
    }

    /// The commands under `::tcl` are not removed from that interpreter, and really run.
    fn is_left_in_tcl_namespace(&self, name: &[u8]) -> bool {
        let mentions_tcl = |name: &[u8]| name.starts_with(b"tcl") || name.starts_with(b"::tcl");
        if !mentions_tcl(name) && !self.namespaces.iter().any(|namespace| mentions_tcl(namespace)) {
            return false;
        }
        let within = |full: &[u8]| {
            let full = text!["::", full.strip_prefix(b"::").unwrap_or(full)];
            full.starts_with(b"::tcl::") && (self.exists)(&full)
        };
        within(name) || (!self.namespaces.is_empty() && within(&self.qualify(name)))
    }

    fn word<'s>(&mut self, word: &Word<'s>, unread: bool) -> Option<Cow<'s, [u8]>> {
        let parts = match word.form {
            Form::Parts(parts) => parts,
            Form::Braced(_) if unread && !word.expand => return Some(Cow::Borrowed(b"")),
            _ => return Word { expand: false, ..*word }.literal(),
        };
        let mut value = Text::new();
        for part in parts {
            match part {
                Part::Text(text) => value.extend_from_slice(text),
                Part::Escape(sequence) => {
                    unescape(sequence, &mut value)?;
                    // A dollar spelt as a number is the one kind that still starts a variable.
                    if sequence.len() > 2 && value.ends_with(b"$") {
                        return None;
                    }
                }
                Part::Script(commands) => {
                    for command in *commands {
                        if !self.command(command)? {
                            return None;
                        }
                    }
                }
                Part::Variable { .. } => return None,
            }
        }
        Some(Cow::Owned(value))
    }

    fn namespace(&mut self, action: &[u8], arguments: &[Cow<[u8]>]) -> Option<IsEmpty> {
        match (action, arguments) {
            (b"eval", [name, body @ ..]) if !name.is_empty() && !body.is_empty() => {
                self.namespaces.push(name.to_vec());
                match body {
                    [only] => self.script(only)?,
                    pieces => self.script(&list::concat(pieces))?,
                }
                self.namespaces.pop();
            }
            (b"eval", _) => return None,
            // To import `oo::class` changes what later commands mean.
            (b"import", patterns) if patterns.iter().any(|pattern| contains(pattern, "oo::")) => {
                return None;
            }
            (b"import", _) => {}
            (b"ensemble", [action, options @ ..]) if **action == *b"create" => {
                self.ensemble(options)
            }
            _ => return Some(true),
        }
        Some(false)
    }

    fn ensemble(&mut self, options: &[Cow<[u8]>]) {
        let namespace = text!["::", self.namespaces.join(&b"::"[..])];
        let pairs = options.chunks_exact(2).filter(|_| options.len().is_multiple_of(2));
        let name = match pairs.rev().find(|pair| *pair[0] == *b"-command") {
            Some([_, name]) if name.starts_with(b"::") => collapse_separators(name).0,
            // Stock Tcl puts no separator between the two.
            Some([_, name]) => collapse_separators(&text![namespace, name]).0,
            _ => namespace,
        };
        self.define(&name);
    }

    fn qualify(&self, name: &[u8]) -> Text {
        let mut full = name.to_vec();
        for namespace in self.namespaces.iter().rev() {
            if !full.starts_with(b"::") {
                full = text![namespace, "::", full];
            }
        }
        full
    }

    fn define(&mut self, name: &[u8]) {
        let full = self.qualify(name);
        let indexed = match forms::qualifiers(&full) {
            b"" => forms::tail(&full).to_vec(),
            _ if full.starts_with(b"::") => full,
            _ => text!["::", full],
        };
        // Stock Tcl hides each `$` as a NUL, and so turns a real NUL into a `$`.
        self.names.push(if indexed.is_ascii() { indexed } else { replace(&indexed, NUL, b"$") });
    }
}
