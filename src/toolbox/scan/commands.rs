//! The commands that concern packages, and those that set variables.

use super::files::is_absolute;
use super::heuristics::{has_false_space, may_make_files, names_source};
use super::paths::holds_token;
use super::scanner::{Exit, Scanner};
use super::script_text::{ScriptText, shown};
use super::source::{SourceEncoding, Unusable};
use super::statement::{Action, Certainty, Guard, LoadCall, Verb};
use super::variables::Value;
use crate::resolver::{Dialect, Request};
use crate::script::{Command, Form, Part, Word, forms, list};
use crate::text::{Text, contains, find, text};

/// A longer list is not one of folders or packages, and to follow its growth would cost dearly.
const MAX_LIST: usize = 4096;

/// Commands whose braced words are data, never scripts.
const TAKE_DATA: [&str; 15] = [
    "append", "array", "dict", "error", "format", "lappend", "list", "package", "puts", "regexp",
    "regsub", "return", "set", "string", "upvar",
];

/// Commands that run their words as a command, now or later.
const RUN_WORDS: [&[u8]; 6] = [b"after", b"coroutine", b"interp", b"tailcall", b"time", b"uplevel"];

impl Scanner<'_> {
    /// Returns the command's result, and how control leaves it.
    pub(super) fn command(&mut self, command: &Command, script_text: &ScriptText) -> (Value, Exit) {
        if let Some(exit) = self.control(command, script_text) {
            return (None, exit);
        }
        let exit = match (command.name(), command.arguments()) {
            // An error ends the load, and what a failed load requires is beside the point.
            (b"return", [option, code, ..]) if option.is("-code") && code.is("error") => Exit::None,
            (b"return", _) => Exit::Returns,
            (b"break" | b"continue", []) => Exit::LeavesLoop,
            (b"expr", [expression]) if expression.body().is_some() => {
                self.condition(expression.body().unwrap_or_default(), script_text);
                return (None, Exit::None);
            }
            _ => Exit::None,
        };
        if self.certainty != Certainty::Deferred && has_false_space(command.name()) {
            self.note_unusable(Unusable::NoBreakSpace, script_text.locate(command.source));
        }
        let before = self.statements.len();
        let mut values = self.values(command.words, script_text);
        self.resolve_command(&mut values);
        let name = values.first().and_then(Option::as_deref).unwrap_or_default();
        let name = name.strip_prefix(b"::").unwrap_or(name);
        let passes_token = matches!(name, b"set" | b"lappend" | b"list" | b"concat" | b"linsert");
        let words =
            values.iter().map(|it| it.as_deref().filter(|it| passes_token || !holds_token(it)));
        let words: Vec<Option<&[u8]>> = words.collect();
        let arguments = words.get(1..).unwrap_or_default();
        if self.statements.len() > before && keeps_script_for_others(name, command) {
            self.forget_computed_sources(before);
        }
        self.note_names(name, arguments);
        self.note_tildes(name, command, script_text);
        self.may_have_made_files |= may_make_files(name, arguments);
        match name {
            b"package" => self.package(arguments, command, script_text),
            b"source" => self.source(arguments, command, script_text),
            b"list" if builds_computed_source(arguments) => {
                self.note_computed_source(command, script_text)
            }
            b"load" => self.load(arguments, command, script_text),
            name if self.changes_path(name, arguments, command, script_text) => {}
            name if self.side_effect(name, arguments, command, script_text) => {}
            name => match self.pure(name, arguments) {
                None if self.follow_call(&words, command) => {}
                None => self.other(name, command, script_text),
                result => return (result, exit),
            },
        }
        (None, exit)
    }

    /// The words after expansion. One computed value stands for all that a computed list holds.
    fn values(&mut self, words: &[Word], script_text: &ScriptText) -> Vec<Value> {
        let mut values = Vec::new();
        for word in words {
            match self.word(word, script_text) {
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

    /// Forgets the variables that these words name, since the command may set them.
    pub(super) fn plain_arguments(&mut self, words: &[Word], script_text: &ScriptText) {
        for name in self.values(words, script_text).iter().flatten() {
            self.variables.doubt(name);
        }
    }

    pub(super) fn note_computed(
        &mut self,
        verb: Verb,
        name: Option<&[u8]>,
        command: &Command,
        script_text: &ScriptText,
    ) {
        if !matches!(verb, Verb::Require | Verb::Provide | Verb::Offer | Verb::Forget) {
            self.note_unseen_call();
        }
        let name = name.map(<[u8]>::to_vec);
        let guards = if verb == Verb::Offer { self.nearest_guards() } else { Vec::new() };
        let action = Action::Computed { verb, name, command: shown(command), guards };
        self.note(action, script_text.locate(command.source));
    }

    /// Only the nearest few could be shown, and an index may have thousands.
    fn nearest_guards(&self) -> Vec<Guard> {
        self.guards[self.guards.len().saturating_sub(16)..].to_vec()
    }

    /// Notes a `source` that another command runs. That replaces the note of its own words.
    pub(super) fn note_computed_source(&mut self, command: &Command, script_text: &ScriptText) {
        if let Some(Action::Computed { verb: Verb::Source, command: inner, .. }) =
            self.statements.last().map(|statement| &statement.action)
            && inner.starts_with(b"list")
            && find(command.source, inner).is_some()
        {
            self.statements.pop();
        }
        self.note_computed(Verb::Source, None, command, script_text);
    }

    fn forget_computed_sources(&mut self, start: usize) {
        for statement in self.statements.split_off(start) {
            if !matches!(statement.action, Action::Computed { verb: Verb::Source, .. }) {
                self.statements.push(statement);
            }
        }
    }

    fn package(&mut self, words: &[Option<&[u8]>], command: &Command, script_text: &ScriptText) {
        let Some((option, words)) = words.split_first() else { return };
        let is = |full: &str, shortest: usize| {
            option.is_some_and(|word| word.len() >= shortest && full.as_bytes().starts_with(word))
        };
        let (verb, name, action) = match *words {
            _ if is("require", 1) => {
                let name = words.iter().find(|word| **word != Some(b"-exact")).copied().flatten();
                let action = require(words, command);
                if self.is_guess && matches!(action, Some(Action::BadRequire { .. })) {
                    return;
                }
                (Verb::Require, name, action)
            }
            [name, version] if is("provide", 3) => {
                let known =
                    name.zip(version).map(|(name, version)| (name.to_vec(), version.to_vec()));
                (
                    Verb::Provide,
                    name,
                    known.map(|(name, version)| Action::Provide { name, version }),
                )
            }
            [name, version, script] if is("ifneeded", 1) => {
                let guards = self.nearest_guards();
                let action = name.zip(version).map(|(name, version)| Action::Offer {
                    name: name.to_vec(),
                    version: version.to_vec(),
                    script: script.map(<[u8]>::to_vec),
                    guards,
                });
                (Verb::Offer, name, action)
            }
            [Some(b"latest")] if is("prefer", 4) => (Verb::Run, None, Some(Action::PreferLatest)),
            [_] if is("unknown", 1) => (Verb::Handler, None, None),
            _ if is("forget", 2) && self.certainty != Certainty::Deferred => {
                for &name in words.iter().filter(|name| name.is_some()) {
                    self.note_computed(Verb::Forget, name, command, script_text);
                }
                return;
            }
            // Too many words, or an unknown number of them.
            [_, _, _, ..] if is("provide", 3) => (Verb::Provide, None, None),
            _ if is("provide", 3) && command.words.iter().any(|word| word.expand) => {
                (Verb::Provide, None, None)
            }
            _ if option.is_none() => (Verb::Run, None, None),
            _ => return,
        };
        match action {
            Some(action) => self.note(action, script_text.locate(command.source)),
            None => self.note_computed(verb, name, command, script_text),
        }
    }

    fn source(&mut self, words: &[Option<&[u8]>], command: &Command, script_text: &ScriptText) {
        let (file, encoding) = match *words {
            [file] => (file, SourceEncoding::Default),
            [Some(b"-encoding"), name, file] => {
                (file, name.map_or(SourceEncoding::Lenient, SourceEncoding::Named))
            }
            _ if self.is_guess && !command.words.iter().any(|word| word.expand) => return,
            _ => (None, SourceEncoding::Lenient),
        };
        let Some(file) = file.and_then(|file| self.resolve(file)) else {
            return self.note_computed(Verb::Source, None, command, script_text);
        };
        let before = self.statements.len();
        self.file(&file, encoding, &script_text.locate(command.source));
        // Where a relative name leads depends on the folder that the program is then in, and a
        // script may make a file before it sources it.
        if let Some(Action::Unusable { why: Unusable::Missing, .. }) =
            self.statements.get(before).map(|statement| &statement.action)
            && (self.may_have_made_files || (!is_absolute(&file) && !self.in_load_script()))
        {
            self.statements.pop();
            self.note_computed(Verb::Source, None, command, script_text);
        }
    }

    fn load(&mut self, words: &[Option<&[u8]>], command: &Command, script_text: &ScriptText) {
        let is_flag = |word: &&Option<&[u8]>| word.is_some_and(|flag| flag.starts_with(b"-"));
        let (flags, words) = words.split_at(words.iter().take_while(is_flag).count());
        let file = match words.first() {
            Some(Some([])) => Some(Text::new()),
            // Only Windows looks for a bare name in the working folder.
            Some(Some(name)) if !name.contains(&b'/') && !self.files.is_windows() => {
                Some(name.to_vec())
            }
            Some(Some(file)) => self.resolve(file),
            _ => None,
        };
        let Some(file) = file else {
            return self.note_computed(Verb::Load, None, command, script_text);
        };
        if self.may_have_made_files && is_absolute(&file) && self.files.is_missing(&file) {
            return self.note_computed(Verb::Load, None, command, script_text);
        }
        let prefix = words.get(1).map_or(Some(Text::new()), |prefix| prefix.map(<[u8]>::to_vec));
        let is_lazy = flags.iter().flatten().any(|flag| flag.starts_with(b"-l"));
        self.note(
            Action::Load(LoadCall { file, prefix, is_lazy, working_folder: self.resolve(b".") }),
            script_text.locate(command.source),
        );
    }

    /// Whether the command is one whose effect we follow.
    fn side_effect(
        &mut self,
        name: &[u8],
        words: &[Option<&[u8]>],
        command: &Command,
        script_text: &ScriptText,
    ) -> bool {
        let owned = |value: Option<&[u8]>| value.map(<[u8]>::to_vec);
        let is_sure = self.certainty == Certainty::Certain;
        match (name, words) {
            // In a namespace, `error` may well be a logging procedure.
            (b"error", &[message, ..])
            | (b"throw", &[_, message])
            | (b"return", &[Some(b"-code"), Some(b"error"), .., message])
                if is_sure && self.variables.scope.namespace.is_empty() =>
            {
                self.note(Action::Fail(owned(message)), script_text.locate(command.source));
            }
            (b"set", &[Some(name), value]) => self.variables.set(name, owned(value)),
            (b"set", [None, _]) => {
                let start = match command.arguments().first().map(|word| word.form) {
                    Some(Form::Parts(&[Part::Text(start), ..])) => start,
                    _ => b"",
                };
                self.work += self.variables.doubt_starting(start);
            }
            (b"array", &[Some(b"set" | b"unset"), Some(name), ..]) => {
                self.work += self.variables.doubt_starting(&text![name, "("]);
            }
            (b"lappend", &[Some(name), ref more @ ..]) => {
                let old = self.variables.get(name).filter(|old| old.len() < MAX_LIST);
                let more: Option<Vec<&[u8]>> = more.iter().copied().collect();
                let new = old.zip(more).map(|(old, more)| list::concat(&[old, list::join(&more)]));
                self.variables.set(name, new);
            }
            (b"variable", _) => {
                for pair in words.chunks(2) {
                    let Some(name) = pair[0] else { continue };
                    let full = self.variables.qualify(name);
                    let value = pair
                        .get(1)
                        .map_or_else(|| self.variables.get(&full), |&value| owned(value));
                    self.variables.set(&full, value);
                    self.variables.link_local(forms::tail(name), full);
                }
            }
            (b"global", _) | (b"upvar", [.., Some(b"auto_path" | b"::auto_path"), _]) => {}
            (b"tclPkgSetup", &[_, Some(name), Some(version), _]) => {
                let action = Action::Provide { name: name.to_vec(), version: version.to_vec() };
                self.note(action, script_text.locate(command.source));
            }
            _ => return false,
        }
        true
    }

    fn other(&mut self, name: &[u8], command: &Command, script_text: &ScriptText) {
        let takes_data = TAKE_DATA.iter().any(|known| known.as_bytes() == name);
        let only_reads =
            matches!(name, b"list" | b"file" | b"puts" | b"string" | b"info" | b"namespace");
        let runs_elsewhere = runs_elsewhere(name, command) && !self.follows_children;
        for word in command.arguments() {
            match word.form {
                Form::Plain(variable) if !only_reads => self.variables.doubt(variable),
                Form::Braced(body) if !takes_data && !runs_elsewhere => {
                    self.guess(body, script_text)
                }
                _ => {}
            }
        }
        let option = command.arguments().first();
        let is_in_scope = name == b"namespace" && option.is_some_and(|it| it.is("inscope"));
        let has_body = name == b"dict" && option.is_some_and(|it| it.is("with") || it.is("update"));
        if is_in_scope || has_body || !(takes_data || only_reads) {
            self.note_unseen_call();
        }
        let runs_words = is_in_scope || (RUN_WORDS.contains(&name) && !runs_elsewhere);
        if runs_words && names_source(command.arguments()) {
            self.note_computed_source(command, script_text);
        } else if self.in_load_script() && !takes_data && !only_reads {
            self.note_computed(Verb::Run, None, command, script_text);
        }
    }
}

/// What another interpreter requires is no concern of this one.
fn runs_elsewhere(name: &[u8], command: &Command) -> bool {
    match command.arguments() {
        [option, path, _] if name == b"interp" => option.is("eval") && !path.is(""),
        [option, _] => name.is_empty() && option.is("eval"),
        _ => false,
    }
}

/// Whether a script in this command's words is for a later require, an autoload or another interpreter.
fn keeps_script_for_others(name: &[u8], command: &Command) -> bool {
    let first = command.arguments().first();
    name == b"package"
        || runs_elsewhere(name, command)
        || (name == b"set" && first.is_some_and(|word| contains(word.source, "auto_index(")))
}

/// Whether the words of a `list` make a `source` of a file that we do not know.
fn builds_computed_source(words: &[Option<&[u8]>]) -> bool {
    let [Some(b"source" | b"::source"), rest @ ..] = words else { return false };
    matches!(rest, [None] | [None | Some(b"-encoding"), .., None])
}

/// `None` if it depends on words that are computed.
fn require(words: &[Option<&[u8]>], command: &Command) -> Option<Action> {
    let rejected = |why| Action::BadRequire { command: shown(command), why };
    let known: Vec<&[u8]> = words.iter().copied().collect::<Option<_>>()?;
    Some(match Request::from_words(&known, Dialect::Stock) {
        Some(Ok(request)) => Action::Require(request),
        Some(Err(malformed)) => rejected(Some(malformed)),
        None => rejected(None),
    })
}
