//! What is wrong with Tcl or Tk itself, in words.

use serde::Serialize;
use serde_json::Value;

use super::enable::EnableState;
use super::finding::FindingText;
use super::json::to_value;
use super::page::{Page, Report, Style};
use crate::os::IS_WINDOWS;
use crate::text::lossy;
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::Severity;
use crate::toolbox::startup::{
    FolderState, LibrarySource, Remedy, Startup, StartupFault, StartupProblem,
};

/// A problem in words. In JSON it is a finding with a few more fields.
#[derive(Serialize)]
pub struct StartupText {
    #[serde(flatten)]
    pub finding: FindingText,
    program: String,
    looked: Vec<FolderText>,
    /// `NAME=VALUE`, unquoted, if a variable mends it.
    setting: Option<String>,
}

#[derive(Serialize)]
struct FolderText {
    folder: String,
    /// What is wrong there.
    fault: String,
    #[serde(skip)]
    is_absent: bool,
}

/// As one word for the user's shell.
fn quoted(path: &[u8]) -> String {
    let text = lossy(path);
    if text.chars().all(|it| it.is_alphanumeric() || "/._-+:@".contains(it)) {
        text
    } else if IS_WINDOWS {
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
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

fn cause(StartupProblem { of: tcl, fault, .. }: &StartupProblem) -> String {
    let who = identity(tcl);
    let script = tcl.product.script();
    match fault {
        StartupFault::NoScripts if tcl.is_forecast => {
            format!("{who} has no usable {script} in the folders where Tcl looks for one")
        }
        StartupFault::NoScripts => format!("{who} can't find a usable {script}"),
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

fn fix(StartupProblem { of: tcl, fault, remedy }: &StartupProblem) -> String {
    let name = tcl.product.name();
    let variable = tcl.product.variable();
    let missing = match fault {
        StartupFault::NoModules => "modules",
        StartupFault::NoEncodings => "encodings",
        _ => "scripts",
    };
    match remedy {
        Remedy::Set { variable, value } if IS_WINDOWS => {
            format!("set \"{variable}={}\"", lossy(value))
        }
        Remedy::Set { variable, value } => format!("{variable}={}", quoted(value)),
        Remedy::Unset if IS_WINDOWS => format!("set {variable}="),
        Remedy::Unset => format!("unset {variable}"),
        Remedy::Copy { from, to } => {
            let why = if tcl.host_names_folder() {
                "names that folder itself".into()
            } else {
                format!("sets {variable} itself")
            };
            let from = quoted(from);
            let to = quoted(to);
            let command = if IS_WINDOWS {
                format!("robocopy {from} {to} /e")
            } else {
                format!("mkdir -p {to} && cp -RL {from}/. {to}")
            };
            format!("the program {why}, so ship the {missing} there: {command}")
        }
        Remedy::Supply(folder) => {
            let place = match folder {
                Some(folder) => format!("in {}", lossy(folder)),
                None => format!("and name their folder in {variable}"),
            };
            format!(
                "none were found: install or ship the {missing} of {name} {}, {place}",
                tcl.release
            )
        }
        Remedy::None if *fault == StartupFault::NeverInitialised => {
            "have the program call Tcl_Init after Tcl_CreateInterp".into()
        }
        Remedy::None => String::new(),
    }
}

impl From<&StartupProblem> for StartupText {
    fn from(problem: &StartupProblem) -> Self {
        let tcl = &problem.of;
        let (kind, severity) = match problem.fault {
            StartupFault::NoScripts if tcl.is_forecast => ("no-scripts", Severity::Warning),
            StartupFault::NoScripts => ("no-scripts", Severity::Error),
            StartupFault::StaleVariable => ("stale-variable", Severity::Warning),
            StartupFault::NoModules => ("no-modules", Severity::Error),
            StartupFault::NoEncodings => ("no-encodings", Severity::Warning),
            StartupFault::NeverInitialised => ("no-init", Severity::Warning),
            StartupFault::NotEntered(_) => ("not-entered", Severity::Warning),
        };
        let shows_folders =
            matches!(problem.fault, StartupFault::NoScripts | StartupFault::StaleVariable);
        let looked = tcl.folders.iter().filter(|_| shows_folders).map(|(folder, state)| {
            let is_named = tcl.variable.as_ref() == Some(folder);
            let note = format!(", and {} names it", tcl.product.variable());
            FolderText {
                folder: lossy(folder),
                fault: folder_fault(tcl, state) + if is_named { &note } else { "" },
                is_absent: *state == FolderState::Absent && !is_named,
            }
        });
        let finding = FindingText {
            severity,
            kind,
            package: Some(tcl.product.name().into()),
            version: Some(tcl.release.clone()),
            cause: cause(problem),
            place: Place::new(tcl.library.as_ref().unwrap_or(&tcl.program), 0),
            fix: fix(problem),
            because: None,
            also_needed_by: Vec::new(),
            breaks: None,
            repeats_the_error: false,
        };
        let setting = match &problem.remedy {
            Remedy::Set { variable, value } => Some(format!("{variable}={}", lossy(value))),
            _ => None,
        };
        Self { finding, program: lossy(&tcl.program), looked: looked.collect(), setting }
    }
}

impl StartupText {
    pub fn is_error(&self) -> bool {
        self.finding.severity == Severity::Error
    }

    /// The lines below the cause, each with its label.
    fn details(&self) -> Vec<(&'static str, String)> {
        let (absent, others): (Vec<_>, Vec<_>) = self.looked.iter().partition(|it| it.is_absent);
        let absent: Vec<&str> = absent.iter().map(|place| place.folder.as_str()).collect();
        let tried =
            others.iter().map(|place| ("tried", format!("{} {}", place.folder, place.fault)));
        let rest = [("absent", absent.join(", ")), ("fix", self.finding.fix.clone())];
        tried.chain(rest).filter(|(_, text)| !text.is_empty()).collect()
    }

    /// All its lines, for the message of an error.
    pub fn plain(&self) -> String {
        let details =
            self.details().into_iter().map(|(label, text)| format!("\n  {label}: {text}"));
        self.finding.cause.clone() + &details.collect::<String>()
    }

    fn write(&self, page: &mut Page) {
        let label = match self.finding.severity {
            Severity::Error => (Style::Bad, "error: "),
            Severity::Warning => (Style::Doubtful, "warning: "),
        };
        page.line(&[label, (Style::Plain, &self.finding.cause)]);
        for (label, text) in self.details() {
            page.line(&[(Style::Faint, &format!("  {label}: ")), (Style::Plain, &text)]);
        }
    }
}

/// `doctor`'s report, which begins with Tcl itself. One that does not start has no packages to check.
pub struct Checkup<'r> {
    pub problems: Vec<StartupText>,
    /// Its counts include the problems.
    pub packages: Option<&'r dyn Report>,
    /// `None` if only some folders were checked, or if that Tcl does not start.
    pub enable: Option<EnableState>,
}

#[derive(Serialize)]
struct EmptyDiagnosisJson {
    packages: usize,
    errors: usize,
    warnings: usize,
    findings: [(); 0],
}

impl Report for Checkup<'_> {
    fn data(&self) -> Value {
        let errors = self.problems.iter().filter(|problem| problem.is_error()).count();
        let warnings = self.problems.len() - errors;
        let nothing =
            || to_value(EmptyDiagnosisJson { packages: 0, errors, warnings, findings: [] });
        let mut data = self.packages.map_or_else(nothing, Report::data);
        if let Some(findings) = data["findings"].as_array_mut() {
            findings.splice(..0, self.problems.iter().map(to_value));
        }
        if let Some(state) = &self.enable {
            data["enable"] = to_value(state);
        }
        data
    }

    fn write(&self, page: &mut Page) {
        for problem in &self.problems {
            problem.write(page);
        }
        if let Some(state) = &self.enable {
            state.write(page);
        }
        if let Some(report) = &self.packages {
            report.write(page);
        }
    }

    fn is_fine(&self) -> bool {
        self.packages.is_some_and(Report::is_fine)
            && !self.problems.iter().any(StartupText::is_error)
    }
}

/// `trace`'s report, which ends with what is wrong with each Tcl that ran.
pub struct TracedWithStartup<'r> {
    pub requires: &'r dyn Report,
    pub problems: Vec<StartupText>,
    /// The releases of Tcl whose failures no tclsh was found to explain.
    pub unexplained: Vec<String>,
}

impl Report for TracedWithStartup<'_> {
    fn data(&self) -> Value {
        let mut data = self.requires.data();
        data["startup"] = to_value(&self.problems);
        data["unexplained"] = to_value(&self.unexplained);
        data
    }

    fn write(&self, page: &mut Page) {
        self.requires.write(page);
        for release in &self.unexplained {
            page.plain(&format!(
                "To say why those requires failed takes a tclsh like Tcl {release}. Name one with -tcl."
            ));
        }
        for problem in &self.problems {
            problem.write(page);
        }
    }

    fn is_fine(&self) -> bool {
        self.requires.is_fine()
    }
}
