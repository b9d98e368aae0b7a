//! The settings that an interpreter takes from the environment.

use std::rc::Rc;

use super::configure;
use super::survey::ToolHost;
use crate::events::tells_of;
use crate::os;
use crate::tcl::ffi::{Flow, Interp, Obj, Reply, words};
use crate::tcl::host::{Disk, internal};
use crate::tcl::parts::Parts;
use crate::text::{contains, lossy, text};
use crate::toolbox::cli;
use crate::toolbox::cli::variables::{
    AUTOLOAD, BYPASS, CACHE, CAUSES, EXPLAIN, LOCK, ONCE, PATH, TRACE, VERBOSE,
};
use crate::toolbox::diagnose::tools;
use crate::toolbox::report::{self, Page};

fn setting(interp: Interp, name: &str) -> Option<Obj> {
    let value = os::variable(name).filter(|value| !value.is_empty())?;
    Some(Obj::new(Disk(interp).decode_name(&value)))
}

/// What holds however rpackage was loaded.
pub fn greet(parts: &Parts) -> Flow {
    let interp = parts.interp;
    if setting(interp, VERBOSE).is_some_and(|value| !value.is("0")) {
        parts.search.is_verbose.set(true);
        let tcl =
            parts.packages.table.version(b"Tcl").map(|it| lossy(it.bytes())).unwrap_or_default();
        os::say(&format!(
            "Tcl {tcl} in process {} has rpackage {}",
            std::process::id(),
            env!("CARGO_PKG_VERSION")
        ));
    }
    setting(interp, CACHE)
        .filter(|_| !interp.is_safe())
        .map_or(Ok(()), |folder| configure::use_cache(parts, &folder))
}

/// The script of the trace by which `tcl-ext/preload/interpreters.c` hears of a call of `package`.
const WAKING_TRACE: &str = "::list [::tcl::info::exists ::auto_index]";

/// What `rpackage exec` and its kin ask for. Each way in calls this, and the first counts. An
/// argument holds options and values, for what the environment does not give.
pub fn adopt(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    const ADOPTED: &str = "adopted";
    let interp = parts.interp;
    if interp.attachment::<()>(ADOPTED).is_some() {
        return Ok(None);
    }
    interp.attach(ADOPTED, Rc::new(()));
    if let Some(command) = parts.packages.command_name() {
        interp.query_core(&words![
            "::trace",
            "remove",
            "execution",
            command,
            "enter",
            WAKING_TRACE
        ]);
    }
    if let Some(question) = os::variable(CAUSES) {
        cli::write_causes(&ToolHost(parts), &question);
        interp.call(&words!["::exit"])?;
    }
    if let Some(mut folders) = setting(interp, PATH).and_then(|path| path.elements()) {
        folders.extend(
            interp.variable("::auto_path").and_then(|it| it.elements()).unwrap_or_default(),
        );
        interp.set_variable("::auto_path", &Obj::list(&folders))?;
    }
    let defaults = words.get(1);
    let options =
        [("-cache", CACHE), ("-lock", LOCK), ("-autoload", AUTOLOAD), ("-bypass", BYPASS)];
    for (option, name) in options {
        let value = match setting(interp, name) {
            // `greet` has taken it, and the program may have chosen another since.
            Some(_) if name == CACHE => None,
            given => given.or_else(|| defaults?.get(&Obj::new(option))),
        };
        if let Some(value) = value {
            configure::configure(parts, &words!["configure", option, value])?;
        }
    }
    if let Some(folder) = os::variable(TRACE).filter(|folder| !folder.is_empty()) {
        parts.packages.record_in(&folder);
    }
    if setting(interp, EXPLAIN).is_some() || parts.packages.recorder.get().is_some() {
        watch_exit(interp, "add");
    }
    if parts.packages.recorder.get().is_some() {
        watch_loads(interp, "add");
    }
    for change in setting(interp, ONCE).and_then(|changes| changes.elements()).unwrap_or_default() {
        match change.elements().as_deref() {
            Some([name, before]) => interp.set_element(&Obj::new("::env"), Some(name), before)?,
            Some([name]) => interp.unset("::env", Some(name)),
            _ => {}
        }
    }
    parts.search.take_over_autoload();
    Ok(None)
}

/// After the traceback of a script that has died, tclsh calls `exit`.
pub fn watch_exit(interp: Interp, action: &str) {
    interp.query_core(&words![
        "::trace",
        action,
        "execution",
        "::exit",
        "enter",
        internal("exiting")
    ]);
}

/// Only a trace sees the words of a `load` that are computed, and one whose error is caught.
pub fn watch_loads(interp: Interp, action: &str) {
    let callback = internal("loaded");
    interp.query_core(&words!["::trace", action, "execution", "::load", "leave", callback]);
}

pub fn loaded(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    if let [.., command, code, message, _] = words
        && code.is("1")
    {
        parts.interp.quietly(|| parts.packages.note_failed_load(command, message));
    }
    Ok(None)
}

pub fn exiting(parts: &Rc<Parts>, _: &[Obj]) -> Reply {
    let interp = parts.interp;
    let traceback = interp.quietly(|| fatal_traceback(parts));
    if let Some(recorder) = parts.packages.recorder.get() {
        recorder.exit(traceback);
    } else if let Some(cause) = interp.quietly(|| cause_of_death(parts, &traceback?)) {
        interp.query(&words!["::puts", "-nonewline", "stderr", text!["\n", cause]]);
    }
    Ok(None)
}

/// The traceback of the error that the script has died of, if it has.
fn fatal_traceback(parts: &Parts) -> Option<String> {
    let traceback = parts.interp.variable("::errorInfo")?.to_text();
    let last_line = traceback.rsplit(|&byte| byte == b'\n').next()?;
    // A script that calls `exit` itself is still being sourced.
    let has_died = parts.packages.table.script_file().is_empty() && contains(last_line, "(file \"");
    has_died.then(|| lossy(&traceback))
}

/// What the files show, if the script has died of a failed require.
fn cause_of_death(parts: &Parts, traceback: &str) -> Option<String> {
    let failure = parts.packages.last_failure.take()?;
    if !tells_of(traceback, &lossy(&failure.message)) {
        return None;
    }
    let mut page = Page::new(os::wants_colour(&std::io::stderr()));
    let explanation = tools::explain(&ToolHost(parts), &failure.request).ok()?;
    for it in report::errors(&explanation).iter() {
        page.finding(it);
    }
    Some(page.text).filter(|text| !text.is_empty())
}
