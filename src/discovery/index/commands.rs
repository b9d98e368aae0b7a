//! The commands that the evaluator knows, each in the forms that indexes use.

use super::{Evaluated, Evaluator, Stop, UNKNOWN, Value};
use crate::discovery::Variable;
use crate::resolver::{Offer, Request, check_provided};
use crate::script::{forms, list};
use crate::text::{Text, TextMap, text};
use crate::version::{Requirement, Version, satisfies_any};

/// The commands and subcommands whose work the search does itself, `package` aside. If a program
/// has replaced one, the host must not let us evaluate anything.
pub const STANDS_IN_FOR: &[(&str, &[&str])] = &[
    ("apply", &[]),
    ("catch", &[]),
    ("concat", &[]),
    ("expr", &[]),
    ("file", &["dirname", "exists", "isdirectory", "isfile", "join", "normalize", "readable", "tail"]),
    ("foreach", &[]),
    ("glob", &[]),
    ("if", &[]),
    ("info", &["commands", "exists", "patchlevel", "script", "sharedlibextension", "tclversion"]),
    ("join", &[]),
    ("lappend", &[]),
    ("list", &[]),
    ("llength", &[]),
    ("lsearch", &[]),
    ("return", &[]),
    ("set", &[]),
    ("source", &[]),
    ("string", &["equal", "tolower", "totitle"]),
    ("unset", &[]),
];

fn number(value: impl ToString) -> Text {
    value.to_string().into_bytes()
}

pub(super) fn boolean(value: bool) -> Text {
    vec![b'0' + u8::from(value)]
}

fn is(word: &Value, keyword: &str) -> bool {
    word.as_ref() == keyword.as_bytes()
}

