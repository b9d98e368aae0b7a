//! The commands that run scripts, and how surely they do.

use std::rc::Rc;

use bumpalo::Bump;

use super::heuristics::{is_prose, is_script, may_be_any_script, may_matter, names_source};
use super::paths::holds_token;
use super::scanner::{DeferredScript, Exit, Scanner};
use super::script_text::ScriptText;
use super::statement::{Certainty, Guard, Verb};
use super::variables::{Value, VariableScope};
use crate::script::{Command, Form, Parser, Word, forms, list};
use crate::text::{Text, contains};

/// A loop that only calls a procedure is followed round by round if its list is no longer.
const MAX_ROUNDS_OF_CALLS: usize = 100;

impl Scanner<'_> {
    /// `None` if `command` runs no script that we know of.
    pub(super) fn control(&mut self, command: &Command, script_text: &ScriptText) -> Option<Exit> {
        let words = command.arguments();
        Some(match (command.name(), words) {
            (b"if", _) => self.if_command(words, script_text)?,
            (b"catch", [body, variables @ ..]) => {
                self.caught(true, |this| {
                    this.maybe(|this| this.run(&[*body], command, script_text))
                });
                self.plain_arguments(variables, script_text);
                Exit::None
            }
            (b"try", [_, handler, ..]) if handler.is("on") || handler.is("trap") => {
                let exit = self.caught(true, |this| this.each_body(&words[..1], script_text));
                exit.or(self.each_body(&words[1..], script_text))
            }
            (b"try", [_, ..]) => self.each_body(words, script_text),
            (b"foreach" | b"lmap", [names, list, body]) => {
                self.foreach(names, list, body, script_text)
            }
            (b"while" | b"for" | b"foreach" | b"lmap", [.., _]) => {
                self.optional_loop(words, script_text)
            }
            (b"dict" | b"array", [option, ..]) if option.is("for") => {
                self.optional_loop(words, script_text)
            }
            (b"switch", [leading @ .., cases]) if matches!(cases.form, Form::Braced(_)) => {
                let arena = Bump::new();
                let mut parser = Parser::new(cases.body()?, &arena);
                let mut exit = self.each_body(leading, script_text);
                // Patterns and bodies in turn read well enough as the words of commands.
                while let Ok(Some(line)) = parser.next_command() {
                    exit = exit.or(self.each_body(line.words, script_text));
                }
                exit
            }
            (b"namespace", [option, name, body @ ..]) if option.is("eval") => {
                let name = self.word(name, script_text).unwrap_or_else(|| "?".into());
                let full = self.variables.qualify(&name);
                let namespace = full.strip_suffix(b"::").unwrap_or(&full).to_vec();
                let inner = VariableScope { namespace, frame: None };
                self.run_in(inner, body, command, script_text)
            }
            (b"eval", _) => self.run(words, command, script_text),
            (b"uplevel", [level, body @ ..]) if level.is("#0") => {
                self.run_in(VariableScope::default(), body, command, script_text)
            }
            (b"uplevel", [level, body @ ..]) if level.is("1") => {
                self.uplevel(body, command, script_text)
            }
            (b"uplevel", [_]) => self.uplevel(words, command, script_text),
            (b"apply", [lambda, arguments @ ..]) => {
                self.apply(lambda, arguments, command, script_text)
            }
            (b"proc", [name, parameters, body]) => {
                self.define(name, parameters, body, script_text);
                Exit::None
            }
            _ => return None,
        })
    }

    pub(super) fn in_scope<T>(
        &mut self,
        mut scope: VariableScope,
        scan: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if scope.namespace == b"::" {
            scope.namespace.clear();
        }
        let outer = std::mem::replace(&mut self.variables.scope, scope);
        let value = scan(self);
        self.variables.scope = outer;
        value
    }

    pub(super) fn in_new_frame<T>(
        &mut self,
        namespace: Text,
        scan: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let scope = self.variables.new_frame(namespace);
        self.in_scope(scope, scan)
    }

    fn uplevel(&mut self, words: &[Word], command: &Command, script_text: &ScriptText) -> Exit {
        let scope = match self.calls.last() {
            Some((_, caller)) if self.certainty != Certainty::Deferred => caller.clone(),
            _ if self.certainty == Certainty::Deferred => VariableScope::default(),
            _ => self.variables.scope.clone(),
        };
        self.run_in(scope, words, command, script_text)
    }

    fn with_certainty<T>(&mut self, at_best: Certainty, scan: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.certainty;
        self.certainty = outer.at_best(at_best);
        let value = scan(self);
        self.certainty = outer;
        value
    }

    fn caught<T>(&mut self, is_caught: bool, scan: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_caught, is_caught);
        let value = scan(self);
        self.is_caught = outer;
        value
    }

    fn maybe(&mut self, scan: impl FnOnce(&mut Self) -> Exit) -> Exit {
        self.provided_that(None, scan)
    }

    fn provided_that(
        &mut self,
        condition: Option<Rc<[u8]>>,
        scan: impl FnOnce(&mut Self) -> Exit,
    ) -> Exit {
        let before = self.variables.checkpoint();
        self.conditions.push(condition.filter(|_| self.certainty != Certainty::Guarded));
        let exit = self.with_certainty(Certainty::Optional, scan);
        self.conditions.pop();
        self.variables.doubt_since(before);
        match exit {
            Exit::Returns => Exit::MayReturn,
            Exit::LeavesLoop => Exit::MayLeaveLoop,
            exit => exit,
        }
    }

    /// A braced word that may be a script to be run later, such as the body of a method.
    pub(super) fn guess(&mut self, body: &[u8], script_text: &ScriptText) {
        if may_matter(body) && !is_prose(body) {
            let namespace = self.variables.scope.namespace.clone();
            let procedure = self.procedure.clone();
            let script =
                DeferredScript { namespace, procedure, is_guess: true, defined: self.work };
            self.defer(body, script, script_text);
        }
    }

    pub(super) fn defer(
        &mut self,
        body: &[u8],
        deferred: DeferredScript,
        script_text: &ScriptText,
    ) {
        match script_text.range_in_file(body).filter(|_| self.certainty != Certainty::Deferred) {
            Some(range) => self.bodies.push((range, deferred)),
            None => self.deferred_body(body, deferred, script_text),
        }
    }

    pub(super) fn deferred_body(
        &mut self,
        body: &[u8],
        deferred: DeferredScript,
        script_text: &ScriptText,
    ) {
        let before = self.variables.checkpoint();
        if self.certainty != Certainty::Deferred {
            self.defined = deferred.defined;
        }
        let outer_procedure = std::mem::replace(&mut self.procedure, deferred.procedure);
        let was_guess = std::mem::replace(&mut self.is_guess, deferred.is_guess);
        self.with_certainty(Certainty::Deferred, |this| {
            this.in_new_frame(deferred.namespace, |this| {
                this.caught(false, |this| this.script(body, script_text))
            })
        });
        self.is_guess = was_guess;
        self.procedure = outer_procedure;
        self.variables.roll_back(before);
    }

    fn run(&mut self, words: &[Word], command: &Command, script_text: &ScriptText) -> Exit {
        self.run_in(self.variables.scope.clone(), words, command, script_text)
    }

    /// Scans the script that `words` make up, as `eval` joins them. They are substituted here,
    /// and it runs in `scope`.
    fn run_in(
        &mut self,
        scope: VariableScope,
        words: &[Word],
        command: &Command,
        script_text: &ScriptText,
    ) -> Exit {
        if let [word] = words
            && let Some(body) = word.body()
        {
            return self.in_scope(scope, |this| this.script(body, script_text));
        }
        let pieces: Vec<Value> = words.iter().map(|word| self.word(word, script_text)).collect();
        match pieces.into_iter().collect::<Option<Vec<Text>>>() {
            Some(pieces) => {
                let fixed = ScriptText::fixed(script_text.locate(command.source));
                self.in_scope(scope, |this| this.script(&list::concat(&pieces), &fixed))
            }
            None => {
                self.computed_script(words, command, script_text);
                Exit::None
            }
        }
    }

    fn computed_script(&mut self, words: &[Word], command: &Command, script_text: &ScriptText) {
        self.note_unseen_call();
        if contains(command.source, "package require") {
            self.note_computed(Verb::Require, None, command, script_text);
        } else if names_source(words) {
            self.note_computed_source(command, script_text);
        } else if contains(command.source, "auto_path") {
            self.lose_search_path(command, script_text);
        } else if self.in_load_script() || may_be_any_script(words) {
            self.note_computed(Verb::Run, None, command, script_text);
        }
    }

    /// Scans each braced word that parses as a script, as one that may not run.
    fn each_body(&mut self, words: &[Word], script_text: &ScriptText) -> Exit {
        let mut exit = Exit::None;
        for word in words {
            match word.form {
                Form::Braced(body) if is_script(body) => {
                    exit = exit.or(self.maybe(|this| this.script(body, script_text)));
                }
                Form::Braced(_) => {}
                _ => self.plain_arguments(&[*word], script_text),
            }
        }
        exit
    }

    fn optional_loop(&mut self, words: &[Word], script_text: &ScriptText) -> Exit {
        // A call late in the body comes before the next round.
        self.note_unseen_call();
        for names in words[..words.len() - 1].iter().filter_map(Word::body).filter_map(list::split)
        {
            for name in &names {
                self.variables.doubt(name);
            }
        }
        self.each_body(words, script_text).out_of_loop()
    }

    fn foreach(
        &mut self,
        names: &Word,
        list: &Word,
        body: &Word,
        script_text: &ScriptText,
    ) -> Exit {
        let names = self
            .word(names, script_text)
            .and_then(|names| list::split_owned(&names))
            .unwrap_or_default();
        let list = self.word(list, script_text).filter(|list| !holds_token(list));
        let values = list.and_then(|list| list::split_owned(&list));
        let Some(body) = body.body() else { return Exit::None };
        // What an `eval` is given from a table is known only round by round.
        let calls = || body.split(u8::is_ascii_whitespace).any(|word| self.callee(word).is_some());
        let is_short = values.as_ref().is_some_and(|values| values.len() <= MAX_ROUNDS_OF_CALLS);
        let is_worth_it = may_matter(body) || contains(body, "eval ") || (is_short && calls());
        let Some(values) = values.filter(|_| !names.is_empty() && is_worth_it) else {
            self.note_unseen_call();
            for name in &names {
                self.variables.set(name, None);
            }
            return self.maybe(|this| this.script(body, script_text)).out_of_loop();
        };
        let mut exit = Exit::None;
        for round in values.chunks(names.len()) {
            for (position, name) in names.iter().enumerate() {
                self.variables.set(name, Some(round.get(position).cloned().unwrap_or_default()));
            }
            let at_best = if exit == Exit::None { Certainty::Certain } else { Certainty::Optional };
            exit = exit.or(self.with_certainty(at_best, |this| this.script(body, script_text)));
            if exit.is_sure() || self.exhausted {
                break;
            }
        }
        exit.out_of_loop()
    }

    fn if_command(&mut self, words: &[Word], script_text: &ScriptText) -> Option<Exit> {
        let branches = forms::branches(words, Word::is)?;
        let outer = self.guards.len();
        let mut after = Vec::new();
        let mut exit = Exit::None;
        let mut open = false;
        for branch in branches {
            let condition = branch.condition.map(|word| word.body().unwrap_or(word.source));
            let constant = match condition.map(<[u8]>::trim_ascii) {
                Some(b"0" | b"false") => continue,
                None | Some(b"1" | b"true") => true,
                Some(_) => false,
            };
            let body = branch.body.body().unwrap_or_default();
            let Some(condition) = condition.filter(|_| !constant) else {
                let scan = |this: &mut Self| this.script(body, script_text);
                exit = exit.or(if open { self.maybe(scan) } else { scan(self) });
                break;
            };
            let at_best = if open { Certainty::Optional } else { Certainty::Certain };
            self.with_certainty(at_best, |this| this.condition(condition, script_text));
            let guard = Guard {
                condition: condition.into(),
                must_be: false,
                at: script_text.locate(condition),
            };
            self.guards.push(Guard { must_be: true, ..guard.clone() });
            let branch_exit = self
                .provided_that((!open).then(|| guard.condition.clone()), |this| {
                    this.script(body, script_text)
                });
            if branch_exit == Exit::MayReturn {
                after.push(guard.clone());
            }
            self.guards.pop();
            self.guards.push(guard);
            exit = exit.or(branch_exit);
            open = true;
        }
        self.guards.truncate(outer);
        self.guards.extend(after);
        Some(exit)
    }

    /// Scans the commands in an expression. After `&&`, `||` or `?` they may not run.
    pub(super) fn condition(&mut self, expression: &[u8], script_text: &ScriptText) {
        let arena = Bump::new();
        let mut rest = expression;
        let mut at_best = Certainty::Certain;
        while let Some(start) = rest.iter().position(|byte| b"[&|?".contains(byte)) {
            if rest[start] != b'[' {
                rest = &rest[start + 1..];
                at_best = Certainty::Optional;
                continue;
            }
            let mut parser = Parser::new(&rest[start..], &arena);
            let Ok(word) = parser.operand() else { return };
            self.with_certainty(at_best, |this| this.word(&word, script_text));
            rest = parser.rest();
        }
    }

    fn apply(
        &mut self,
        lambda: &Word,
        arguments: &[Word],
        command: &Command,
        script_text: &ScriptText,
    ) -> Exit {
        let arguments: Vec<Value> =
            arguments.iter().map(|word| self.word(word, script_text)).collect();
        let computed = lambda.body().is_none().then(|| self.word(lambda, script_text)).flatten();
        let parts = lambda.body().or(computed.as_deref()).and_then(list::split);
        let Some([parameters, body, namespace @ ..]) = parts.as_deref() else {
            self.note_computed(Verb::Run, None, command, script_text);
            return Exit::None;
        };
        let in_place = computed.is_none() && matches!(body, std::borrow::Cow::Borrowed(_));
        let fixed = ScriptText::fixed(script_text.locate(command.source));
        let namespace = namespace.first().map(|name| name.to_vec()).unwrap_or_default();
        self.in_new_frame(namespace, |this| {
            this.bind(parameters, &arguments);
            this.script(body, if in_place { script_text } else { &fixed })
        });
        Exit::None
    }
}
