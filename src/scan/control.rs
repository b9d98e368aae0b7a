//! The commands that run scripts, and how surely they do.

use bumpalo::Bump;

use super::values::Value;
use super::{Certainty, Exit, Guard, Origin, Scanner, Verb};
use crate::script::{Command, Form, Parser, Word, forms, list};
use crate::text::{Text, contains, offset_of};

/// Bodies are most of a library, and most of them have nothing to tell.
fn may_matter(body: &[u8]) -> bool {
    ["package", "source ", "load "].iter().any(|word| contains(body, word))
}

impl Scanner<'_> {
    /// `None` if `command` runs no script that we know of.
    pub(super) fn control(&mut self, command: &Command, origin: &Origin) -> Option<Exit> {
        let words = command.arguments();
        Some(match (command.name(), words) {
            (b"if", _) => self.if_command(words, origin)?,
            (b"catch", [body, variables @ ..]) => {
                self.maybe(|this| this.run(&[*body], command, origin));
                self.plain_arguments(variables, origin);
                Exit::None
            }
            (b"try", [_, ..]) => self.each_body(words, origin),
            (b"foreach" | b"lmap", [names, list, body]) => self.foreach(names, list, body, origin),
            (b"while" | b"for" | b"foreach" | b"lmap", [.., _]) => {
                self.optional_loop(words, origin)
            }
            (b"dict" | b"array", [option, ..]) if option.is("for") => {
                self.optional_loop(words, origin)
            }
            (b"switch", [leading @ .., cases]) if matches!(cases.form, Form::Braced(_)) => {
                let arena = Bump::new();
                let mut parser = Parser::new(cases.body()?, &arena);
                let mut exit = self.each_body(leading, origin);
                // Patterns and bodies in turn read well enough as the words of commands.
                while let Ok(Some(line)) = parser.next_command() {
                    exit = exit.max(self.each_body(line.words, origin));
                }
                exit
            }
            (b"namespace", [option, name, body @ ..]) if option.is("eval") => {
                let name = self.word(name, origin).unwrap_or_else(|| "?".into());
                let inner = (self.variables.qualify(&name), None);
                self.in_scope(inner, |this| this.run(body, command, origin))
            }
            (b"eval", _) => self.run(words, command, origin),
            (b"uplevel", [level, body @ ..]) if level.is("#0") => {
                self.in_scope((Text::new(), None), |this| this.run(body, command, origin))
            }
            (b"uplevel", [level, body @ ..]) if level.is("1") => self.run(body, command, origin),
            (b"apply", [lambda, arguments @ ..]) => self.apply(lambda, arguments, command, origin),
            (b"proc", [name, _, body]) => {
                let name = self.word(name, origin).unwrap_or_default();
                let namespace = forms::qualifiers(&self.variables.qualify(&name)).to_vec();
                self.deferred(body, namespace, origin);
                Exit::None
            }
            _ => return None,
        })
    }

    fn in_scope<T>(
        &mut self,
        scope: (Text, Option<usize>),
        scan: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let namespace = if scope.0 == b"::" { Text::new() } else { scope.0 };
        let outer_namespace = std::mem::replace(&mut self.variables.namespace, namespace);
        let outer_frame = std::mem::replace(&mut self.variables.frame, scope.1);
        let value = scan(self);
        (self.variables.namespace, self.variables.frame) = (outer_namespace, outer_frame);
        value
    }

    fn in_new_frame<T>(&mut self, namespace: Text, scan: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.frames_made += 1;
        self.in_scope((namespace, Some(self.variables.frames_made)), scan)
    }

    fn with_certainty<T>(&mut self, at_best: Certainty, scan: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.certainty;
        self.certainty = outer.max(at_best);
        let value = scan(self);
        self.certainty = outer;
        value
    }

    fn maybe(&mut self, scan: impl FnOnce(&mut Self) -> Exit) -> Exit {
        let before = self.variables.checkpoint();
        let exit = self.with_certainty(Certainty::Optional, scan);
        self.variables.doubt_since(before);
        match exit {
            Exit::Returns => Exit::MayReturn,
            Exit::LeavesLoop => Exit::MayLeaveLoop,
            exit => exit,
        }
    }

    /// A word that may be a script to be run later, such as the body of a method.
    pub(super) fn deferred(&mut self, word: &Word, namespace: Text, origin: &Origin) {
        let Some(body) = word.body().filter(|body| may_matter(body)) else { return };
        if self.certainty == Certainty::Deferred || origin.file.is_none() || origin.text.is_empty()
        {
            return self.deferred_body(body, namespace, origin);
        }
        let start = offset_of(origin.text, body);
        self.bodies.push((start..start + body.len(), namespace));
    }

    pub(super) fn deferred_body(&mut self, body: &[u8], namespace: Text, origin: &Origin) {
        let before = self.variables.checkpoint();
        self.with_certainty(Certainty::Deferred, |this| {
            this.in_new_frame(namespace, |this| this.script(body, origin))
        });
        self.variables.roll_back(before);
    }

    /// Scans the script that `words` make up, as `eval` joins them.
    fn run(&mut self, words: &[Word], command: &Command, origin: &Origin) -> Exit {
        if let [word] = words
            && let Some(body) = word.body()
        {
            return self.script(body, origin);
        }
        let pieces: Vec<Value> = words.iter().map(|word| self.word(word, origin)).collect();
        match pieces.into_iter().collect::<Option<Vec<Text>>>() {
            Some(pieces) => {
                self.script(&list::concat(&pieces), &Origin::fixed(origin.locate(command.source)))
            }
            None => {
                self.note_computed(Verb::of_script(command.source), None, command, origin);
                Exit::None
            }
        }
    }

    /// For commands of which any braced word may be a script that may run.
    fn each_body(&mut self, words: &[Word], origin: &Origin) -> Exit {
        let mut exit = Exit::None;
        for word in words {
            match word.form {
                Form::Braced(body) if is_script(body) => {
                    exit = exit.max(self.maybe(|this| this.script(body, origin)));
                }
                Form::Braced(_) => {}
                _ => self.plain_arguments(&[*word], origin),
            }
        }
        exit
    }

    fn optional_loop(&mut self, words: &[Word], origin: &Origin) -> Exit {
        for names in words[..words.len() - 1].iter().filter_map(Word::body).filter_map(list::split)
        {
            names.iter().for_each(|name| self.variables.doubt(name));
        }
        self.each_body(words, origin).out_of_loop()
    }

    fn foreach(&mut self, names: &Word, list: &Word, body: &Word, origin: &Origin) -> Exit {
        let names = self
            .word(names, origin)
            .and_then(|names| list::split_owned(&names))
            .unwrap_or_default();
        let values = self.word(list, origin).and_then(|list| list::split_owned(&list));
        let Some(body) = body.body() else { return Exit::None };
        let Some(values) = values.filter(|_| !names.is_empty() && may_matter(body)) else {
            names.iter().for_each(|name| self.variables.set(name, None));
            return self.maybe(|this| this.script(body, origin)).out_of_loop();
        };
        let mut exit = Exit::None;
        for round in values.chunks(names.len()) {
            for (position, name) in names.iter().enumerate() {
                self.variables.set(name, Some(round.get(position).cloned().unwrap_or_default()));
            }
            let at_best = if exit == Exit::None { Certainty::Certain } else { Certainty::Optional };
            exit = exit.max(self.with_certainty(at_best, |this| this.script(body, origin)));
            if exit >= Exit::LeavesLoop || self.exhausted {
                break;
            }
        }
        exit.out_of_loop()
    }

    fn if_command(&mut self, words: &[Word], origin: &Origin) -> Option<Exit> {
        let branches = forms::branches(words, Word::is)?;
        let (outer, mut after, mut exit, mut open) =
            (self.guards.len(), Vec::new(), Exit::None, false);
        for branch in branches {
            let condition = branch.condition.map(|word| word.body().unwrap_or(word.source));
            let constant = match condition.map(<[u8]>::trim_ascii) {
                Some(b"0" | b"false") => continue,
                None | Some(b"1" | b"true") => true,
                Some(_) => false,
            };
            let body = branch.body.body().unwrap_or_default();
            let Some(condition) = condition.filter(|_| !constant) else {
                let scan = |this: &mut Self| this.script(body, origin);
                exit = exit.max(if open { self.maybe(scan) } else { scan(self) });
                break;
            };
            let at_best = if open { Certainty::Optional } else { Certainty::Certain };
            self.with_certainty(at_best, |this| this.condition(condition, origin));
            let guard =
                Guard { condition: condition.into(), must_be: false, at: origin.locate(condition) };
            self.guards.push(Guard { must_be: true, ..guard.clone() });
            let branch_exit = self.maybe(|this| this.script(body, origin));
            if branch_exit == Exit::MayReturn {
                after.push(guard.clone());
            }
            self.guards.pop();
            self.guards.push(guard);
            (exit, open) = (exit.max(branch_exit), true);
        }
        self.guards.truncate(outer);
        self.guards.extend(after);
        Some(exit)
    }

    /// Scans the commands in an expression. After `&&`, `||` or `?` they may not run.
    pub(super) fn condition(&mut self, expression: &[u8], origin: &Origin) {
        let (arena, mut rest, mut at_best) = (Bump::new(), expression, Certainty::Certain);
        while let Some(start) = rest.iter().position(|byte| b"[&|?".contains(byte)) {
            if rest[start] != b'[' {
                (rest, at_best) = (&rest[start + 1..], Certainty::Optional);
                continue;
            }
            let mut parser = Parser::new(&rest[start..], &arena);
            let Ok(word) = parser.operand() else { return };
            self.with_certainty(at_best, |this| this.word(&word, origin));
            rest = parser.rest();
        }
    }

    fn apply(
        &mut self,
        lambda: &Word,
        arguments: &[Word],
        command: &Command,
        origin: &Origin,
    ) -> Exit {
        let arguments: Vec<Value> = arguments.iter().map(|word| self.word(word, origin)).collect();
        let computed = lambda.body().is_none().then(|| self.word(lambda, origin)).flatten();
        let parts = lambda.body().or(computed.as_deref()).and_then(list::split);
        let Some([parameters, body, namespace @ ..]) = parts.as_deref() else {
            self.note_computed(Verb::Run, None, command, origin);
            return Exit::None;
        };
        let in_place = computed.is_none() && matches!(body, std::borrow::Cow::Borrowed(_));
        let fixed = Origin::fixed(origin.locate(command.source));
        let namespace = namespace.first().map(|name| name.to_vec()).unwrap_or_default();
        self.in_new_frame(namespace, |this| {
            for (name, value) in list::split(parameters).into_iter().flatten().zip(arguments) {
                this.variables.set(&name, value.filter(|_| *name != *b"args"));
            }
            this.script(body, if in_place { origin } else { &fixed })
        });
        Exit::None
    }
}

/// Whether a braced word that need not be a script parses as one.
fn is_script(body: &[u8]) -> bool {
    let arena = Bump::new();
    let mut parser = Parser::new(body, &arena);
    loop {
        match parser.next_command() {
            Ok(Some(_)) => {}
            parsed => return parsed.is_ok(),
        }
    }
}

impl Exit {
    fn out_of_loop(self) -> Self {
        if let Self::MayLeaveLoop | Self::LeavesLoop = self { Self::None } else { self }
    }
}

impl Verb {
    /// What a computed script, of which this much is written out, seems to be for.
    fn of_script(source: &[u8]) -> Self {
        if contains(source, "package require") { Self::Require } else { Self::Run }
    }
}
