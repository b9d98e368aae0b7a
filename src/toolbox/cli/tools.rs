//! The commands that answer for the Tcl in which they run.

use super::arguments::ToolAction;
use super::cache;
use super::console::{Console, Stream};
use super::launch::Launcher;
use super::routes::Settings;
use super::stop::{FAULT, FINE, Stop};
use super::tclsh::Tclsh;
use super::trial::Trials;
use crate::resolver::Request;
use crate::text::lossy;
use crate::toolbox::diagnose::tools;
use crate::toolbox::lock::job;
use crate::toolbox::mkindex::job as mkindex;
use crate::toolbox::report::{self, Report};

/// `settings` and `action` hold Tcl's strings. The launcher is for `-try`.
pub fn run(
    tclsh: &dyn Tclsh,
    launcher: &Launcher,
    settings: &Settings,
    action: ToolAction,
) -> Result<i32, Stop> {
    let console = launcher.console;
    let normalize = |folder: &Vec<u8>| tclsh.call(&[b"::file", b"normalize", folder]);
    tclsh.search_first(&settings.path.iter().map(normalize).collect::<Result<Vec<_>, _>>()?)?;
    if let Some(folder) = &settings.cache {
        tclsh.call(&[b"::rpackage::configure", b"-cache", folder])?;
    }
    let trials = |limit| Trials { tclsh, launcher, limit };
    match action {
        ToolAction::Explain { request, try_for: Some(limit) } => {
            console.show(&trials(limit).explain(&request)?)
        }
        ToolAction::Explain { request, .. } => console.show(&tools::explain(tclsh, &request)?),
        ToolAction::Doctor { folders, try_for: Some(limit) } => {
            console.show(&trials(limit).doctor(&folders)?)
        }
        ToolAction::Doctor { folders, .. } => console.show(&tools::doctor(tclsh, &folders)?),
        ToolAction::List { pattern } => list(tclsh, console, pattern.as_deref()),
        ToolAction::Tree { request, as_dot } => tree(tclsh, console, &request, as_dot),
        ToolAction::Lock(lock) => console.show(&job::run(tclsh, &lock)?),
        ToolAction::Mkindex { folder, patterns, flags } => {
            console.show(&mkindex::run(tclsh, &folder, &patterns, flags)?)
        }
        ToolAction::Cache { action, folder } => console.show(&cache::run(tclsh, action, folder)?),
    }
}

fn list(tclsh: &dyn Tclsh, console: &Console, pattern: Option<&[u8]>) -> Result<i32, Stop> {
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
) -> Result<i32, Stop> {
    let tree = tools::tree(tclsh, request)?;
    if !as_dot {
        return console.show(&tree);
    }
    console.print_bytes(console.unicode(&report::dot(&tree)).as_bytes())?;
    Ok(if tree.is_fine() { FINE } else { FAULT })
}
