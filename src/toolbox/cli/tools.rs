//! The commands that answer for the Tcl in which they run.

use std::time::Duration;

use super::arguments::ToolAction;
use super::attempt::Loads;
use super::console::{Console, Stream};
use super::enable::Switch;
use super::exit::{EarlyExit, FAULT, FINE};
use super::launch::Launcher;
use super::routes::Settings;
use super::tclsh::Tclsh;
use super::{archives, bundle, cache};
use crate::resolver::{Fault, Request};
use crate::script::list;
use crate::text::{Text, lossy};
use crate::toolbox::diagnose::{Finding, startup_finding, tools};
use crate::toolbox::lock::job;
use crate::toolbox::mkindex::job as mkindex;
use crate::toolbox::report::{self, Checkup, Report};
use crate::toolbox::startup::{Startup, StartupFault};

/// `settings` and `action` hold Tcl's strings. The launcher is for `-try`.
pub fn run(
    tclsh: &dyn Tclsh,
    launcher: &Launcher,
    settings: &Settings,
    action: ToolAction,
) -> Result<i32, EarlyExit> {
    let console = launcher.console;
    let normalize = |folder: &Text| tclsh.call(&[b"::file", b"normalize", folder]);
    tclsh.search_first(&settings.path.iter().map(normalize).collect::<Result<Vec<_>, _>>()?)?;
    if let Some(folder) = &settings.cache {
        tclsh.call(&[b"::rpackage::configure", b"-cache", folder])?;
    }
    let trials = |limit| Loads { tclsh, launcher, limit };
    let opened = |request: Request| {
        archives::as_script(tclsh, &request.name).map(|name| Request { name, ..request })
    };
    match action {
        ToolAction::Explain { request, try_for: Some(limit) } => {
            console.show(&trials(limit).explain(&opened(request)?)?)
        }
        ToolAction::Explain { request, .. } => {
            let request = opened(request)?;
            let mut explanation = tools::explain(tclsh, &request)?;
            launcher.compare_here(tclsh, &request, &mut explanation.findings);
            console.show(&explanation)
        }
        ToolAction::Doctor { folders, try_for } => doctor(tclsh, launcher, &folders, try_for),
        ToolAction::List { pattern } => list(tclsh, console, pattern.as_deref()),
        ToolAction::Tree { request, as_dot } => tree(tclsh, console, &opened(request)?, as_dot),
        ToolAction::Lock(lock) => {
            archives::mount_those_of(tclsh, lock.script());
            console.show(&job::run(tclsh, &lock)?)
        }
        ToolAction::Bundle(job) => {
            archives::mount_those_of(tclsh, &job.script);
            bundle::run(tclsh, launcher, &job)
        }
        ToolAction::Mkindex { folder, patterns, flags } => {
            console.show(&mkindex::run(tclsh, &folder, &patterns, flags)?)
        }
        ToolAction::Enable => {
            console.show(&Switch::of(tclsh)?.enable(launcher.installation, launcher.settings)?)
        }
        ToolAction::Disable => console.show(&Switch::of(tclsh)?.disable()?),
        ToolAction::Cache { action, folder } => console.show(&cache::run(tclsh, action, folder)?),
    }
}

fn doctor(
    tclsh: &dyn Tclsh,
    launcher: &Launcher,
    given: &[Text],
    try_for: Option<Duration>,
) -> Result<i32, EarlyExit> {
    let folders = given.iter().map(|name| archives::as_folder(tclsh, name));
    let folders = folders.collect::<Result<Vec<_>, _>>()?;
    let problems = if given.is_empty() { own_problems(tclsh, launcher)? } else { Vec::new() };
    let enable = if given.is_empty() { Some(Switch::of(tclsh)?.state()) } else { None };
    let mut read = tools::doctor(tclsh, &folders)?;
    let errors = problems.iter().filter(|problem| problem.is_error()).count();
    read.errors += errors;
    read.warnings += problems.len() - errors;
    let packages: &dyn Report = match try_for {
        Some(limit) => &Loads { tclsh, launcher, limit }.doctor(read, &folders)?,
        None => &read,
    };
    launcher.console.show(&Checkup { problems, packages: Some(packages), enable })
}

/// What is wrong with the running Tcl, and with the Tk that it would load.
fn own_problems(tclsh: &dyn Tclsh, launcher: &Launcher) -> Result<Vec<Finding>, Fault> {
    let tk = tools::list(tclsh, Some(b"Tk"))?.packages.into_iter().find(|tk| !tk.shadowed);
    let boot = tclsh.decode_name(&launcher.installation.boot);
    let release = tk.map(|tk| tk.version).unwrap_or_default();
    let check = b"{boot tk} {source $boot/check.tcl}";
    let descriptions = tclsh.call(&[b"::apply", check, &boot, release.as_bytes()])?;
    let descriptions = list::split_owned(&tclsh.encode_name(&descriptions)).unwrap_or_default();
    let problems = |tcl: Startup| {
        let modules = tcl.lacks_modules.then_some(StartupFault::NoModules);
        let faults = tcl.faults().into_iter().chain(modules);
        faults.map(move |fault| startup_finding(&tcl, fault))
    };
    Ok(descriptions.iter().filter_map(|dict| Startup::parse(dict)).flat_map(problems).collect())
}

fn list(tclsh: &dyn Tclsh, console: &Console, pattern: Option<&[u8]>) -> Result<i32, EarlyExit> {
    let listing = tools::list(tclsh, pattern)?;
    if listing.packages.is_empty() && !console.json {
        let pattern = lossy(pattern.unwrap_or(b"*"));
        console.print(Stream::Error, &format!("no package matches {pattern}\n"))?;
    }
    console.show(&listing)
}

fn tree(
    tclsh: &dyn Tclsh,
    console: &Console,
    request: &Request,
    as_dot: bool,
) -> Result<i32, EarlyExit> {
    let tree = tools::tree(tclsh, request)?;
    if !as_dot {
        return console.show(&tree);
    }
    console.print_bytes(console.unicode(&report::dot(&tree)).as_bytes())?;
    Ok(if tree.is_fine() { FINE } else { FAULT })
}
