//! The running Tcl's script library: its files, and which of its procedures Rust knows.

use std::cell::RefCell;
use std::rc::Rc;

use super::commands::{internal, is_traced, parameters_of};
use super::disk::Disk;
use super::procs::{self, LibraryProc};
use super::recognition::{DigestTable, ProcedureText};
use super::stock::Stock;
use crate::discovery::path;
use crate::script::{Encoding, forms, join_continued_lines};
use crate::tcl::ffi::{Interp, Obj, words};
use crate::text::{Text, contains, find, line_of, text};

/// One file of the library.
pub struct LibraryFile {
    pub path: Text,
    pub text: Text,
}

/// A procedure that the library itself defines with commands that Rust does not know.
#[derive(Clone, PartialEq)]
pub struct Unrecognized {
    pub procedure: &'static str,
    pub file: Text,
    /// 0 if it is not known.
    pub line: usize,
}

/// What has been seen under the name of one procedure.
struct Seen {
    name: &'static str,
    /// The last definition that was recognized.
    stock: Option<Rc<Stock>>,
    /// The last body that was not.
    other_body: Option<Obj>,
}

/// The script library of one interpreter.
pub struct Library {
    interp: Interp,
    seen: RefCell<Vec<Seen>>,
}

impl Library {
    pub(super) fn new(interp: Interp) -> Self {
        Self { interp, seen: RefCell::default() }
    }

    pub fn file(&self, name: &str) -> Option<LibraryFile> {
        let library = self.interp.quietly(|| self.interp.variable("::tcl_library"));
        let path =
            path::child(library.filter(|_| !self.interp.is_safe())?.bytes(), name.as_bytes());
        let contents = Disk(self.interp).read(&path).ok()?;
        Some(LibraryFile { text: Encoding::Utf8.read_script(&contents)?.into_owned(), path })
    }

    /// The body that the procedure has now. The parser's hooks are scripts in a variable, and
    /// count as one body.
    fn body(&self, library_proc: LibraryProc) -> Option<Obj> {
        let command = library_proc.command();
        if library_proc.name == procs::PARSER_HOOKS.name {
            let hooks = self.interp.quietly(|| self.interp.variable(command))?;
            return Some(Obj::new(hooks.texts()?.join(&b'\n')));
        }
        self.interp.command(&command)?;
        let body = self.interp.query_core(&[Obj::new("::tcl::info::body"), command])?;
        // Since Tcl 9.1 this one only sources its successor, which is left to Tcl.
        let is_stub =
            library_proc.name == procs::AUTO_EXECOK.name && contains(body.bytes(), "tailcall");
        (!is_stub).then_some(body)
    }

    fn parameter_names(&self, library_proc: LibraryProc) -> Obj {
        let names =
            self.interp.query_core(&[Obj::new("::tcl::info::args"), library_proc.command()]);
        names.unwrap_or_else(|| Obj::new(""))
    }

    pub fn has_body(&self, library_proc: LibraryProc, body: &[u8]) -> bool {
        self.body(library_proc).is_some_and(|present| present.bytes() == body)
    }

    /// The procedure that has this name now, if Rust accounts for every command in it.
    pub fn stock(&self, library_proc: LibraryProc) -> Option<Rc<Stock>> {
        let body = self.body(library_proc)?;
        let parameters = self.parameter_names(library_proc);
        let mut all = self.seen.borrow_mut();
        let position =
            all.iter().position(|seen| seen.name == library_proc.name).unwrap_or_else(|| {
                all.push(Seen { name: library_proc.name, stock: None, other_body: None });
                all.len() - 1
            });
        let seen = &mut all[position];
        let is_same = |stock: &&Rc<Stock>| {
            stock.body() == body.bytes() && stock.parameters.bytes() == parameters.bytes()
        };
        if let Some(stock) = seen.stock.as_ref().filter(is_same) {
            return Some(Rc::clone(stock));
        }
        let is_ours = body.bytes().ends_with(&internal(library_proc.name));
        if is_ours || seen.other_body.as_ref().is_some_and(|other| other.bytes() == body.bytes()) {
            return None;
        }
        let definition = ProcedureText {
            name: library_proc.name,
            parameters: parameters.bytes(),
            body: body.bytes(),
        };
        let Some(variant) = DigestTable::BUILT_IN.recognize(definition) else {
            seen.other_body = Some(body);
            return None;
        };
        seen.stock = Some(Rc::new(Stock::new(parameters, body, variant)));
        seen.stock.clone()
    }

    /// The last definition of this name that was recognized, whatever has replaced it since.
    pub fn last_stock(&self, library_proc: LibraryProc) -> Option<Rc<Stock>> {
        self.seen.borrow().iter().find(|seen| seen.name == library_proc.name)?.stock.clone()
    }

    /// The stock procedure, if this name has it or has ours that does the same.
    pub fn in_effect(&self, library_proc: LibraryProc) -> Option<Rc<Stock>> {
        let is_ours =
            || Some(self.body(library_proc)?.bytes().ends_with(&internal(library_proc.name)));
        self.stock(library_proc)
            .or_else(|| self.last_stock(library_proc).filter(|_| is_ours() == Some(true)))
    }

    /// Where the library defines this procedure, if it does so in a way that Rust does not know.
    /// `None` too for a procedure that the program has defined.
    pub fn unrecognized(&self, library_proc: LibraryProc) -> Option<Unrecognized> {
        let body = self.body(library_proc).filter(|_| self.in_effect(library_proc).is_none())?;
        [library_proc.file, "init.tcl"].into_iter().find_map(|name| {
            let LibraryFile { path, text } = self.file(name)?;
            let joined = join_continued_lines(&text);
            let own = text!["{", body, "}"];
            // A short body, such as an empty one, stands in any file.
            let follows_name = |at: usize| {
                let line = joined[..at].rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
                line.starts_with(b"proc ")
                    && find(line, forms::tail(library_proc.name.as_bytes())).is_some()
            };
            memchr::memmem::find_iter(&joined, &own).find(|&at| follows_name(at))?;
            let start = |colons: &str| find(&text, &text!["proc ", colons, library_proc.name, " "]);
            let line =
                start("").or_else(|| start("::")).map_or(0, |at| line_of(&text, &text[at..]));
            Some(Unrecognized { procedure: library_proc.name, file: path, line })
        })
    }

    /// [`DigestTable::learn`] for the procedure that has this name now.
    pub fn learn(
        &self,
        library_proc: LibraryProc,
        table: &str,
        release: &str,
    ) -> Option<(Vec<String>, String)> {
        let body = self.body(library_proc)?;
        let parameters = self.parameter_names(library_proc);
        let definition = ProcedureText {
            name: library_proc.name,
            parameters: parameters.bytes(),
            body: body.bytes(),
        };
        DigestTable(table).learn(definition, release)
    }

    /// Gives a procedure another body, unless that would lose a trace.
    pub fn redefine(&self, command: &Obj, body: &[u8]) {
        let is_traced = |kind: &str| is_traced(self.interp, kind, command);
        if !is_traced("execution") && !is_traced("command") {
            self.set_body(command, body);
        }
    }

    pub fn set_body(&self, command: &Obj, body: &[u8]) {
        if let Some(parameters) = parameters_of(self.interp, command) {
            self.interp.query_core(&words!["::proc", command, parameters, body]);
        }
    }
}
