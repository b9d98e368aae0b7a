//! The commands that the evaluator knows, each in the forms that indexes use.

use super::replay::Question;
use super::{Evaluated, Evaluator, Run, Stop, UNKNOWN};
use crate::discovery::Variable;
use crate::resolver::{Offer, Request, check_provided};
use crate::script::{forms, list};
use crate::text::{Text, TextMap, text};
use crate::version::{Version, satisfies_written};

/// The commands and subcommands whose work the search does itself, `package` aside. If a program
/// has replaced one, the host must not let us evaluate anything.
pub const STANDS_IN_FOR: &[(&str, &[&str])] = &[
    ("apply", &[]),
    ("catch", &[]),
    ("concat", &[]),
    ("expr", &[]),
    (
        "file",
        &["dirname", "exists", "isdirectory", "isfile", "join", "normalize", "readable", "tail"],
    ),
    ("foreach", &[]),
    ("glob", &[]),
    ("if", &[]),
    ("info", &["commands", "exists", "patchlevel", "script", "sharedlibextension", "tclversion"]),
    ("join", &[]),
    ("lappend", &[]),
    ("list", &[]),
    ("llength", &[]),
    ("lsearch", &[]),
    ("namespace", &["exists"]),
    ("return", &[]),
    ("set", &[]),
    ("source", &[]),
    ("string", &["equal", "tolower", "totitle"]),
    ("unset", &[]),
];

pub(super) fn boolean(value: bool) -> &'static [u8] {
    if value { b"1" } else { b"0" }
}

