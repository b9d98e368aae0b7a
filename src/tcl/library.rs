//! The procedures of the running Tcl's script library.
//!
//! They differ between patch levels and distributions. So rather than go by a version number
//! we read them, to know whether a procedure is still the stock one and how that one behaves.
#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::rc::Rc;

use super::ffi::{Interp, Obj, words};
use crate::discovery::{disk, path};
use crate::resolver::Outcome;
use crate::script::{Encoding, Parser, forms};
use crate::text::{Text, contains, find, line_of};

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

    /// The lines of the body that hold `fragment` outside a comment.
    pub fn lines_with(&self, fragment: &str) -> Vec<i32> {
        let lines = self.body.split(|&byte| byte == b'\n');
        let code = lines.filter(|line| contains(line, fragment));
        let code = code.filter(|line| !line.trim_ascii_start().starts_with(b"#"));
        code.map(|line| line_of(&self.body, line) as i32).collect()
    }

    /// The body with `addition` put in before the first `anchor`.
    pub fn with_insertion(&self, anchor: &str, offset: usize, addition: &[u8]) -> Option<Text> {
        let (head, tail) = self.body.split_at(find(&self.body, anchor.as_bytes())? + offset);
        Some([head, addition, tail].concat())
    }
}

pub struct Library {
    interp: Interp,
    known: RefCell<Vec<(&'static str, Option<Rc<Stock>>)>>,
}

impl Library {
    pub fn new(interp: Interp) -> Self {
        Self { interp, known: RefCell::default() }
    }

    /// `None` if the library cannot be read or has no such procedure.
    pub fn stock(&self, origin: Origin) -> Option<Rc<Stock>> {
        if let Some((_, stock)) = self.known.borrow().iter().find(|(name, _)| *name == origin.name) {
            return stock.clone();
        }
        let stock = find_procedure(&self.read(origin.file)?, origin.name).map(Rc::new);
        self.known.borrow_mut().push((origin.name, stock.clone()));
        stock
    }

    pub fn read(&self, file: &str) -> Option<Text> {
        if self.interp.is_safe() {
            return None;
        }
        let file = path::child(self.interp.variable("::tcl_library")?.bytes(), file.as_bytes());
        let direct = file.is_ascii() && path::is_ordinary(&file) && Obj::new(&file).is_native_path();
        if direct {
            return Some(Encoding::Utf8.read_script(&disk::read(&file).ok()?)?.into_owned());
        }
        let reader = "file {
            set channel [open $file]
            try {fconfigure $channel -encoding utf-8; read $channel} finally {close $channel}
        }";
        Some(self.interp.query(&words!["::apply", reader, file])?.to_text())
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

    /// Gives the procedure another body, unless that would lose a trace or run a program's code.
    pub fn redefine(&self, origin: Origin, stock: &Stock, body: &[u8]) {
        let (proc, command) = (Obj::new("::proc"), origin.command());
        let traced = |kind: &str| is_traced(self.interp, kind, &command);
        if self.interp.builtin(&proc).is_some() && !traced("execution") && !traced("command") {
            self.interp.query(&[proc, command, Obj::new(&stock.parameters), Obj::new(body)]);
        }
    }

    /// Passes an error on as if it had come from this line of the procedure that called us.
    pub fn blame_line(&self, outcome: Outcome, line: Option<i32>) -> Outcome {
        match line {
            Some(line) if outcome == Outcome::ERROR => {
                let options = self.interp.options(outcome);
                self.interp.set_options(&options.with("-errorline", Obj::integer(line)))
            }
            _ => self.interp.pass_on(outcome),
        }
    }
}

pub fn is_traced(interp: Interp, kind: &str, name: &Obj) -> bool {
    interp.query(&words!["::trace", "info", kind, name]).is_some_and(|traces| !traces.is_empty())
}

/// Where an `if` defines a procedure for Windows and for the rest, the last branch is ours.
fn find_procedure(script: &[u8], wanted: &str) -> Option<Stock> {
    let arena = bumpalo::Bump::new();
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
