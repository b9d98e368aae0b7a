//! A search without an interpreter. What needs one goes to the host's function, or is listed.

use std::cell::RefCell;

use super::state::{Standalone, finish};
use crate::discovery::index::AUTO_PATH;
use crate::discovery::modules::{self, OddName};
use crate::discovery::{
    self, Encodings, Environment, HandOff, HandOffReason, HostFiles, INDEX_NAME, Memory,
    SearchHost, Variable, Visit, path,
};
use crate::os::{self, Unread};
use crate::release::SOURCES_UTF8;
use crate::resolver::{Database, Fault, Outcome, Registry, Request};
use crate::script::{forms, list};
use crate::text::{Text, TextMap, contains, text};

pub(super) fn search(host: &Standalone, request: &Request) -> Result<(), Fault> {
    let frame = SearchFrame { host, variables: RefCell::default() };
    let module_path = host.module_path.borrow().list().to_vec();
    let found = modules::neighbours(&frame, &module_path, &request.name, OddName::UseOwnJudgement);
    if modules::register(host, found.unwrap_or_default(), request, !SOURCES_UTF8, None) {
        return Ok(());
    }
    host.skipped.take();
    let arguments = host.database.borrow().dialect.handler_arguments(request);
    frame.set_variable(b"name", Some(&request.name));
    frame.set_variable(b"args", Some(&list::join(&arguments)));
    let folders = host.search_path.borrow().clone();
    finish(discovery::search(&frame, &frame, folders)).map_err(|_| host.take_fault())
}

struct SearchFrame<'h> {
    host: &'h Standalone,
    variables: RefCell<TextMap<Text>>,
}

impl SearchFrame<'_> {
    fn skip(&self, file: &[u8], reason: impl AsRef<[u8]>) {
        self.host.skipped.borrow_mut().extend([file.to_vec(), text![reason]]);
    }

    fn fail(&self, reason: impl AsRef<[u8]>) -> Outcome {
        self.host.note(Err(Fault::new(reason, &["RPACKAGE", "INDEX"])))
    }

    /// Has the host run `command`, for the index `file`, where the variables of the search are set.
    fn run(&self, file: &[u8], command: &[u8]) -> Outcome {
        if self.host.runner.borrow().is_none() {
            return self.fail(match self.provided(b"Tcl") {
                Some(_) => "needs a Tcl interpreter",
                None => "needs a Tcl interpreter, or that the package Tcl be provided",
            });
        }
        let mut variables: Vec<(Text, Text)> =
            self.variables.borrow().clone().into_iter().collect();
        variables.sort();
        let (names, values): (Vec<Text>, Vec<Text>) = variables.into_iter().unzip();
        // `args` is special only as the last parameter, and `name` sorts after it.
        let lambda = list::join(&[list::join(&names), text!["global auto_path env; ", command]]);
        let script = list::join(&[vec![text!["apply"], lambda], values].concat());
        let outer = self.host.running_index.replace(Some(file.into()));
        let result = self.host.run_script(&script, None);
        self.host.running_index.replace(outer);
        match self.host.note(result) {
            outcome @ (Outcome::OK | Outcome::ERROR) => outcome,
            Outcome(code) => self.fail(format!("bad return code: {code}")),
        }
    }
}

impl Registry for SearchFrame<'_> {
    fn database(&self) -> &RefCell<Database> {
        self.host.database()
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        self.host.provided(name)
    }
}

impl Environment for SearchFrame<'_> {
    fn encodings(&self) -> Option<Encodings> {
        Some(Encodings::UTF8)
    }

    fn memory(&self) -> &RefCell<Memory> {
        &self.host.memory
    }

    fn files(&self) -> &dyn HostFiles {
        self
    }

    fn variable(&self, name: &[u8]) -> Variable {
        let value = match forms::array_element(name) {
            Some((b"env" | b"::env", key)) => str::from_utf8(key).ok().and_then(os::variable),
            _ if name == AUTO_PATH => Some(list::join(&self.host.search_path.borrow())),
            // Only an interpreter knows its globals.
            _ if name == b"env" || contains(name, "::") => return Variable::Opaque,
            _ => self.variables.borrow().get(name).cloned(),
        };
        value.map_or(Variable::Unset, Variable::Scalar)
    }

    fn set_variable(&self, name: &[u8], value: Option<&[u8]>) {
        match value {
            _ if name == AUTO_PATH => {
                if let Some(folders) = value.and_then(list::split_owned) {
                    self.host.search_path.replace(folders);
                }
            }
            Some(value) => drop(self.variables.borrow_mut().insert(name.to_vec(), value.to_vec())),
            None => drop(self.variables.borrow_mut().remove(name)),
        }
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        let answer = |truth: bool| Some(text![if truth { "1" } else { "0" }]);
        match *words {
            [b"info", b"patchlevel"] => self.provided(b"Tcl"),
            [b"info", b"tclversion"] => {
                let version = self.provided(b"Tcl")?;
                let numbers = version.split(|byte| !byte.is_ascii_digit());
                Some(numbers.take(2).collect::<Vec<_>>().join(&b'.'))
            }
            [b"info", b"sharedlibextension"] => Some(text![std::env::consts::DLL_SUFFIX]),
            [b"file", b"exists", path] => answer(os::stamp(path).is_ok()),
            [b"file", b"isdirectory", path] => answer(os::is_folder(path)),
            [b"file", b"isfile", path] => answer(os::is_file(path)),
            _ => None,
        }
    }
}

impl HostFiles for SearchFrame<'_> {
    fn list_indexes(&self, folder: &[u8]) -> Vec<(Text, Text)> {
        let entries = os::list(folder).inspect_err(|&why| {
            if why != Unread::Missing {
                self.skip(folder, "is a folder that cannot be read");
            }
        });
        let indexes = entries.unwrap_or_default().into_iter();
        let dirs = indexes.map(|(name, _)| path::child(folder, &name));
        let indexes = dirs.map(|dir| (path::child(&dir, INDEX_NAME), dir));
        let is_text = |(index, _): &(Text, Text)| {
            str::from_utf8(index)
                .inspect_err(|_| self.skip(index, "has a name that is not valid UTF-8"))
                .is_ok()
        };
        indexes.filter(|(index, _)| os::stamp(index).is_ok()).filter(is_text).collect()
    }
}

impl SearchHost for SearchFrame<'_> {
    async fn hand_off(&self, work: HandOff<'_>) -> Outcome {
        match work {
            HandOff::Index { file, why } => match why {
                HandOffReason::Limit(limit) => self.fail(limit.to_string()),
                _ => self.run(file, &list::join(&[b"source", file])),
            },
            // Each file is a unit of its own, so the index that sources this one goes on.
            HandOff::Sourced { file, why } => {
                if Box::pin(self.hand_off(HandOff::Index { file, why })).await == Outcome::ERROR {
                    self.skip(file, self.host.take_fault().message);
                }
                Outcome::OK
            }
            HandOff::Rest { file, script } => {
                self.run(file, &text![list::join(&[&b"info"[..], b"script", file]), "\n", script])
            }
            HandOff::Report { file } => {
                self.skip(file, self.host.take_fault().message);
                Outcome::OK
            }
            HandOff::Unwind { .. } | HandOff::MissingDir => Outcome::OK,
            HandOff::BrokenPath => self.fail("an index left the search path malformed"),
        }
    }

    fn recover(&self) -> bool {
        true
    }

    fn visit(&self, _: Visit) {}
}
