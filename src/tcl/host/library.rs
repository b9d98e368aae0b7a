//! The running Tcl's script library, read to know whether a procedure is still the stock one.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use bumpalo::Bump;
use bytes::Bytes;

use super::commands::{internal, is_traced};
use super::disk::Disk;
use super::stock::Stock;
use crate::discovery::path;
use crate::script::{Command, Encoding, Parser, forms};
use crate::tcl::ffi::{Interp, Obj, words};
use crate::text::{Text, contains};

/// Where a procedure comes from.
#[derive(Clone, Copy)]
pub struct Origin {
    /// Without the leading `::`.
    pub name: &'static str,
    pub file: &'static str,
}

impl Origin {
    pub fn command(self) -> Obj {
        Obj::new(["::", self.name].concat())
    }
}

/// One file of the library.
pub struct Script {
    pub path: Text,
    pub text: Bytes,
    procedures: Vec<(Bytes, Rc<Stock>)>,
}

pub struct Library {
    interp: Interp,
    read: RefCell<Vec<(&'static str, Rc<Script>)>>,
}

impl Library {
    pub(super) fn new(interp: Interp) -> Self {
        Self { interp, read: RefCell::default() }
    }

    pub fn script(&self, file: &'static str) -> Option<Rc<Script>> {
        if let Some((_, script)) = self.read.borrow().iter().find(|(name, _)| *name == file) {
            return Some(Rc::clone(script));
        }
        let library = self.interp.quietly(|| self.interp.variable("::tcl_library"));
        let path =
            path::child(library.filter(|_| !self.interp.is_safe())?.bytes(), file.as_bytes());
        let contents = Bytes::from(Disk(self.interp).read(&path).ok()?);
        let text = share(&contents, Encoding::Utf8.read_script(&contents)?);
        let mut procedures = Vec::new();
        find_procedures(&text, &text, &mut procedures);
        let script = Rc::new(Script { path, text, procedures });
        self.read.borrow_mut().push((file, Rc::clone(&script)));
        Some(script)
    }

    /// `None` if the library cannot be read or has no such procedure.
    pub fn stock(&self, origin: Origin) -> Option<Rc<Stock>> {
        let script = self.script(origin.file)?;
        let (_, stock) =
            script.procedures.iter().find(|(name, _)| name == origin.name.as_bytes())?;
        Some(Rc::clone(stock))
    }

    /// The body that the procedure has now.
    pub fn body(&self, origin: Origin) -> Option<Obj> {
        let command = origin.command();
        self.interp.command(&command)?;
        self.interp.query(&[Obj::new("::tcl::info::body"), command])
    }

    pub fn has_body(&self, origin: Origin, body: &[u8]) -> bool {
        self.body(origin).is_some_and(|present| present.bytes() == body)
    }

    pub fn is_stock(&self, origin: Origin) -> bool {
        let Some(body) = self.body(origin) else { return false };
        self.stock(origin).is_some_and(|stock| stock.body == body.bytes())
    }

    /// Whether it is the stock procedure, or ours that does the same.
    pub fn acts_as_stock(&self, origin: Origin) -> bool {
        self.is_stock(origin)
            || self.body(origin).is_some_and(|it| it.bytes().ends_with(&internal(origin.name)))
    }

    /// Gives the procedure another body, unless that would lose a trace.
    pub fn redefine(&self, origin: Origin, stock: &Stock, body: &[u8]) {
        let command = origin.command();
        let traced = |kind: &str| is_traced(self.interp, kind, &command);
        if !traced("execution") && !traced("command") {
            self.interp.query_core(&words!["::proc", command, stock.parameters, body]);
        }
    }
}

/// A copy would cost every start some new pages.
fn share(whole: &Bytes, part: Cow<[u8]>) -> Bytes {
    match part {
        Cow::Borrowed(part) => whole.slice_ref(part),
        Cow::Owned(text) => text.into(),
    }
}

/// `script` is a part of `file`.
fn find_procedures(file: &Bytes, script: &[u8], found: &mut Vec<(Bytes, Rc<Stock>)>) {
    let arena = Bump::new();
    let mut parser = Parser::new(script, &arena);
    while let Ok(Some(command)) = parser.next_command() {
        match (command.name(), command.arguments()) {
            (b"proc", [name, parameters, body]) => {
                if let (Some(name), Some(parameters), Some(body)) =
                    (name.body(), parameters.literal(), body.literal())
                {
                    let stock = Stock::new(share(file, parameters), share(file, body));
                    found.push((
                        file.slice_ref(name.strip_prefix(b"::").unwrap_or(name)),
                        Rc::new(stock),
                    ));
                }
            }
            (b"if", _) => {
                find_procedures(file, branch_for_this_system(&command).unwrap_or_default(), found)
            }
            _ => {}
        }
    }
}

/// Of an `if` that defines a procedure once for Windows and once for the rest.
fn branch_for_this_system<'a>(command: &Command<'a>) -> Option<&'a [u8]> {
    let branches = forms::branches(command.arguments(), |word, keyword| word.is(keyword))?;
    let [windows, other] = &branches[..] else { return None };
    contains(windows.condition?.source, "windows")
        .then_some(if crate::os::IS_WINDOWS { windows } else { other })?
        .body
        .body()
}
