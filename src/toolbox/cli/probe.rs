//! Chooses the Tcl for a command that needs one, and says why if it will not do.

use std::time::Duration;

use super::installation::Installation;
use super::variables::{LOCK, TRACE, VERBOSE};
use crate::discovery::path;
use crate::os;
use crate::resolver::Fault;
use crate::text::{Text, find, lossy};
use crate::toolbox::diagnose::{Finding, startup_finding};
use crate::toolbox::report::plain_finding;
use crate::toolbox::startup::{Startup, shells_in_use};

/// What `tcl-ext/boot/probe.tcl` prints before its description.
const MARK: &[u8] = b"\nrpackage-probe ";
const TIME_LIMIT: Duration = Duration::from_secs(60);

/// Why a shell cannot run the tools.
pub enum Unfit {
    NotFound,
    /// With what it printed, or the system's error.
    NoAnswer(String),
    /// It does not find its scripts, or cannot load rpackage.
    Described(Box<Startup>),
}

/// Starts a shell on the program's script, which only describes that Tcl.
pub fn probe(installation: &Installation, name: &[u8]) -> Result<Startup, Unfit> {
    let shell = os::find_program(name).ok_or(Unfit::NotFound)?;
    let mut launch = installation.script_in(shell, vec![b"--probe".to_vec()]);
    launch.environment.extend([LOCK, TRACE, VERBOSE].map(|name| (name.into(), Text::new())));
    let output =
        os::output_of(&launch, TIME_LIMIT).map_err(|error| Unfit::NoAnswer(os::reason(&error)))?;
    let description = find(&output, MARK).and_then(|at| Startup::parse(&output[at + MARK.len()..]));
    match description {
        Some(tcl) if !tcl.has_failed && tcl.refusal.is_none() => Ok(tcl),
        Some(tcl) => Err(Unfit::Described(Box::new(tcl))),
        None => {
            let said = lossy(&output);
            let first_line = said.lines().find(|line| !line.trim().is_empty());
            Err(Unfit::NoAnswer(first_line.unwrap_or("it ended without a word").into()))
        }
    }
}

/// The shells on this machine that can run the tools.
pub fn fit_shells(installation: &Installation) -> impl Iterator<Item = (Text, Startup)> {
    let probe = |shell: Text| probe(installation, &shell).ok().map(|tcl| (shell, tcl));
    shells_in_use().into_iter().filter_map(probe)
}

/// `tclsh`. On Windows, that of the Tcl whose `lib` folder holds us comes first, under any name.
pub fn default_shell(installation: &Installation) -> Text {
    let names = ["tclsh", "tclsh86", "tclsh86t", "tclsh90"].map(Text::from);
    let own = path::dirname(&installation.boot).and_then(path::dirname).unwrap_or_default();
    let own = names.iter().map(|name| path::child(&path::child(own, b"bin"), name));
    let mut candidates = own.chain(names.clone()).filter(|_| os::IS_WINDOWS);
    candidates.find_map(|name| os::find_program(&name)).unwrap_or(b"tclsh".to_vec())
}

impl Unfit {
    /// The whole problem, if it is Tcl that does not start.
    pub fn finding(&self) -> Option<Finding> {
        match self {
            Self::Described(tcl) if tcl.has_failed || !tcl.lacking_scripts.is_empty() => {
                tcl.faults().pop().map(|fault| startup_finding(tcl, fault))
            }
            _ => None,
        }
    }

    pub fn fault(&self, installation: &Installation, name: &[u8]) -> Fault {
        let shell = lossy(&os::find_program(name).unwrap_or(name.to_vec()));
        let mut lines = vec![match (self, self.finding()) {
            (_, Some(finding)) => plain_finding(&finding),
            (Self::Described(tcl), _) => format!(
                "{shell} is Tcl {}, which cannot load rpackage: {}",
                tcl.release,
                tcl.refusal.as_deref().unwrap_or_default()
            ),
            (Self::NoAnswer(said), _) => format!("{shell} does not start as a Tcl shell: {said}"),
            (Self::NotFound, _) => format!("this command needs a Tcl, and {shell} was not found"),
        }];
        lines.push(alternatives(installation));
        Fault::new(lines.join("\n"), &["RPACKAGE", "TCL"])
    }
}

/// One line on the Tcls that would do.
pub fn alternatives(installation: &Installation) -> String {
    let name =
        |(shell, tcl): (Text, Startup)| format!("-tcl {} (Tcl {})", lossy(&shell), tcl.release);
    let shells: Vec<String> = fit_shells(installation).map(name).collect();
    let builds = installation.builds.iter().filter(|(_, library)| os::is_file(library));
    let versions: Vec<String> = builds.map(|(version, _)| lossy(version)).collect();
    if shells.is_empty() {
        format!("No tclsh that would do was found. Install Tcl {}.", versions.join(" or "))
    } else {
        format!("These would do: {}", shells.join(", "))
    }
}
