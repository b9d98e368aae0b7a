//! From the command line to the exit status.

use super::arguments::{Invocation, LaunchAction, ToolAction};
use super::console::{Console, Stream};
use super::exit::{EarlyExit, FINE, WRONG_USE, wrong};
use super::installation::Installation;
use super::launch::{Launcher, become_program};
use super::parse::CommandLine;
use super::plain_files::PlainFiles;
use super::probe::{Unfit, alternatives, default_shell, fit_shells, probe};
use super::routes::Settings;
use super::tclsh::Tclsh;
use super::{help, tools};
use crate::os;
use crate::resolver::Fault;
use crate::text::{Text, lossy};
use crate::toolbox::lock::job;
use crate::toolbox::report::Checkup;
use crate::toolbox::startup::{Startup, is_archive, is_plain_shell};

/// The native half of the program. Returns the exit status.
pub fn run_program() -> i32 {
    let words = os::arguments();
    // The first line of an installed `bin/rpackage` gives this, and the system adds that file's name.
    let skipped = if words.first().is_some_and(|word| word == b"--script") { 2 } else { 0 };
    let line = CommandLine::parse(words.get(skipped..).unwrap_or_default());
    let console = Console { tclsh: None, json: line.has("json") };
    let outcome = match line.action() {
        Ok(Invocation::Print(text)) => console.print(Stream::Out, &text).map(|()| FINE),
        _ => Installation::around_program()
            .map_err(EarlyExit::from)
            .and_then(|installation| outside_tcl(&console, &installation, &line, None)),
    };
    finish(&console, &line, outcome)
}

/// The half in the interpreter that has sourced `bin/rpackage`. `words` are Tcl's strings.
pub fn main_in_tclsh(tclsh: &dyn Tclsh, installation: &Installation, words: &[Text]) -> i32 {
    let line = CommandLine::parse(words);
    let native = CommandLine::parse(&native_words(tclsh, words));
    let (Ok(Invocation::Tool(tool)), false) = (line.action(), line.has("tcl")) else {
        let console = Console { tclsh: None, json: line.has("json") };
        let outcome = outside_tcl(&console, installation, &native, tclsh.executable().ok());
        return finish(&console, &native, outcome);
    };
    let console = Console { tclsh: Some(tclsh), json: line.has("json") };
    let launcher =
        Launcher { console: &console, installation, settings: &native.settings(), tclsh: None };
    let settings = line.settings();
    let is_folder = |folder: &[u8]| tclsh.affirms(&[b"::file", b"isdirectory", folder]);
    let outcome = check_folders(&settings, is_folder)
        .and_then(|()| tools::run(tclsh, &launcher, &settings, tool));
    finish(&console, &line, outcome)
}

/// The end of our command line. Tcl's strings may not hold all that is in it.
fn native_words(tclsh: &dyn Tclsh, words: &[Text]) -> Vec<Text> {
    let all = os::arguments();
    let agrees =
        |raw: &&[Text]| raw.iter().zip(words).all(|(raw, word)| raw == word || !word.is_ascii());
    let raw = all.len().checked_sub(words.len()).map(|first| &all[first..]).filter(agrees);
    raw.map_or_else(|| words.iter().map(|word| tclsh.encode_name(word)).collect(), <[_]>::to_vec)
}

/// Does what needs no Tcl, and hands the rest to one. `own_tclsh` is the one that we run in.
fn outside_tcl(
    console: &Console,
    installation: &Installation,
    line: &CommandLine,
    own_tclsh: Option<Text>,
) -> Result<i32, EarlyExit> {
    let settings = &line.settings();
    let named = line.value("tcl");
    let tclsh = named.clone().or(own_tclsh.clone());
    let launcher = Launcher { console, installation, settings, tclsh };
    let action = match line.action().map_err(EarlyExit::WrongUse)? {
        Invocation::Print(text) => return console.print(Stream::Out, &text).map(|()| FINE),
        Invocation::Tool(tool) => return hand_over(&launcher, line, &tool),
        Invocation::Launch(action) => action,
    };
    check_folders(settings, os::is_folder)?;
    if let Some(file) = &settings.lock {
        job::pins(&PlainFiles, file)?;
    }
    match action {
        LaunchAction::Exec { program } => launcher.exec(program),
        LaunchAction::Env { shell } => launcher.env(shell),
        LaunchAction::Run { tclsh_arguments } => match own_tclsh.filter(|_| named.is_none()) {
            Some(tclsh) => launcher.run(tclsh, tclsh_arguments),
            None => run_in_chosen(&launcher, line, tclsh_arguments),
        },
        LaunchAction::Trace { program, report, timeline } => {
            launcher.trace(program, report.as_deref(), timeline.as_deref())
        }
        LaunchAction::LockRun { program, job, only_checks } => {
            launcher.lock_run(program, &job, only_checks)
        }
    }
}

