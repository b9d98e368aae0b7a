//! The commands that the evaluator knows, each in the forms that indexes use.

use super::exception::{Evaluated, Exception, NeedsTcl};
use super::questions::IndexQuestion;
use super::state::{Run, boolean};
use crate::discovery::vocabulary::Variable;
use crate::script::list;
use crate::text::{Text, text};
use crate::version::{Version, satisfies_written};

/// The commands and subcommands whose work the search does itself, `package` aside. If a program
/// has replaced one, the host must not let us evaluate anything.
pub const STANDS_IN_FOR: &[(&str, &[&str])] = &[
    ("append", &[]),
    ("apply", &[]),
    ("array", &["get", "set"]),
    ("break", &[]),
    ("catch", &[]),
    ("concat", &[]),
    ("continue", &[]),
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
    ("interp", &[]),
    ("join", &[]),
    ("lappend", &[]),
    ("lindex", &[]),
    ("list", &[]),
    ("llength", &[]),
    ("lsearch", &[]),
    ("namespace", &["eval", "exists"]),
    ("proc", &[]),
    ("pwd", &[]),
    ("return", &[]),
    ("set", &[]),
    ("source", &[]),
    ("split", &[]),
    ("string", &["compare", "equal", "length", "map", "match", "tolower", "totitle", "toupper"]),
    ("subst", &[]),
    ("switch", &[]),
    ("unset", &[]),
    ("variable", &[]),
];