impl Evaluator<'_> {
    pub(super) fn invoke(&mut self, words: &mut [Value]) -> Evaluated<Text> {
        let (name, arguments) = words.split_first_mut().ok_or(UNKNOWN)?;
        match (name.strip_prefix(b"::").unwrap_or(name), arguments) {
            (b"package", [option, name, version, script]) if is(option, "ifneeded") => {
                let version = Version::parse(version).map_err(|_| UNKNOWN)?;
                let script = std::mem::take(script).into_owned();
                self.offers.push((name.to_vec(), Offer::new(version, script, self.file.clone())));
                Ok(Text::new())
            }
            (b"package", arguments) => self.package_question(arguments).ok_or(UNKNOWN),
            (b"list", elements) => Ok(list::join(elements)),
            (b"file", arguments) => self.file_command(arguments).ok_or(UNKNOWN),
            (b"if", arguments) => self.if_command(arguments),
            (b"return", []) => Err(Stop::Return(Text::new())),
            (b"return", [result]) => Err(Stop::Return(result.to_vec())),
            (b"set", [name]) => self.get(name),
            (b"set", [name, value]) => self.store(name, value.to_vec()),
            (b"unset", arguments) => self.unset(arguments),
            (b"lappend", [name, elements @ ..]) => self.lappend(name, elements),
            (b"source", [file]) => self.source(file, None),
            (b"source", [flag, name, file]) if is(flag, "-encoding") => self.source(file, Some(name)),
            (b"lsearch", [flag, list, wanted]) if is(flag, "-exact") => self.position(list, wanted),
            (b"lsearch", [list, pattern]) if !pattern.iter().any(|b| b"*?[\\".contains(b)) => {
                self.position(list, pattern)
            }
            (b"llength", [list]) => Ok(number(self.elements(list)?.len())),
            (b"concat", pieces) => Ok(list::concat(pieces)),
            (b"join", [list]) => self.join(list, b" "),
            (b"join", [list, separator]) => self.join(list, separator),
            (b"string", arguments) => string_command(arguments).ok_or(UNKNOWN),
            (b"info", arguments) => self.info_command(arguments).ok_or(UNKNOWN),
            (b"expr", [expression]) => self.expr_command(expression),
            (b"catch", [script]) => self.script(script).map(|_| number(0)).map_err(|stop| match stop {
                Stop::Return(_) => UNKNOWN,
                decline => decline,
            }),
            (b"foreach", [names, list, body]) => self.foreach(names, list, body),
            (b"apply", [lambda, arguments @ ..]) => self.apply(lambda, arguments),
            _ => Err(UNKNOWN),
        }
    }

    /// The subcommands of `package` that neither change anything nor depend on pending offers.
    fn package_question(&self, words: &[Value]) -> Option<Text> {
        match (words.first()?.as_ref(), &words[1..]) {
            (b"provide", [name]) => Some(self.host.provided(name).unwrap_or_default()),
            (b"vsatisfies", [version, requirements @ ..]) if !requirements.is_empty() => {
                let requirements = Requirement::parse_all(requirements).ok()?;
                Some(boolean(satisfies_any(&Version::parse(version).ok()?, &requirements)))
            }
            (b"vcompare", [left, right]) => {
                Some(number(Version::parse(left).ok()?.cmp(&Version::parse(right).ok()?) as i8))
            }
            (b"require" | b"present", words) => {
                let dialect = self.host.database().borrow().dialect;
                let request = Request::from_words(words, dialect)?.ok()?;
                let have = self.host.provided(&request.name)?;
                check_provided(&self.host.database().borrow(), &request, &have).ok()?;
                Some(have)
            }
            _ => None,
        }
    }

    fn if_command(&mut self, arguments: &[Value]) -> Evaluated<Text> {
        for branch in forms::branches(arguments, is).ok_or(UNKNOWN)? {
            if branch.condition.map_or(Ok(true), |condition| self.condition(condition))? {
                return self.script(branch.body);
            }
        }
        Ok(Text::new())
    }

    fn store(&mut self, name: &[u8], value: Text) -> Evaluated<Text> {
        self.spend(value.len())?;
        self.assign(name, Some(value.clone()))?;
        Ok(value)
    }

    fn unset(&mut self, arguments: &[Value]) -> Evaluated<Text> {
        let lenient = arguments.first().is_some_and(|flag| is(flag, "-nocomplain"));
        for name in &arguments[usize::from(lenient)..] {
            match self.look_up(name) {
                _ if name.starts_with(b"-") => return Err(UNKNOWN),
                Variable::Scalar(_) => self.assign(name, None)?,
                Variable::Unset if lenient => {}
                Variable::Unset | Variable::Opaque => return Err(UNKNOWN),
            }
        }
        Ok(Text::new())
    }

    fn lappend(&mut self, name: &[u8], additions: &[Value]) -> Evaluated<Text> {
        let before = match self.look_up(name) {
            Variable::Scalar(list) if !additions.is_empty() => list,
            Variable::Unset => Text::new(),
            Variable::Scalar(_) | Variable::Opaque => return Err(UNKNOWN),
        };
        let mut list = list::join(&self.elements(&before)?);
        additions.iter().for_each(|element| list::append(&mut list, element));
        self.store(name, list)
    }

    fn position(&mut self, list: &[u8], wanted: &[u8]) -> Evaluated<Text> {
        let found = self.elements(list)?.iter().position(|element| element.as_ref() == wanted);
        Ok(found.map_or_else(|| number(-1), number))
    }

    fn join(&mut self, list: &[u8], separator: &[u8]) -> Evaluated<Text> {
        let elements = self.elements(list)?;
        self.spend(elements.len().saturating_mul(separator.len()))?;
        Ok(elements.join(separator))
    }

    fn info_command(&self, words: &[Value]) -> Option<Text> {
        match (words.first()?.as_ref(), &words[1..]) {
            (fact @ (b"tclversion" | b"patchlevel" | b"sharedlibextension"), []) => {
                self.host.query(&[b"info", fact])
            }
            (b"commands", [pattern]) => self.host.query(&[b"info", b"commands", pattern]),
            (b"script", []) => self.file.as_deref().map(<[u8]>::to_vec),
            (b"exists", [name]) => match self.look_up(name) {
                Variable::Scalar(_) => Some(boolean(true)),
                Variable::Unset => Some(boolean(false)),
                Variable::Opaque => None,
            },
            _ => None,
        }
    }

    fn foreach(&mut self, names: &[u8], list: &[u8], body: &[u8]) -> Evaluated<Text> {
        let (names, values) = (self.elements(names)?, self.elements(list)?);
        if names.is_empty() {
            return Err(UNKNOWN);
        }
        for round in values.chunks(names.len()) {
            for (position, name) in names.iter().enumerate() {
                self.store(name, round.get(position).map(|value| value.to_vec()).unwrap_or_default())?;
            }
            self.script(body)?;
        }
        Ok(Text::new())
    }

    fn apply(&mut self, lambda: &[u8], arguments: &[Value]) -> Evaluated<Text> {
        let [parameters, body] = &self.elements(lambda)?[..] else { return Err(UNKNOWN) };
        let parameters = self.elements(parameters)?;
        let values = arguments.iter().map(|value| value.to_vec());
        let locals: TextMap<Text> = parameters.iter().map(|name| name.to_vec()).zip(values).collect();
        if parameters.len() != arguments.len()
            || locals.len() != arguments.len()
            || !parameters.iter().all(|name| Self::is_parameter_name(name))
        {
            return Err(UNKNOWN);
        }
        self.variables.lambdas.push(locals);
        let result = self.body(body);
        self.variables.lambdas.pop();
        result
    }
}

fn string_command(words: &[Value]) -> Option<Text> {
    match (words.first()?.as_ref(), &words[1..]) {
        (b"equal", [left, right]) => Some(boolean(left == right)),
        (b"tolower", [text]) if text.is_ascii() => Some(text.to_ascii_lowercase()),
        (b"totitle", [text]) if text.is_ascii() => {
            let (first, rest) = text.split_at(text.len().min(1));
            Some(text![first.to_ascii_uppercase(), rest.to_ascii_lowercase()])
        }
        _ => None,
    }
}