fn chosen_shell(launcher: &Launcher) -> Text {
    launcher.tclsh.clone().unwrap_or_else(|| default_shell(launcher.installation))
}

/// Goes on with the same command line in `shell`.
fn become_script(launcher: &Launcher, line: &CommandLine, shell: Text) -> Result<i32, EarlyExit> {
    become_program(&launcher.installation.script_in(shell, line.words_without_tcl.clone()))
}

fn run_in_chosen(
    launcher: &Launcher,
    line: &CommandLine,
    words: Vec<Text>,
) -> Result<i32, EarlyExit> {
    let installation = launcher.installation;
    let shell = chosen_shell(launcher);
    let tcl = probe(installation, &shell).map_err(|unfit| unfit.fault(installation, &shell))?;
    match os::find_program(&shell)
        .filter(|file| is_plain_shell(file) && !tcl.program_sets_variable())
    {
        Some(file) => launcher.run(file, words),
        // A wrapper or a host has to set up its Tcl first.
        None => become_script(launcher, line, shell),
    }
}

fn hand_over(launcher: &Launcher, line: &CommandLine, tool: &ToolAction) -> Result<i32, EarlyExit> {
    let installation = launcher.installation;
    let console = launcher.console;
    let shell = chosen_shell(launcher);
    let probed = probe(installation, &shell).and_then(|tcl| {
        let is_of_use = tcl.lacking_scripts.is_empty() || !tool.searches();
        if is_of_use { Ok(tcl) } else { Err(Unfit::Described(Box::new(tcl))) }
    });
    // Only Tcl 9 can look into a zip.
    let is_9 = |tcl: &Startup| !tcl.version().starts_with('8');
    if launcher.tclsh.is_none()
        && !matches!(tool, ToolAction::Bundle(_))
        && !probed.as_ref().is_ok_and(is_9)
        && line.operands.iter().any(|operand| is_archive(operand))
        && let Some((other, _)) = fit_shells(installation).find(|(_, tcl)| is_9(tcl))
    {
        return become_script(launcher, line, other);
    }
    let Err(unfit) = probed else { return become_script(launcher, line, shell) };
    match (tool, unfit.finding()) {
        (ToolAction::Doctor { .. }, Some(problem)) => {
            let note = format!(
                "No package can be checked with {}. {}\n",
                lossy(&shell),
                alternatives(installation)
            );
            console.print(Stream::Error, &note)?;
            console.show(&Checkup { problems: vec![problem], packages: None, enable: None })
        }
        _ => Err(unfit.fault(installation, &shell).into()),
    }
}

fn check_folders(settings: &Settings, is_folder: impl Fn(&[u8]) -> bool) -> Result<(), EarlyExit> {
    match settings.path.iter().find(|folder| !is_folder(folder)) {
        Some(folder) => wrong(format!("-path {}: no such folder", lossy(folder))),
        None => Ok(()),
    }
}

/// Says why a command has stopped, if it has, and gives the exit status.
fn finish(console: &Console, line: &CommandLine, outcome: Result<i32, EarlyExit>) -> i32 {
    match outcome {
        Ok(status) => status,
        Err(EarlyExit::WrongUse(problem)) => {
            console.complain(&Fault::new(problem, &["RPACKAGE", "USAGE"]));
            drop(console.print(Stream::Error, &help::reminder(line.command)));
            WRONG_USE
        }
        Err(EarlyExit::Failed(fault, status)) => {
            console.complain(&fault);
            status
        }
    }
}
