//! The two commands that the grafted procedures call, and Tcl's part in a search.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::extension::Extension;
use super::ffi::{Obj, Reply, later, words};
use super::frame::{Commands, Frame, PKG_SOURCE};
use super::graft;
use super::library::Stock;
use crate::discovery::index::STANDS_IN_FOR;
use crate::discovery::modules::{self, Doubt};
use crate::discovery::{self, Decline, Environment, HandOff, Host, INDEX_NAME, Visit};
use crate::inspect::{IndexFailure, IndexTrouble, SearchLog};
use crate::resolver::{Outcome, Request};
use crate::text::{Text, contains, find, text};

const MODULE_COMMANDS: Commands = &[
    ("file", &["dirname", "exists", "join", "split"]),
    ("glob", &[]),
    ("catch", &[]),
    ("foreach", &[]),
    ("if", &[]),
];
const MODULE_PATTERN: &str = "^([_[:alpha:]][:_[:alnum:]]*)-([[:digit:]].*)[.]tm$";

/// What the searches of an interpreter have done.
#[derive(Default)]
pub struct Record {
    module_searches: i32,
    index_searches: i32,
    evaluated: i32,
    handed_off: i32,
    /// Kept only while a survey is taken.
    pub log: Option<SearchLog>,
}

/// For tests and benchmarks, which must know that it was Rust that searched.
pub fn statistics(extension: &Rc<Extension>, _: &[Obj]) -> Reply {
    let record = extension.record.borrow();
    let counts = [
        ("moduleSearches", record.module_searches),
        ("indexSearches", record.index_searches),
        ("evaluated", record.evaluated),
        ("handedOff", record.handed_off),
    ];
    let pairs = counts.map(|(name, count)| [Obj::new(name), Obj::integer(count)]);
    extension.interp.reply(&Obj::list(pairs.as_flattened()))
}

/// Gives 1 to have Tcl look for modules itself, and 0 to go on to the next handler. Returns
/// from the procedure if a module answers the request.
pub fn modules(extension: &Rc<Extension>, _: &[Obj]) -> Reply {
    let interp = extension.interp;
    let Some(stock) = graft::MODULES.caller(extension) else {
        return interp.reply(&Obj::integer(1));
    };
    let given = interp.variable("args").and_then(|args| args.texts()).unwrap_or_default();
    let requirements = extension.database.borrow().dialect.stock_arguments(given);
    let satisfied = search_modules(extension, &stock, &requirements);
    interp.reset_result();
    match satisfied {
        Some(true) => Err(Outcome::RETURN),
        Some(false) => interp.reply(&Obj::integer(0)),
        None => {
            interp.set_variable("args", &Obj::list_of(requirements))?;
            interp.reply(&Obj::integer(1))
        }
    }
}

fn search_modules(extension: &Extension, stock: &Stock, requirements: &[Text]) -> Option<bool> {
    let interp = extension.interp;
    if requirements.is_empty() || !interp.variable("pkgpattern")?.is(MODULE_PATTERN) {
        return None;
    }
    let request = Request::new(interp.variable("name")?.bytes(), requirements).ok()?;
    let frame = Frame { extension, stands_in_for: MODULE_COMMANDS, reads_utf8: true };
    let module_path = interp.variable("paths")?.texts()?;
    let found = modules::neighbours(&frame, &module_path, &request.name, Doubt::GiveUp)?;
    extension.record.borrow_mut().module_searches += 1;
    let (names_encoding, origin) = (names_encoding(stock), extension.current_origin());
    Some(modules::register(extension, found, &request, names_encoding, origin.as_ref()))
}

pub fn names_encoding(stock: &Stock) -> bool {
    stock.mentions("source -encoding utf-8 $file")
}

/// Searches `auto_path` and returns from the procedure, or does nothing and lets Tcl search.
pub fn indexes(extension: &Rc<Extension>, _: &[Obj]) -> Reply {
    let Some(stock) = graft::INDEXES.caller(extension) else { return Ok(None) };
    let folders = extension.interp.variable("use_path").and_then(|path| path.texts());
    let Some(folders) = folders else { return Ok(None) };
    let extension = Rc::clone(extension);
    later(async move {
        let reads_utf8 = names_encoding(&stock);
        let frame = Frame { extension: &extension, stands_in_for: STANDS_IN_FOR, reads_utf8 };
        if frame.encodings().is_none() {
            return Ok(());
        }
        extension.record.borrow_mut().index_searches += 1;
        let searched = discovery::search(&frame, &Searcher { frame: &frame, stock }, folders).await;
        searched.map_err(|outcome| extension.interp.pass_on(outcome))?;
        extension.interp.reset_result();
        Err(Outcome::RETURN)
    })
}

struct Searcher<'a> {
    frame: &'a Frame<'a>,
    stock: Rc<Stock>,
}

/// The first file and line in a traceback, unless Tcl has cut the name short.
fn innermost_file(error_info: &[u8]) -> Option<(Text, usize)> {
    let rest = &error_info[find(error_info, b"\n    (file \"")? + 12..];
    let (file, rest) = rest.split_at(find(rest, b"\" line ")?);
    let digits = rest[7..].split(|&byte| byte == b')').next()?;
    Some((file.to_vec(), str::from_utf8(digits).ok()?.parse().ok()?))
        .filter(|_| !file.ends_with(b"..."))
}

