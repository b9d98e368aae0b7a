//! The commands that the evaluator knows, each in the forms that indexes use.

use super::state::{Evaluated, Run, Stop, UNKNOWN, boolean};
use crate::discovery::replay::Deed;
use crate::resolver::Offer;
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
        if !self.state.variables.namespace().is_empty()
            && !name.starts_with(b"::")
            && let Some(own) = self.step(Deed::AskOwnCommand, &[name])?
        {
            return self.call_procedure(own, arguments);
        }
        match (name.strip_prefix(b"::").unwrap_or(name), arguments) {
            (b"package", &[b"ifneeded", name, version, script]) => {
                self.offer(name, Version::parse(version).map_err(|_| UNKNOWN)?, script);
                Ok(b"")
            }
            (b"package", &[b"provide", name, version]) => self.act(Deed::Provide, &[name, version]),
            (b"package", _) => self.package_question(arguments).ok_or(UNKNOWN),
            (b"list", _) => Ok(self.copy(&list::join(arguments))),
            (b"file", _) => self.file_command(arguments).ok_or(UNKNOWN),
            (b"glob", &[b"-nocomplain", pattern]) => {
                self.ask(Deed::Glob, &[pattern]).ok_or(UNKNOWN)
            }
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
            (b"source", [file]) => self.act(Deed::Source, &[file]),
            (b"source", &[b"-encoding", name, file]) => self.act(Deed::Source, &[file, name]),
            (b"info", _) => self.info_command(arguments).ok_or(UNKNOWN),
            (b"namespace", &[b"exists", name]) => {
                self.ask(Deed::AskNames, &[b"namespace", b"exists", name]).ok_or(UNKNOWN)
            }
            (b"namespace", &[b"eval", name, body]) => self.namespace_eval(name, body),
            (b"variable", _) => self.variable_command(arguments),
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

    pub(super) fn get(&mut self, name: &[u8]) -> Evaluated<&'a [u8]> {
        self.ask(Deed::Read, &[name]).ok_or(UNKNOWN)
    }

    /// The subcommands of `package` that neither change anything nor depend on pending offers.
    pub(super) fn package_question(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        match *words {
            [b"provide", name] => Some(self.ask(Deed::AskVersion, &[name]).unwrap_or_default()),
            [b"vsatisfies", version, ref requirements @ ..] if !requirements.is_empty() => {
                Some(boolean(satisfies_written(&Version::parse(version).ok()?, requirements).ok()?))
            }
            [b"vcompare", left, right] => {
                let order = Version::parse(left).ok()?.cmp(&Version::parse(right).ok()?);
                Some(self.number(order as i8))
            }
            [b"require" | b"present", ref words @ ..] => self.ask(Deed::AskRequire, words),
            _ => None,
        }
    }

    pub(super) fn store(&mut self, name: &[u8], value: &'a [u8]) -> Evaluated<&'a [u8]> {
        self.state.spend(size_of::<[Text; 4]>() + name.len() + value.len())?;
        self.act(Deed::Set, &[name, value]).and(Ok(value))
    }

    fn unset(&mut self, names: &[&[u8]], lenient: bool) -> Evaluated<&'a [u8]> {
        for name in names {
            match self.step(Deed::Read, &[name])? {
                _ if name.starts_with(b"-") => return Err(UNKNOWN),
                Some(_) => _ = self.act(Deed::Unset, &[name])?,
                None if lenient => {}
                None => return Err(UNKNOWN),
            }
        }
        Ok(b"")
    }

    fn append(&mut self, name: &[u8], pieces: &[&[u8]]) -> Evaluated<&'a [u8]> {
        let before = match self.step(Deed::Read, &[name])? {
            None if pieces.is_empty() => return Err(UNKNOWN),
            value => value.unwrap_or_default(),
        };
        self.store(name, self.copy(&text![before, pieces.concat()]))
    }

    fn lappend(&mut self, name: &[u8], additions: &[&[u8]]) -> Evaluated<&'a [u8]> {
        let before = match self.step(Deed::Read, &[name])? {
            Some(_) if additions.is_empty() => return Err(UNKNOWN),
            list => list.unwrap_or_default(),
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
            ] => self.ask(Deed::AskFact, &[b"info", fact]),
            [b"commands", pattern] => self.ask(Deed::AskNames, &[b"info", b"commands", pattern]),
            [b"script"] => self.ask(Deed::AskScript, &[]),
            [b"exists", name] => Some(boolean(self.step(Deed::Read, &[name]).ok()?.is_some())),
            _ => None,
        }
    }
}