impl<'a> Run<'a, '_> {
    pub(super) fn invoke(&mut self, words: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        let (name, arguments) = words.split_first().ok_or(NeedsTcl)?;
        if !self.state.variables.namespace().is_empty()
            && !name.starts_with(b"::")
            && let Some(own) = self.state.command_of_namespace(name)
        {
            return self.call_procedure(&own, arguments);
        }
        match (name.strip_prefix(b"::").unwrap_or(name), arguments) {
            (b"package", &[b"ifneeded", name, version, script]) => {
                self.offer(name, Version::parse(version).map_err(|_| NeedsTcl)?, script);
                Ok(b"")
            }
            (b"package", &[b"provide", name, version]) => {
                self.state.provide(name, version).and(Ok(b""))
            }
            (b"package", _) => self.package_question(arguments).ok_or(NeedsTcl),
            (b"list", _) => Ok(self.copy(&list::join(arguments))),
            (b"file", _) => self.file_command(arguments).ok_or(NeedsTcl),
            (b"glob", &[b"-nocomplain", pattern]) => {
                self.ask(IndexQuestion::Glob, &[pattern]).ok_or(NeedsTcl)
            }
            (b"if", _) => self.if_command(arguments),
            (b"switch", _) => self.switch(arguments),
            (b"return", []) => Err(Exception::Return(Text::new())),
            (b"return", [result]) => Err(Exception::Return(result.to_vec())),
            (b"set", [name]) => self.get(name),
            (b"set", [name, value]) => self.store(name, value),
            (b"unset", &[b"-nocomplain", ref names @ ..]) => self.unset(names, true),
            (b"unset", names) => self.unset(names, false),
            (b"append", [name, pieces @ ..]) => self.append(name, pieces),
            (b"lappend", [name, elements @ ..]) => self.lappend(name, elements),
            (b"source", [file]) => self.source_file(file, None).and(Ok(b"")),
            (b"source", &[b"-encoding", name, file]) => {
                self.source_file(file, Some(name)).and(Ok(b""))
            }
            (b"info", _) => self.info_command(arguments).ok_or(NeedsTcl),
            (b"namespace", &[b"exists", name]) => {
                self.ask_about_names(&[b"namespace", b"exists", name]).ok_or(NeedsTcl)
            }
            (b"namespace", &[b"eval", name, body]) => self.namespace_eval(name, body),
            (b"array", &[b"set", name, pairs]) if self.elements(pairs)?.len() % 2 == 0 => {
                self.state.make_local_array(name, pairs).and(Ok(b""))
            }
            (b"array", &[b"get", name]) if self.state.variables.scopes.is_empty() => {
                // The order is that of Tcl's hash table.
                let pairs = self.copy(self.state.local_array(name).ok_or(NeedsTcl)?);
                self.ask(
                    IndexQuestion::Query,
                    &[b"::apply", b"{pairs} {::array set a $pairs; ::array get a}", pairs],
                )
                .ok_or(NeedsTcl)
            }
            (b"global", _) => self.global_command(arguments),
            (b"subst", [options @ .., text]) => self.subst(options, text),
            (b"pwd", []) => self.ask(IndexQuestion::Query, &[b"::pwd"]).ok_or(NeedsTcl),

            // Rust never searches for a safe one.
            (b"interp", &[b"issafe"]) => Ok(boolean(false)),
            (b"break", []) if self.state.is_in_loop => Err(Exception::Break),
            (b"continue", []) if self.state.is_in_loop => Err(Exception::Continue),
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
        self.state.transcript.offers.push(name, &version, script, self.state.file.as_ref());
    }

    pub(super) fn number(&self, value: impl ToString) -> &'a [u8] {
        self.copy(value.to_string().as_bytes())
    }

    pub(super) fn get(&mut self, name: &[u8]) -> Evaluated<&'a [u8]> {
        self.read(name)?.ok_or(NeedsTcl)
    }

    /// `None` if it is not set.
    fn read(&mut self, name: &[u8]) -> Evaluated<Option<&'a [u8]>> {
        match self.state.look_up(name) {
            Variable::Scalar(value) => Ok(Some(self.copy(&value))),
            Variable::Unset => Ok(None),
            Variable::Opaque => Err(NeedsTcl),
        }
    }

    /// A question that must have an answer.
    pub(super) fn ask(&mut self, question: IndexQuestion, words: &[&[u8]]) -> Option<&'a [u8]> {
        let answer = self.state.ask(question, words).ok()??;
        Some(self.copy(&answer))
    }

    /// The host answers for the global namespace, and without what is yet to be defined.
    fn ask_about_names(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        if !self.state.definitions.is_empty() || !self.state.variables.namespace().is_empty() {
            return None;
        }
        self.ask(IndexQuestion::Query, words)
    }

    /// The subcommands of `package` that neither change anything nor depend on pending offers.
    pub(super) fn package_question(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        match *words {
            [b"provide", name] => {
                let version = self.state.provided(name).unwrap_or_default();
                Some(self.copy(&version))
            }
            [b"vsatisfies", version, ref requirements @ ..] if !requirements.is_empty() => {
                Some(boolean(satisfies_written(&Version::parse(version).ok()?, requirements).ok()?))
            }
            [b"vcompare", left, right] => {
                let order = Version::parse(left).ok()?.cmp(&Version::parse(right).ok()?);
                Some(self.number(order as i8))
            }
            [b"require" | b"present", ref words @ ..] => {
                let ([b"-exact", name, ..] | [name, ..]) = words else { return None };
                let have = self.state.provided(name)?;
                let question = [&[&have[..]], words].concat();
                self.state.holds(IndexQuestion::Satisfies, &question).then(|| self.copy(&have))
            }
            _ => None,
        }
    }

    pub(super) fn store(&mut self, name: &[u8], value: &'a [u8]) -> Evaluated<&'a [u8]> {
        self.state.spend(size_of::<[Text; 4]>() + name.len() + value.len())?;
        self.state.assign(name, Some(value.to_vec())).and(Ok(value))
    }

    fn unset(&mut self, names: &[&[u8]], lenient: bool) -> Evaluated<&'a [u8]> {
        for name in names {
            match self.read(name)? {
                _ if name.starts_with(b"-") => return Err(NeedsTcl),
                Some(_) => self.state.assign(name, None)?,
                None if lenient => {}
                None => return Err(NeedsTcl),
            }
        }
        Ok(b"")
    }

    fn append(&mut self, name: &[u8], pieces: &[&[u8]]) -> Evaluated<&'a [u8]> {
        let before = match self.read(name)? {
            None if pieces.is_empty() => return Err(NeedsTcl),
            value => value.unwrap_or_default(),
        };
        self.store(name, self.copy(&text![before, pieces.concat()]))
    }

    fn lappend(&mut self, name: &[u8], additions: &[&[u8]]) -> Evaluated<&'a [u8]> {
        let before = match self.read(name)? {
            Some(_) if additions.is_empty() => return Err(NeedsTcl),
            list => list.unwrap_or_default(),
        };
        if before != self.state.last_list {
            self.state.last_list = list::join(&self.elements(before)?);
        }
        for element in additions.iter() {
            list::append(&mut self.state.last_list, element);
        }
        self.store(name, self.copy(&self.state.last_list))
    }

    fn info_command(&mut self, words: &[&[u8]]) -> Option<&'a [u8]> {
        match *words {
            [
                name
                @ (b"tclversion" | b"patchlevel" | b"sharedlibextension" | b"nameofexecutable"),
            ] => self.ask(IndexQuestion::AboutTcl, &[b"info", name]),
            [b"commands", pattern] => self.ask_about_names(&[b"info", b"commands", pattern]),
            [b"script"] => self.state.file.as_ref().map(|file| self.copy(file)),
            [b"exists", name] => Some(boolean(self.read(name).ok()?.is_some())),
            _ => None,
        }
    }
}