impl Searcher<'_> {
    fn log(&self, note: impl FnOnce(&mut SearchLog)) -> Option<()> {
        self.frame.extension.record.borrow_mut().log.as_mut().map(note)
    }

    /// Runs a command in place of the last one in the stock procedure that begins with `start`.
    async fn invoke_as(&self, start: &str, words: &[Obj]) -> Outcome {
        let interp = self.frame.extension.interp;
        let outcome = interp.invoke(words).await;
        self.stock.blame(interp, outcome, self.stock.commands(start).last())
    }

    async fn source_index(&self) -> Outcome {
        let script = match self.frame.reads_utf8 {
            _ if self.stock.mentions(PKG_SOURCE.name) => "::tcl::Pkg::source $file",
            true => "source -encoding utf-8 $file",
            false => "source $file",
        };
        self.frame.extension.interp.eval(script).await
    }

    async fn finish_file(&self, file: &[u8], script: &[u8]) -> Outcome {
        let (interp, table) = (self.frame.extension.interp, &self.frame.extension.table);
        let outer = table.script_file();
        table.set_script_file(&Obj::new(file));
        let outcome = interp.eval(script).await;
        table.set_script_file(&outer);
        outcome
    }

    fn unwind(&self, outcome: Outcome, is_index: bool) -> Outcome {
        let interp = self.frame.extension.interp;
        let use_up_a_level = |outcome: Outcome| match outcome {
            Outcome::RETURN => interp.set_options(&interp.options(outcome).raised_by(-1)),
            _ => outcome,
        };
        let out_of_loop = |what: &str| {
            let message = format!("invoked \"{what}\" outside of a loop");
            interp.raise(message, &["TCL", "RESULT", "UNEXPECTED"])
        };
        // In Tcl 9 an index has a procedure to get out of as well.
        match use_up_a_level(outcome) {
            outcome if !(is_index && self.stock.mentions(PKG_SOURCE.name)) => outcome,
            Outcome::BREAK => out_of_loop("break"),
            Outcome::CONTINUE => out_of_loop("continue"),
            outcome => use_up_a_level(outcome),
        }
    }

    async fn report(&self, file: &[u8]) -> Outcome {
        let interp = self.frame.extension.interp;
        if interp.is_unwinding() {
            return Outcome::ERROR;
        }
        let message = interp.result();
        let options = interp.options(Outcome::ERROR);
        let trouble = match options.get("-errorcode").and_then(Obj::elements).as_deref() {
            Some([kind, name, ..]) if kind.is("POSIX") && name.is("EACCES") => {
                IndexTrouble::Unreadable
            }
            Some([kind, name, ..]) if kind.is("RPACKAGE") && name.is("NOTRUN") => {
                IndexTrouble::Requires
            }
            _ => IndexTrouble::Error,
        };
        let denied = trouble == IndexTrouble::Unreadable;
        self.log(|log| {
            let innermost = options.get("-errorinfo").and_then(|info| innermost_file(info.bytes()));
            let (file, line) = innermost.unwrap_or((file.to_vec(), 0));
            log.failures.push(IndexFailure { file, line, message: message.to_text(), trouble });
        });
        let conflict = "version conflict for package";
        interp.reset_result();
        if denied || (self.stock.mentions(conflict) && contains(message.bytes(), conflict)) {
            return Outcome::CONTINUE;
        }
        // The index may have changed the variable, and Tcl reports what it holds now.
        let file = interp.variable("file").unwrap_or_else(|| Obj::new(file));
        let report = text!["error reading package index file ", file, ": ", message];
        self.invoke_as("tclLog", &words!["tclLog", report]).await
    }
}

impl Host for Searcher<'_> {
    fn list_indexes(&self, folder: &[u8]) -> Vec<Text> {
        let glob = words!["glob", "-directory", folder, "-join", "-nocomplain", "*", INDEX_NAME];
        self.frame.extension.interp.query(&glob).and_then(|files| files.texts()).unwrap_or_default()
    }

    async fn hand_off(&self, work: HandOff<'_>) -> Outcome {
        if let HandOff::Index { file, why } | HandOff::Sourced { file, why } = work {
            self.frame.extension.record.borrow_mut().handed_off += 1;
            if let Decline::Limit(limit) = why {
                let (file, message) = (file.to_vec(), limit.to_string().into());
                let failure = IndexFailure { file, line: 0, message, trouble: IndexTrouble::Limit };
                // A survey refuses the file. A real search leaves it to Tcl.
                if self.log(|log| log.failures.push(failure)).is_some() {
                    return Outcome::OK;
                }
            }
            self.log(|log| log.indexes.push(file.to_vec()));
        }
        match work {
            HandOff::Index { .. } => self.source_index().await,
            HandOff::Sourced { file, .. } => {
                self.frame.extension.interp.eval(Obj::list(&words!["source", file])).await
            }
            HandOff::Rest { file, script } => self.finish_file(file, script).await,
            HandOff::Unwind { outcome, is_index } => self.unwind(outcome, is_index),
            HandOff::Report { file } => self.report(file).await,
            HandOff::MissingDir => self.invoke_as("set procdDirs(", &words!["set", "dir"]).await,
            HandOff::BrokenPath => match self.frame.extension.interp.variable("auto_path") {
                Some(path) => self.invoke_as("llength $auto_path", &words!["llength", path]).await,
                None => self.invoke_as("llength $auto_path", &words!["set", "auto_path"]).await,
            },
        }
    }

    fn recover(&self) -> bool {
        let interp = self.frame.extension.interp;
        let recovered = !interp.is_unwinding();
        if recovered {
            interp.reset_result();
        }
        recovered
    }

    fn visit(&self, visit: Visit) {
        match visit {
            Visit::Folder(folder) => self.log(|log| log.folders.push(folder.to_vec())),
            Visit::Evaluated { file, is_index } => {
                if cfg!(tcl9) && !is_index {
                    self.frame.extension.note_sourced(file);
                }
                self.frame.extension.record.borrow_mut().evaluated += 1;
                self.log(|log| log.indexes.push(file.to_vec()))
            }
        };
    }
}
