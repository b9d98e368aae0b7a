//! From the command line to the exit status.

use super::arguments::{Action, LaunchAction};
use super::console::{Console, Stream};
use super::installation::Installation;
use super::launch::Launcher;
use super::parse::CommandLine;
use super::plain_files::PlainFiles;
use super::routes::Settings;
use super::stop::{FINE, Stop, WRONG_USE, wrong};
use super::tclsh::Tclsh;
use super::{help, tools};
use crate::os;
use crate::resolver::Fault;
use crate::text::{Text, lossy};
use crate::toolbox::lock::job;

/// The program, in the interpreter that has sourced `bin/rpackage`. `words` are Tcl's strings.
pub fn main_in_tclsh(tclsh: &dyn Tclsh, installation: &Installation, words: &[Text]) -> i32 {
    let (line, native) =
        (CommandLine::parse(words), CommandLine::parse(&native_words(tclsh, words)));
    let (settings, json) = (native.settings(), native.has("json"));
    let Ok(Action::Tool(tool)) = line.action() else {
        let console = Console { tclsh: None, json };
        let launcher = Launcher { console: &console, installation, settings: &settings };
        return finish(&console, &native, without_tools(&launcher, &native, tclsh));
    };
    let console = Console { tclsh: Some(tclsh), json };
    let launcher = Launcher { console: &console, installation, settings: &settings };
    let settings = line.settings();
    let is_folder = |folder: &[u8]| tclsh.affirms(&[b"::file", b"isdirectory", folder]);
    let outcome = check_folders(&settings, is_folder)
        .and_then(|()| tools::run(tclsh, &launcher, &settings, tool));
    finish(&console, &line, outcome)
}

/// The end of our command line. Tcl's strings may not hold all that is in it.
fn native_words(tclsh: &dyn Tclsh, words: &[Text]) -> Vec<Text> {
    let agree =
        |raw: &Vec<Text>| raw.iter().zip(words).all(|(raw, word)| raw == word || !word.is_ascii());
    let raw = os::last_arguments(words.len()).filter(agree);
    raw.unwrap_or_else(|| words.iter().map(|word| tclsh.encode_name(word)).collect())
}

fn without_tools(launcher: &Launcher, line: &CommandLine, tclsh: &dyn Tclsh) -> Result<i32, Stop> {
    let action = match line.action().map_err(Stop::WrongUse)? {
        Action::Print(text) => return launcher.console.print(Stream::Out, &text).map(|()| FINE),
        Action::Launch(action) => action,
        Action::Tool(_) => unreachable!("the same words name the same command"),
    };
    check_folders(launcher.settings, os::is_folder)?;
    if let Some(file) = &launcher.settings.lock {
        job::pins(&PlainFiles, file)?;
    }
    match action {
        LaunchAction::Exec { program } => launcher.exec(program),
        LaunchAction::Env { shell } => launcher.env(shell),
        LaunchAction::Run { tclsh_arguments } => launcher.run(tclsh.executable()?, tclsh_arguments),
        LaunchAction::Trace { program, report, timeline } => {
            launcher.trace(tclsh, program, report.as_deref(), timeline.as_deref())
        }
        LaunchAction::LockRun { program, job, only_checks } => {
            launcher.lock_run(program, &job, only_checks)
        }
    }
}

fn check_folders(settings: &Settings, is_folder: impl Fn(&[u8]) -> bool) -> Result<(), Stop> {
    match settings.path.iter().find(|folder| !is_folder(folder)) {
        Some(folder) => wrong(format!("-path {}: no such folder", lossy(folder))),
        None => Ok(()),
    }
}

/// Says why a command has stopped, if it has, and gives the exit status.
fn finish(console: &Console, line: &CommandLine, outcome: Result<i32, Stop>) -> i32 {
    match outcome {
        Ok(status) => status,
        Err(Stop::WrongUse(problem)) => {
            console.complain(&Fault::new(problem, &["RPACKAGE", "USAGE"]));
            drop(console.print(Stream::Error, &help::reminder(line.command)));
            WRONG_USE
        }
        Err(Stop::Failed(fault, status)) => {
            console.complain(&fault);
            status
        }
    }
}
