//! Does the autoload of a search procedure in Rust.
//!
//! Tcl would compile `unknown`, `auto_load` and five more procedures for it, and normalize each
//! folder of the module path. This leaves the same procedures and variables, and compiles none.
//! At the first doubt it stops, and Tcl autoloads as ever.

use std::borrow::Cow;
use std::cell::RefCell;

use bumpalo::Bump;

use super::frame::{Frame, store_command_index};
use super::procedures::SearchProcedure;
use crate::autoload::tcl_index::{self, LAST_PATH};
use crate::discovery::index::{Evaluator, STANDS_IN_FOR};
use crate::discovery::module_path::ModulePath;
use crate::discovery::{Environment, Memory, path};
use crate::os;
use crate::release::{self, MAJOR, RECORDS_FILES};
use crate::script::{Command, Form, Parser, Part, list};
use crate::tcl::ffi::{Interp, Obj, words};
use crate::tcl::host::{Commands, LibraryProc, SourceCommand, Tcl, Variant, is_traced, procs};
use crate::tcl::package::Packages;
use crate::text::{Text, text};

const AUTOLOADER: [LibraryProc; 4] =
    [procs::UNKNOWN, procs::AUTO_LOAD, procs::AUTO_QUALIFY, procs::AUTO_LOAD_INDEX];
const MODULE_PATH_SETUP: [LibraryProc; 3] =
    [procs::MODULE_ADD, procs::MODULE_ROOTS, procs::MODULE_DEFAULTS];
const MODULE_PATH_COMMANDS: Commands =
    &[("file", &["dirname", "join", "normalize"]), ("for", &[]), ("foreach", &[]), ("regexp", &[])];
const AUTOLOADER_COMMANDS: [Commands; 2] = [tcl_index::READ_WITH, &[("uplevel", &[])]];

const MODULE_PATH: &str = "::tcl::tm::paths";

pub fn autoload(
    tcl: &Tcl,
    packages: &Packages,
    memory: &RefCell<Memory>,
    procedure: &SearchProcedure,
) -> Option<()> {
    let interp = tcl.interp;
    let library_proc = procedure.library_proc;
    let reader =
        tcl.library.in_effect(procs::AUTO_LOAD_INDEX).filter(|_| autoloads_as_stock(tcl))?;
    let frame =
        Frame::new(tcl, packages, memory, STANDS_IN_FOR, reader.variant.names_utf8).ahead_of("");
    let mut evaluator = Evaluator::new(&frame);
    evaluator.files.encodings()?;

    let entry = || interp.variable(procedure.entry());
    let entry = entry()
        .or_else(|| read_indexes(interp, &mut evaluator, reader.variant).and_then(|()| entry()))?;
    let script = tcl.library.file(library_proc.file)?;
    let is_entry = |sourcing: &SourceCommand| {
        (*sourcing == SourceCommand::Helper) == RECORDS_FILES
            && entry.bytes() == text![sourcing.words(), " ", list::join(&[&script.path])]
    };
    SourceCommand::ALL.iter().find(|command| is_entry(command))?;

    let arena = Bump::new();
    let steps =
        commands_of(&script.text, &arena)?.iter().map(Step::of).collect::<Option<Vec<_>>>()?;
    for step in steps {
        let is_done = match step {
            Step::Define(words) => interp.call_global(&words).is_ok(),
            Step::AddModuleFolders(call) => {
                add_module_folders(tcl, packages, &frame, &call).is_some()
            }
        };
        if !is_done {
            // Tcl then sources the file itself, and makes each of those definitions anew.
            interp.query_core(&words!["::rename", library_proc.command(), ""]);
            break;
        }
    }
    Some(())
}

/// A command of a library file that does the same here as under `source`. Any other could depend on
/// `info script` or on its frame, could `return`, or could do harm when it runs a second time.
enum Step {
    /// With its words.
    Define(Vec<Obj>),
    /// With the call of `::tcl::tm::Defaults` or `::tcl::tm::roots`.
    AddModuleFolders(Vec<Text>),
}

impl Step {
    fn of(command: &Command) -> Option<Self> {
        let words = literals(command).filter(|_| command.source.is_ascii())?;
        let arena = Bump::new();
        let is_definition = match Vec::from_iter(words.iter().map(|word| &word[..]))[..] {
            [b"proc", _, _, _] | [b"interp", b"alias", b"", _, b"", _] => true,
            [b"namespace", b"eval", _, body] => {
                commands_of(body, &arena)?.iter().all(only_declares)
            }
            [b"if", b"![interp issafe]", body] => {
                let [call] = commands_of(body, &arena)?[..] else { return None };
                let call = literals(&call)?.into_iter().map(Cow::into_owned);
                return Some(Self::AddModuleFolders(call.collect()));
            }
            _ => false,
        };
        is_definition.then(|| Self::Define(words.iter().map(Obj::new).collect()))
    }
}

fn commands_of<'a>(script: &'a [u8], arena: &'a Bump) -> Option<Vec<Command<'a>>> {
    let mut parser = Parser::new(script, arena);
    let mut commands = Vec::new();
    while let Some(command) = parser.next_command().ok()? {
        commands.push(command);
    }
    Some(commands)
}

fn only_declares(command: &Command) -> bool {
    let words = literals(command).unwrap_or_default();
    matches!(
        Vec::from_iter(words.iter().map(|word| &word[..]))[..],
        [b"variable" | b"set", _, _]
            | [b"namespace", b"export", ..]
            | [b"namespace", b"ensemble", b"create", ..]
    )
}

