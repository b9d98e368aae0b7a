//! The tools as Tcl commands, and the way into the program.

use std::rc::Rc;

use super::survey::ToolHost;
use super::values;
use crate::os;
use crate::resolver::{Fault, Request};
use crate::tcl::ffi::{Choices, Flow, Obj, Reply};
use crate::tcl::parts::Parts;
use crate::text::Text;
use crate::toolbox::cli::{self, Installation, Tclsh};
use crate::toolbox::diagnose::tools;
use crate::toolbox::lock::job::{self, LockJob};
use crate::toolbox::mkindex::job::{self as mkindex, Flags};
use crate::toolbox::mkindex::package_index::Note;
use crate::toolbox::report::Report;

static MKINDEX_FLAGS: Choices<Option<Flags>, 3> = Choices::new(
    c"option",
    [
        (c"-check", Some(Flags { check: true, force: false })),
        (c"-force", Some(Flags { check: false, force: true })),
        (c"--", None),
    ],
);

fn texts(words: &[Obj]) -> Vec<Text> {
    words.iter().map(Obj::to_text).collect()
}

fn reply(parts: &Parts, report: Result<impl Report, Fault>) -> Reply {
    parts.interp.reply(&values::to_tcl(&report.map_err(|fault| parts.interp.fail(fault))?.data()))
}

fn request(parts: &Parts, words: &[Obj]) -> Flow<Request> {
    let usage =
        || parts.interp.wrong_arguments(&words[..1], c"?-exact? packageOrScript ?requirement ...?");
    let dialect = parts.packages.database.borrow().dialect;
    Request::from_words(&words[1..], dialect).ok_or_else(usage)?.map_err(|it| parts.interp.fail(it))
}

pub fn explain(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    reply(parts, tools::explain(&ToolHost(parts), &request(parts, words)?))
}

pub fn tree(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    reply(parts, tools::tree(&ToolHost(parts), &request(parts, words)?))
}

pub fn doctor(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    reply(parts, tools::doctor(&ToolHost(parts), &texts(&words[1..])))
}

pub fn list(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    match words {
        [_] | [_, _] => reply(parts, tools::list(&ToolHost(parts), words.get(1).map(Obj::bytes))),
        _ => Err(parts.interp.wrong_arguments(&words[..1], c"?pattern?")),
    }
}

pub fn lock(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    let usage = || {
        parts
            .interp
            .wrong_arguments(&words[..1], c"?-check? ?-update? ?-exclude name? script ?-o file?")
    };
    let locked = job::run(&ToolHost(parts), &LockJob::parse(&words[1..]).ok_or_else(usage)?);
    let fresh = locked.map_err(Fault::from).and_then(|locked| {
        if locked.written || !locked.stale {
            return Ok(locked);
        }
        let mut changes: String =
            locked.changes.iter().map(|change| format!("\n  {change}")).collect();
        changes.extend(locked.lacking().map(|pin| format!("\n  {pin}")));
        let message = format!("lock file \"{}\" is stale or missing{changes}", locked.file);
        Err(Fault::new(message, &["RPACKAGE", "LOCK", "STALE"]))
    });
    reply(parts, fresh)
}

pub fn mkindex(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    let interp = parts.interp;
    let mut flags = Flags::default();
    let mut rest = &words[1..];
    while let [word, tail @ ..] = rest
        && word.bytes().starts_with(b"-")
    {
        rest = tail;
        let Some(flag) = MKINDEX_FLAGS.pick(interp, word)? else { break };
        flags = Flags { check: flags.check | flag.check, force: flags.force | flag.force };
    }
    let [folder, patterns @ ..] = rest else {
        return Err(interp.wrong_arguments(&words[..1], c"?-check? ?-force? dir ?pattern ...?"));
    };
    let indexed = mkindex::run(&ToolHost(parts), folder.bytes(), &texts(patterns), flags);
    let agreeing = indexed.and_then(|indexed| {
        if indexed.disagreements.is_empty() {
            return Ok(indexed);
        }
        let lines: Vec<String> = indexed.disagreements.iter().map(Note::to_string).collect();
        let message = format!("the index disagrees with the sources:\n{}", lines.join("\n"));
        Err(Fault::new(message, &["RPACKAGE", "MKINDEX", "STALE"]))
    });
    reply(parts, agreeing)
}

/// Returns the program's exit status.
pub fn main(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    let [_, script, boot, builds, arguments @ ..] = words else {
        return Err(parts.interp.wrong_arguments(&words[..1], c"script boot builds ?arg ...?"));
    };
    let tclsh = ToolHost(parts);
    let builds = builds.texts().unwrap_or_default();
    let native = |path: &[u8]| os::absolute(&tclsh.encode_name(path));
    let builds = builds.chunks_exact(2).map(|pair| (pair[0].clone(), native(&pair[1]))).collect();
    let installation =
        Installation { script: native(script.bytes()), boot: native(boot.bytes()), builds };
    parts.interp.reply(&Obj::integer(cli::main_in_tclsh(&tclsh, &installation, &texts(arguments))))
}
