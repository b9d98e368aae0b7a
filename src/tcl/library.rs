//! The procedures of the running Tcl's script library.
//!
//! They differ between patch levels and distributions. So rather than go by a version number
//! we read them, to know whether a procedure is still the stock one and how that one behaves.
#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use bumpalo::Bump;

use super::disk::Disk;
use super::ffi::{Interp, Obj, words};
use crate::discovery::path;
use crate::resolver::Outcome;
use crate::scan::Files;
use crate::script::{Encoding, Parser, forms};
use crate::text::{Text, contains, find};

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

/// A procedure as the library defines it.
pub struct Stock {
    pub parameters: Text,
    pub body: Text,
}

impl Stock {
    pub fn mentions(&self, fragment: &str) -> bool {
        contains(&self.body, fragment)
    }

    /// Where the commands that begin with `start` lie in the body, comments aside.
    pub fn commands(&self, start: &str) -> Vec<Range<usize>> {
        let arena = Bump::new();
        let command_at = |position: usize| {
            let line =
                self.body[..position].rsplit(|&byte| byte == b'\n').next()?.trim_ascii_start();
            let length = match line.last() {
                _ if line.starts_with(b"#") => return None,
                Some(b'[' | b'{') => {
                    Parser::new(&self.body[position - 1..], &arena).operand().ok()?.source.len() - 2
                }
                _ => Parser::new(&self.body[position..], &arena).next_command().ok()??.source.len(),
            };
            Some(position..position + length)
        };
        memchr::memmem::find_iter(&self.body, start).filter_map(command_at).collect()
    }

    /// Passes an outcome on as if `command` of this body had caused it, so that `errorInfo`
    /// names the command and the line that it does in stock Tcl.
    pub fn blame(
        &self,
        interp: Interp,
        outcome: Outcome,
        command: Option<&Range<usize>>,
    ) -> Outcome {
        if let (Outcome::ERROR, Some(command)) = (outcome, command) {
            interp.log_command(&self.body, command.clone());
        }
        interp.pass_on(outcome)
    }

    /// The body with `addition` put in before the first `anchor`.
    pub fn with_insertion(&self, anchor: &str, offset: usize, addition: &[u8]) -> Option<Text> {
        let (head, tail) = self.body.split_at(find(&self.body, anchor.as_bytes())? + offset);
        Some([head, addition, tail].concat())
    }
}

pub struct Library {
    interp: Interp,
    known: RefCell<BTreeMap<&'static str, Option<Rc<Stock>>>>,
}

impl Library {
    pub fn new(interp: Interp) -> Self {
        Self { interp, known: RefCell::default() }
    }

    /// `None` if the library cannot be read or has no such procedure.
    pub fn stock(&self, origin: Origin) -> Option<Rc<Stock>> {
        if let Some(stock) = self.known.borrow().get(origin.name) {
            return stock.clone();
        }
        let stock = find_procedure(&self.read(origin.file)?, origin.name).map(Rc::new);
        self.known.borrow_mut().insert(origin.name, stock.clone());
        stock
    }

    pub fn read(&self, file: &str) -> Option<Text> {
        if self.interp.is_safe() {
            return None;
        }
        let file = path::child(self.interp.variable("::tcl_library")?.bytes(), file.as_bytes());
        Some(Encoding::Utf8.read_script(&Disk(self.interp).read(&file).ok()?)?.into_owned())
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

    /// Gives the procedure another body, unless that would lose a trace.
    pub fn redefine(&self, origin: Origin, stock: &Stock, body: &[u8]) {
        let command = origin.command();
        let traced = |kind: &str| is_traced(self.interp, kind, &command);
        if !traced("execution") && !traced("command") {
            self.interp.query_core(&words!["::proc", command, stock.parameters, body]);
        }
    }
}

pub fn is_traced(interp: Interp, kind: &str, name: &Obj) -> bool {
    interp
        .query_core(&words!["::trace", "info", kind, name])
        .is_some_and(|traces| !traces.is_empty())
}

/// Where an `if` defines a procedure for Windows and for the rest, the last branch is ours.
fn find_procedure(script: &[u8], wanted: &str) -> Option<Stock> {
    let arena = Bump::new();
    let mut parser = Parser::new(script, &arena);
    while let Some(command) = parser.next_command().ok()? {
        match (command.name(), command.arguments()) {
            (b"proc", [name, parameters, body]) => {
                let name = name.body().unwrap_or_default();
                if name.strip_prefix(b"::").unwrap_or(name) == wanted.as_bytes() {
                    let (parameters, body) = (parameters.literal()?, body.literal()?);
                    return Some(Stock { parameters: parameters.into(), body: body.into() });
                }
            }
            (b"if", arguments) if contains(command.source, wanted) => {
                let branches = forms::branches(arguments, |word, keyword| word.is(keyword))?;
                if let Some(stock) = find_procedure(branches.last()?.body.body()?, wanted) {
                    return Some(stock);
                }
            }
            _ => {}
        }
    }
    None
}
