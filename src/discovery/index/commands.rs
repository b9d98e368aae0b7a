//! The commands that the evaluator knows, each in the forms that indexes use.

use super::state::{Evaluated, Run, Stop, UNKNOWN, boolean};
use crate::discovery::file::Question;
use crate::discovery::host::Variable;
use crate::resolver::{Offer, Request, check_provided};
use crate::script::list;
use crate::text::{Text, text};
use crate::version::{Version, satisfies_written};

/// The commands and subcommands whose work the search does itself, `package` aside. If a program
/// has replaced one, the host must not let us evaluate anything.
pub const STANDS_IN_FOR: &[(&str, &[&str])] = &[
    ("append", &[]),
    ("apply", &[]),
    ("catch", &[]),
    ("concat", &[]),
    ("expr", &[]),
    (
        "file",
        &[
            "dirname",
            "exists",
            "extension",
            "isdirectory",
            "isfile",
            "join",
            "normalize",
            "readable",
            "rootname",
            "tail",
        ],
    ),
    ("foreach", &[]),
    ("format", &[]),
    ("glob", &[]),
    ("global", &[]),
    ("if", &[]),
    (
        "info",
        &[
            "commands",
            "exists",
            "nameofexecutable",
            "patchlevel",
            "script",
            "sharedlibextension",
            "tclversion",
        ],
    ),
    ("join", &[]),
    ("lappend", &[]),
    ("lindex", &[]),
    ("list", &[]),
    ("llength", &[]),
    ("lsearch", &[]),
    ("namespace", &["eval", "exists"]),
    ("proc", &[]),
    ("return", &[]),
    ("set", &[]),
    ("source", &[]),
    ("split", &[]),
    ("string", &["compare", "equal", "length", "map", "match", "tolower", "totitle", "toupper"]),
    ("switch", &[]),
    ("unset", &[]),
    ("variable", &[]),
];

impl<'a> Run<'a, '_> {
    pub(super) fn invoke(&mut self, words: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        let (name, arguments) = words.split_first().ok_or(UNKNOWN)?;
        if let Some(own) = self.state.command_of_namespace(name) {
            return self.call_procedure(&own, arguments);
        }
        match (name.strip_prefix(b"::").unwrap_or(name), arguments) {
            (b"package", &[b"ifneeded", name, version, script]) => {
                self.offer(name, Version::parse(version).map_err(|_| UNKNOWN)?, script);
                Ok(b"")
            }
            (b"package", &[b"provide", name, version]) => self.provide(name, version),
            (b"package", _) => self.package_question(arguments).ok_or(UNKNOWN),
            (b"list", _) => Ok(self.copy(&list::join(arguments))),
            (b"file", _) => self.file_command(arguments).ok_or(UNKNOWN),
            (b"glob", &[b"-nocomplain", pattern]) => self.glob(pattern).ok_or(UNKNOWN),
            (b"if", _) => self.if_command(arguments),
            (b"switch", _) => self.switch(arguments),
            (b"return", []) => Err(Stop::Return(Text::new())),
            (b"return", [result]) => Err(Stop::Return(result.to_vec())),
            (b"set", [name]) => self.get(name),
            (b"set", [name, value]) => self.store(name, value),
            (b"unset", &[b"-nocomplain", ref names @ ..]) => self.unset(names, true),
            (b"unset", names) => self.unset(names, false),
            (b"append", [name, pieces @ ..]) => self.append(name, pieces),
            (b"lappend", [name, elements @ ..]) => self.lappend(name, elements),
            (b"source", [file]) => self.source(file, None).map(|()| &b""[..]),
            (b"source", &[b"-encoding", name, file]) => {
                self.source(file, Some(name)).map(|()| &b""[..])
            }
            (b"info", _) => self.info_command(arguments).ok_or(UNKNOWN),
            (b"namespace", &[b"exists", name]) => {
                self.ask_about_names(&[b"namespace", b"exists", name]).ok_or(UNKNOWN)
            }
            (b"namespace", &[b"eval", name, body]) => self.namespace_eval(name, body),
            (b"variable", _) => self.declare(arguments),
            (b"proc", [name, parameters, body]) => self.define_procedure(name, parameters, body),
            (b"expr", [expression]) => self.expr_command(expression),
            (b"catch", [script]) => self.catch(script, None),
            (b"catch", [script, name]) => self.catch(script, Some(name)),
            (b"foreach", [names, list, body]) => self.foreach(names, list, body),
            (b"apply", [lambda, arguments @ ..]) => self.apply(lambda, arguments),
            (name, _) => self
                .value_command(name, arguments)
                .unwrap_or_else(|| self.call_procedure(&text!["::", name], arguments)),
        }
    }

    pub(super) fn offer(&mut self, name: &[u8], version: Version, script: &[u8]) {
        self.state.offers.push(Offer::new(name, version, script, self.state.file.clone()));
    }

    pub(super) fn number(&self, value: impl ToString) -> &'a [u8] {
        self.copy(value.to_string().as_bytes())
    }

    pub(super) fn query(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        self.state.rule_out_replay();
        Some(self.copy(&self.state.host.query(words)?))
    }

    /// The host answers for the global namespace, and without what is yet to be defined.
    fn ask_about_names(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        let is_plain =
            self.state.definitions.is_empty() && self.state.variables.namespace().is_empty();
        is_plain.then(|| self.query(words))?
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
                let have = self.state.provided(name).unwrap_or_default();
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
                let have = self.state.provided(&request.name)?;
                check_provided(&host.database().borrow(), &request, &have).ok()?;
                Some(self.copy(&have))
            }
            _ => None,
        }
    }

    pub(super) fn store(&mut self, name: &[u8], value: &'a [u8]) -> Evaluated<&'a [u8]> {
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

    fn append(&mut self, name: &[u8], pieces: &[&[u8]]) -> Evaluated<&'a [u8]> {
        let before = match self.state.look_up(name) {
            Variable::Scalar(value) => value,
            Variable::Unset if !pieces.is_empty() => Text::new(),
            Variable::Unset | Variable::Opaque => return Err(UNKNOWN),
        };
        self.store(name, self.copy(&[before, pieces.concat()].concat()))
    }

    fn lappend(&mut self, name: &[u8], additions: &[&[u8]]) -> Evaluated<&'a [u8]> {
        let before = match self.state.look_up(name) {
            Variable::Scalar(list) if !additions.is_empty() => self.copy(&list),
            Variable::Unset => b"",
            Variable::Scalar(_) | Variable::Opaque => return Err(UNKNOWN),
        };
        if before != self.state.last_list {
            self.state.last_list = list::join(&self.elements(before)?);
        }
        additions.iter().for_each(|element| list::append(&mut self.state.last_list, element));
        self.store(name, self.copy(&self.state.last_list))
    }

    fn info_command(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        match *words {
            [
                fact
                @ (b"tclversion" | b"patchlevel" | b"sharedlibextension" | b"nameofexecutable"),
            ] => self.query(&[b"info", fact]),
            [b"commands", pattern] => self.ask_about_names(&[b"info", b"commands", pattern]),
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
}
