//! What is wrong with Tcl or Tk itself, in words.

use serde::{Deserialize, Serialize};

use crate::text::lossy;
use crate::toolbox::diagnose::{Cause, Finding, Fix};
use crate::toolbox::startup::{FolderState, LibrarySource, Startup, StartupFault};

/// The fields that such a finding has besides those of any other.
#[derive(Clone, Serialize, Deserialize)]
pub struct StartupDetails {
    program: String,
    looked: Vec<FolderText>,
    /// `NAME=VALUE`, unquoted, if a variable mends it.
    setting: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct FolderText {
    folder: String,
    /// What is wrong there.
    fault: String,
    #[serde(skip)]
    is_absent: bool,
}

/// Which Tcl or Tk it is, and what brought it in.
fn identity(tcl: &Startup) -> String {
    let source = match tcl.library_source() {
        Some(LibrarySource::LoaderPath) => "found through LD_LIBRARY_PATH",
        Some(LibrarySource::System) => "the system's",
        Some(LibrarySource::Program) | None => "found through the program's own run path",
    };
    let library = tcl.library.as_ref().map(|file| format!(" ({}, {source})", lossy(file)));
    let name = tcl.product.name();
    let program = lossy(&tcl.program);
    format!("{name} {} in {program}{}", tcl.release, library.unwrap_or_default())
}

fn folder_fault(tcl: &Startup, state: &FolderState) -> String {
    let name = tcl.product.name();
    let script = tcl.product.script();
    match state {
        FolderState::Absent => "is absent".into(),
        FolderState::Unreadable => "is unreadable".into(),
        FolderState::LacksScript => format!("has no {script}"),
        FolderState::OtherRelease(other) => {
            format!("has the scripts of {name} {other}, not of {}", tcl.release)
        }
        FolderState::Fails(message) => format!("fails in {script}: {message}"),
        FolderState::Fits => format!("has its {script}, which could not be sourced"),
    }
}

pub fn cause(tcl: &Startup, fault: &StartupFault) -> String {
    let who = identity(tcl);
    let script = tcl.product.script();
    match fault {
        StartupFault::NoScripts if tcl.is_forecast => {
            format!("{who} has no usable {script} in the folders where Tcl looks for one")
        }
        StartupFault::NoScripts if tcl.host_names_folder() => {
            format!("{who} can't find a usable {script} in the one folder that the program names")
        }
        StartupFault::NoScripts if tcl.program_sets_variable() => format!(
            "{who} can't find a usable {script}, and the program sets {} itself",
            tcl.product.variable()
        ),
        StartupFault::NoScripts => format!("{who} can't find a usable {script}"),
        StartupFault::PartialScripts => format!(
            "{who} cannot search for packages: {} has {script}, but lacks {}",
            lossy(tcl.scripts.as_deref().unwrap_or_default()),
            tcl.lacking_scripts.join(", ")
        ),
        StartupFault::StaleVariable => {
            format!("{} is stale, and is passed over by {who}", tcl.product.variable())
        }
        StartupFault::NoModules => {
            format!("msgcat, http and platform are part of Tcl, and {who} lacks its modules")
        }
        StartupFault::NoEncodings => {
            format!("{who} lacks its encodings, and knows only the few that are built in")
        }
        StartupFault::NeverInitialised => {
            format!("no interpreter of {who} ran Tcl_Init, without which nothing is searched")
        }
        StartupFault::NotEntered(reason) => format!("rpackage cannot enter {who}: {reason}"),
    }
}

impl StartupDetails {
    /// `None` for a finding that is not about Tcl itself.
    pub fn of(finding: &Finding) -> Option<Self> {
        let Cause::Startup { tcl, fault } = &finding.cause else { return None };
        let shows_folders = matches!(fault, StartupFault::NoScripts | StartupFault::StaleVariable);
        let looked = tcl.folders.iter().filter(|_| shows_folders).map(|(folder, state)| {
            let is_named = tcl.variable.as_ref() == Some(folder);
            let note = format!(", and {} names it", tcl.product.variable());
            FolderText {
                folder: lossy(folder),
                fault: folder_fault(tcl, state) + if is_named { &note } else { "" },
                is_absent: *state == FolderState::Absent && !is_named,
            }
        });
        let setting = match &finding.fix[..] {
            [Fix::SetVariable { name, value }] => Some(format!("{name}={value}")),
            _ => None,
        };
        Some(Self { program: lossy(&tcl.program), looked: looked.collect(), setting })
    }

    /// Where it has looked, as lines with a label each.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let (absent, others): (Vec<_>, Vec<_>) = self.looked.iter().partition(|it| it.is_absent);
        let absent: Vec<&str> = absent.iter().map(|place| place.folder.as_str()).collect();
        let tried =
            others.iter().map(|place| ("  tried: ", format!("{} {}", place.folder, place.fault)));
        tried.chain([("  absent: ", absent.join(", "))]).collect()
    }
}