fn autoloads_as_stock(tcl: &Tcl) -> bool {
    let interp = tcl.interp;
    let handler = interp.call_global(&words!["::tcl::namespace::unknown"]);
    handler.is_ok_and(|answer| answer.is("::unknown"))
        && !interp.has_variable("::auto_noload")
        && !is_traced(interp, "variable", &Obj::new("::auto_index"))
        && AUTOLOADER_COMMANDS.iter().all(|commands| tcl.builtins.replaced("", commands).is_none())
        && AUTOLOADER.iter().all(|&library_proc| {
            tcl.library.in_effect(library_proc).is_some()
                && !tcl.is_watched(&library_proc.command())
        })
}

/// What `auto_load_index` does.
fn read_indexes(interp: Interp, evaluator: &mut Evaluator, reader: Variant) -> Option<()> {
    let search_path = interp.variable("::auto_path")?;
    if interp.variable(LAST_PATH).is_some_and(|last| last.bytes() == search_path.bytes()) {
        return None;
    }
    let mut folders = search_path.texts()?;
    let mut entries = Vec::new();
    while let Some(folder) = folders.pop() {
        entries.extend(tcl_index::read(
            evaluator,
            &folder,
            reader.source_command.words(),
            reader.stops_at_eof_char,
        )?);
        if evaluator.files.is_slow() {
            let files = folders.iter().filter_map(|folder| path::join(&[folder, tcl_index::NAME]));
            for file in files {
                evaluator.files.prefetch(&file);
            }
        }
    }
    evaluator.yield_to_host();
    store_command_index(interp, "::auto_index", &entries).ok()?;
    interp.set_variable(LAST_PATH, &search_path).ok()
}

/// The words of a command that has no substitution but `[list ...]` of such words.
fn literals<'a>(command: &Command<'a>) -> Option<Vec<Cow<'a, [u8]>>> {
    let words = command.words.iter().map(|word| match word.form {
        Form::Parts([Part::Script([inner])]) if inner.name() == b"list" && !word.expand => {
            Some(list::join(&literals(inner)?[1..]).into())
        }
        _ => word.literal(),
    });
    words.collect()
}

/// Does the work of this call, if Rust knows it in full.
fn add_module_folders(tcl: &Tcl, packages: &Packages, frame: &Frame, call: &[Text]) -> Option<()> {
    // The procedures ask for the version, which a program can change.
    let version = format!("{MAJOR}.{}", release::minor());
    if MODULE_PATH_SETUP.iter().any(|&procedure| tcl.library.stock(procedure).is_none())
        || tcl.builtins.replaced("::tcl::tm", MODULE_PATH_COMMANDS).is_some()
        || frame.query(&[b"::info", b"tclversion"])? != version.as_bytes()
        || !packages.says_tcl_is(&version)
    {
        return None;
    }
    let added = match call {
        [name] if **name == *b"::tcl::tm::Defaults" => default_folders(tcl.interp, frame)?,
        [name, roots] if **name == *b"::tcl::tm::roots" => {
            folders_under(frame, &list::split_owned(roots)?)?
        }
        _ => return None,
    };
    let present = tcl.interp.variable(MODULE_PATH)?.texts()?;
    // Tcl compares the folders as patterns, and each release has its own way with odd ones.
    let is_plain = |folder: &Text| {
        path::is_absolute(folder) && !folder.iter().any(|byte| b"*?[\\".contains(byte))
    };
    if !present.iter().chain(&added).all(is_plain) {
        return None;
    }
    let mut module_path = ModulePath::new(present);
    module_path.add(&added).ok()?;
    tcl.interp.set_variable(MODULE_PATH, &Obj::list_of(module_path.list())).ok()
}

fn default_folders(interp: Interp, frame: &Frame) -> Option<Vec<Text>> {
    let program = frame.query(&[
        b"::file",
        b"normalize",
        &frame.query(&[b"::info", b"nameofexecutable"])?,
    ])?;
    let library = frame.query(&[b"::info", b"library"])?;
    let beside = path::join(&[path::dirname(path::dirname(&program)?)?, b"lib"])?;
    let mut folders = folders_under(frame, &[path::dirname(&library)?.to_vec(), beside])?;
    // Tcl converts the whole environment for each look at it.
    for name in ModulePath::variables().filter(|name| os::variable(name).is_some()) {
        if let Some(value) = interp.element(&Obj::new("::env"), Some(&Obj::new(name))) {
            folders.extend(ModulePath::split(value.bytes()).map(<[u8]>::to_vec));
        }
    }
    Some(folders)
}

/// `file normalize` leaves the last name of a path as it is, so one call serves a whole root.
fn folders_under(frame: &Frame, roots: &[Text]) -> Option<Vec<Text>> {
    let mut folders = Vec::new();
    for root in roots {
        let sample = path::join(&[root, format!("tcl{MAJOR}/x").as_bytes()])?;
        let sample = frame.query(&[b"::file", b"normalize", &sample])?;
        let parent = path::dirname(&sample)?;
        folders.extend(ModulePath::leaves().map(|leaf| path::child(parent, leaf.as_bytes())));
        // On Windows it takes the case that the disk has, and only the last of these has letters.
        if let Some(site) = folders.last_mut().filter(|_| os::IS_WINDOWS) {
            *site = frame.query(&[b"::file", b"normalize", site])?;
        }
    }
    Some(folders)
}