impl<'a> Run<'a, '_> {
    pub(super) fn invoke(&mut self, words: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        let (name, arguments) = words.split_first().ok_or(UNKNOWN)?;
        match (name.strip_prefix(b"::").unwrap_or(name), arguments) {
            (b"package", &[b"ifneeded", name, version, script]) => {
                self.offer(name, Version::parse(version).map_err(|_| UNKNOWN)?, script);
                Ok(b"")
            }
            (b"package", _) => self.package_question(arguments).ok_or(UNKNOWN),
            (b"list", _) => Ok(self.copy(&list::join(arguments))),
            (b"file", _) => self.file_command(arguments).ok_or(UNKNOWN),
            (b"glob", &[b"-nocomplain", pattern]) => self.glob(pattern).ok_or(UNKNOWN),
            (b"if", _) => self.if_command(arguments),
            (b"return", []) => Err(Stop::Return(Text::new())),
            (b"return", [result]) => Err(Stop::Return(result.to_vec())),
            (b"set", [name]) => self.get(name),
            (b"set", [name, value]) => self.store(name, value),
            (b"unset", &[b"-nocomplain", ref names @ ..]) => self.unset(names, true),
            (b"unset", names) => self.unset(names, false),
            (b"lappend", [name, elements @ ..]) => self.lappend(name, elements),
            (b"source", [file]) => self.source(file, None).map(|()| &b""[..]),
            (b"source", &[b"-encoding", name, file]) => {
                self.source(file, Some(name)).map(|()| &b""[..])
            }
            (b"lsearch", &[b"-exact", list, wanted]) => self.position(list, wanted),
            (b"lsearch", [list, pattern]) if !pattern.iter().any(|b| b"*?[\\".contains(b)) => {
                self.position(list, pattern)
            }
            (b"llength", [list]) => self.elements(list).map(|all| self.number(all.len())),
            (b"concat", _) => Ok(self.copy(&list::concat(arguments))),
            (b"join", [list]) => self.join(list, b" "),
            (b"join", [list, separator]) => self.join(list, separator),
            (b"string", _) => string_command(arguments).map(|it| self.copy(&it)).ok_or(UNKNOWN),
            (b"info", _) => self.info_command(arguments).ok_or(UNKNOWN),
            (b"namespace", &[b"exists", name]) => {
                self.query(&[b"namespace", b"exists", name]).ok_or(UNKNOWN)
            }
            (b"expr", [expression]) => self.expr_command(expression),
            (b"catch", [script]) => match self.script(script) {
                Err(Stop::Return(_)) => Err(UNKNOWN),
                evaluated => evaluated.map(|_| boolean(false)),
            },
            (b"foreach", [names, list, body]) => self.foreach(names, list, body),
            (b"apply", [lambda, arguments @ ..]) => self.apply(lambda, arguments),
            _ => Err(UNKNOWN),
        }
    }

    pub(super) fn offer(&mut self, name: &[u8], version: Version, script: &[u8]) {
        self.state.offers.push(Offer::new(name, version, script, self.state.file.clone()));
    }

    fn number(&self, value: impl ToString) -> &'a [u8] {
        self.copy(value.to_string().as_bytes())
    }

    pub(super) fn query(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        self.state.rule_out_replay();
        Some(self.copy(&self.state.host.query(words)?))
    }

    pub(super) fn get(&mut self, name: &[u8]) -> Evaluated<&'a [u8]> {
        let Variable::Scalar(value) = self.state.look_up(name) else { return Err(UNKNOWN) };
        self.state.depend_on(Question::Variable, name, &value);
        Ok(self.copy(&value))
    }

    /// The subcommands of `package` that neither change anything nor depend on pending offers.
    pub(super) fn package_question(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        let host = self.state.host;
        match *words {
            [b"provide", name] => {
                let have = host.provided(name).unwrap_or_default();
                self.state.depend_on(Question::Provided, name, &have);
                Some(self.copy(&have))
            }
            [b"vsatisfies", version, ref requirements @ ..] if !requirements.is_empty() => {
                Some(boolean(satisfies_written(&Version::parse(version).ok()?, requirements).ok()?))
            }
            [b"vcompare", left, right] => {
                let order = Version::parse(left).ok()?.cmp(&Version::parse(right).ok()?);
                Some(self.number(order as i8))
            }
            [b"require" | b"present", ref words @ ..] => {
                // The answer also hangs on the dialect and the lock.
                self.state.rule_out_replay();
                let dialect = host.database().borrow().dialect;
                let request = Request::from_words(words, dialect)?.ok()?;
                let have = host.provided(&request.name)?;
                check_provided(&host.database().borrow(), &request, &have).ok()?;
                Some(self.copy(&have))
            }
            _ => None,
        }
    }

    fn if_command(&mut self, arguments: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        let is = |word: &&[u8], keyword: &str| *word == keyword.as_bytes();
        for branch in forms::branches(arguments, is).ok_or(UNKNOWN)? {
            if branch.condition.map_or(Ok(true), |condition| self.condition(condition))? {
                return self.script(branch.body);
            }
        }
        Ok(b"")
    }

    fn store(&mut self, name: &[u8], value: &'a [u8]) -> Evaluated<&'a [u8]> {
        self.state.spend(size_of::<[Text; 4]>() + name.len() + value.len())?;
        self.state.assign(name, Some(value.to_vec()))?;
        Ok(value)
    }

    fn unset(&mut self, names: &[&[u8]], lenient: bool) -> Evaluated<&'a [u8]> {
        self.state.rule_out_replay();
        for name in names {
            match self.state.look_up(name) {
                _ if name.starts_with(b"-") => return Err(UNKNOWN),
                Variable::Scalar(_) => self.state.assign(name, None)?,
                Variable::Unset if lenient => {}
                Variable::Unset | Variable::Opaque => return Err(UNKNOWN),
            }
        }
        Ok(b"")
    }

    fn lappend(&mut self, name: &[u8], additions: &[&[u8]]) -> Evaluated<&'a [u8]> {
        let before = match self.state.look_up(name) {
            Variable::Scalar(list) if !additions.is_empty() => self.copy(&list),
            Variable::Unset => b"",
            Variable::Scalar(_) | Variable::Opaque => return Err(UNKNOWN),
        };
        let mut list = list::join(&self.elements(before)?);
        additions.iter().for_each(|element| list::append(&mut list, element));
        self.store(name, self.copy(&list))
    }

    fn position(&mut self, list: &'a [u8], wanted: &[u8]) -> Evaluated<&'a [u8]> {
        let found = self.elements(list)?.iter().position(|&element| element == wanted);
        Ok(found.map_or(b"-1", |position| self.number(position)))
    }

    fn join(&mut self, list: &'a [u8], separator: &[u8]) -> Evaluated<&'a [u8]> {
        let elements = self.elements(list)?;
        self.state.spend(elements.len().saturating_mul(4 * separator.len()))?;
        Ok(self.copy(&elements.join(separator)))
    }

    fn info_command(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        match *words {
            [fact @ (b"tclversion" | b"patchlevel" | b"sharedlibextension")] => {
                self.query(&[b"info", fact])
            }
            [b"commands", pattern] => self.query(&[b"info", b"commands", pattern]),
            [b"script"] => Some(self.copy(self.state.file.as_deref()?)),
            [b"exists", name] => {
                self.state.rule_out_replay();
                match self.state.look_up(name) {
                    Variable::Scalar(_) => Some(boolean(true)),
                    Variable::Unset => Some(boolean(false)),
                    Variable::Opaque => None,
                }
            }
            _ => None,
        }
    }

    fn foreach(&mut self, names: &'a [u8], list: &'a [u8], body: &'a [u8]) -> Evaluated<&'a [u8]> {
        let (names, values) = (self.elements(names)?, self.elements(list)?);
        if names.is_empty() {
            return Err(UNKNOWN);
        }
        for round in values.chunks(names.len()) {
            for (position, name) in names.iter().enumerate() {
                self.store(name, round.get(position).copied().unwrap_or_default())?;
            }
            self.script(body)?;
        }
        Ok(b"")
    }

    fn apply(&mut self, lambda: &'a [u8], arguments: &[&[u8]]) -> Evaluated<&'a [u8]> {
        self.state.rule_out_replay();
        let [parameters, body] = self.elements(lambda)?[..] else { return Err(UNKNOWN) };
        let parameters = self.elements(parameters)?;
        let values = arguments.iter().map(|value| value.to_vec());
        let locals: TextMap<Text> =
            parameters.iter().map(|name| name.to_vec()).zip(values).collect();
        if parameters.len() != arguments.len()
            || locals.len() != arguments.len()
            || !parameters.iter().all(|name| Evaluator::is_parameter_name(name))
        {
            return Err(UNKNOWN);
        }
        self.state.variables.lambdas.push(locals);
        let result = self.body(body);
        self.state.variables.lambdas.pop();
        result
    }
}

fn string_command(words: &[&[u8]]) -> Option<Text> {
    match *words {
        [b"equal", left, right] => Some(boolean(left == right).to_vec()),
        [b"tolower", text] if text.is_ascii() => Some(text.to_ascii_lowercase()),
        [b"totitle", text] if text.is_ascii() => {
            let (first, rest) = text.split_at(text.len().min(1));
            Some(text![first.to_ascii_uppercase(), rest.to_ascii_lowercase()])
        }
        _ => None,
    }
}
