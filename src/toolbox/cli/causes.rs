//! Has the failed requires of a run explained, each by the Tcl that had it or by one like it.
//!
//! That Tcl is started with [`CAUSES`] naming a file that holds a [`Question`]. As rpackage enters
//! it, it writes the causes beside each interpreter's file of events, and exits.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::explainer::{Explainer, failed_steps, is_worth_a_search};
use super::launch::Launcher;
use super::probe::default_shell;
use super::recording::Recorded;
use super::routes::{LaunchEnvironment, Route};
use super::tclsh::Tclsh;
use super::variables::{CAUSES, LOCK, OWN_LIBRARY, TCL_LIBRARY, TRACE, VERBOSE};
use crate::os::{self, Ending};
use crate::text::{Text, text};
use crate::toolbox::diagnose::run::{Interpreter, RecordedRun};
use crate::toolbox::diagnose::startup_finding;
use crate::toolbox::report::FindingText;
use crate::toolbox::startup::{
    Startup, StartupFault, is_archive, is_own_module, is_plain_shell, shells_around, shells_in_use,
};

const TIME_LIMIT: Duration = Duration::from_secs(300);

/// The findings for one interpreter, by the step in which each failure arose.
pub type CausesByStep = BTreeMap<usize, Vec<FindingText>>;

fn causes_file(events: &[u8]) -> Text {
    text![events, ".causes"]
}

/// A whole run, and the interpreters in it that one Tcl is to explain.
#[derive(Serialize, Deserialize)]
struct Question {
    command: Vec<String>,
    /// `None` if the program did not exit by itself.
    status: Option<i32>,
    event_files: Vec<Text>,
    /// Positions among those files.
    wanted: Vec<usize>,
}

/// [`CausesByStep`], with the one field that the JSON of a finding leaves out.
type StoredCauses = Vec<(usize, Vec<(bool, FindingText)>)>;

/// The part that runs in the Tcl. It writes nothing for an interpreter of another version.
pub fn write_causes(tclsh: &dyn Tclsh, question_file: &[u8]) -> Option<()> {
    let question: Question = serde_json::from_slice(&os::read_any(question_file).ok()?).ok()?;
    let now = os::microseconds();
    let read = |file: &Text| Interpreter::read(&os::read_any(file).ok()?, (0, now));
    let interpreters = question.event_files.iter().map(read).collect::<Option<_>>()?;
    let ending = question.status.map_or(Ending::OutOfTime, Ending::Exit);
    let run = RecordedRun::new(ending, now, interpreters);
    let explainer = Explainer::new(tclsh);
    let version = tclsh.query(&[b"::tcl::info::tclversion"])?;
    for position in question.wanted {
        let interpreter = run.interpreters.get(position)?;
        interpreter.identity.tcl.as_bytes().strip_prefix(&version[..])?;
        let causes = explainer.causes(&run, interpreter, &question.command).into_iter();
        let causes =
            serde_json::to_vec(&StoredCauses::from_iter(causes.map(|(step, findings)| {
                (step, findings.into_iter().map(|it| (it.repeats_the_error, it)).collect())
            })));
        os::publish(&causes_file(&question.event_files[position]), &causes.ok()?, false).ok()?;
    }
    Some(())
}

fn read_causes(events: &[u8]) -> Option<CausesByStep> {
    // The kind of a finding is text that lives as long as the program.
    let answer: StoredCauses =
        serde_json::from_slice(os::read_any(&causes_file(events)).ok()?.leak()).ok()?;
    let whole = |(repeats_the_error, finding)| FindingText { repeats_the_error, ..finding };
    let causes = answer.into_iter();
    Some(causes.map(|(step, findings)| (step, findings.into_iter().map(whole).collect())).collect())
}

impl Launcher<'_> {
    /// The causes for each interpreter, and the releases of Tcl for which no shell was found.
    pub fn causes(
        &self,
        recorded: &Recorded,
        command: &[String],
    ) -> (Vec<CausesByStep>, Vec<String>) {
        let run = &recorded.run;
        let mut by_tcl = BTreeMap::<_, Vec<usize>>::new();
        let needs_search = |position: usize| {
            let interpreter = &run.interpreters[position];
            failed_steps(interpreter).any(|step| is_worth_a_search(run, interpreter, step))
        };
        for (position, interpreter) in run.interpreters.iter().enumerate() {
            // A later interpreter may miss what an earlier one has, which is told even if caught.
            if needs_search(position) || (position > 0 && failed_steps(interpreter).count() > 0) {
                let identity = &interpreter.identity;
                by_tcl.entry((&identity.tcl, &identity.program)).or_default().push(position);
            }
        }
        let mut unexplained = Vec::new();
        for wanted in by_tcl.into_values() {
            let tcl = recorded.tcl_of(&run.interpreters[wanted[0]]);
            let is_needed = wanted.iter().copied().any(needs_search);
            let status = if let Ending::Exit(status) = run.ending { Some(status) } else { None };
            let command = command.to_vec();
            let event_files = recorded.event_files.clone();
            let question = Question { command, status, event_files, wanted };
            if !self.ask_any(&tcl, &question) && is_needed && !unexplained.contains(&tcl.release) {
                unexplained.push(tcl.release);
            }
        }
        let causes =
            run.interpreters.iter().zip(&recorded.event_files).map(|(interpreter, file)| {
                let bare = || failed_steps(interpreter).map(|step| (step, Vec::new())).collect();
                let mut causes = read_causes(file).unwrap_or_else(bare);
                blame_missing_modules(&recorded.tcl_of(interpreter), interpreter, &mut causes);
                for (&position, findings) in &mut causes {
                    if !run.fate(interpreter, position).is_caught() {
                        self.compare_run(interpreter, position, findings);
                    }
                }
                causes
            });
        (causes.collect(), unexplained)
    }

    /// Whether some shell has answered. The program itself is started again only if it is a shell,
    /// or a shell with a zip attached.
    fn ask_any(&self, tcl: &Startup, question: &Question) -> bool {
        let events = &question.event_files[question.wanted[0]];
        let file = text![events, ".question"];
        let text = serde_json::to_vec(question);
        if text.is_ok_and(|text| os::publish(&file, &text, false).is_err()) {
            return false;
        }
        let answers = |shell: Text| {
            self.ask(shell, tcl, &file);
            os::is_file(&causes_file(events))
        };
        let is_image = || {
            !tcl.version().starts_with('8')
                && self.installation.preload().is_some()
                && is_archive(&tcl.program)
        };
        let is_shell = is_plain_shell(&tcl.program) || is_image();
        let named = self.tclsh.iter().cloned();
        (is_shell && answers(tcl.program.clone()))
            || shells_around(tcl).into_iter().any(answers)
            || named.chain([default_shell(self.installation)]).any(answers)
            || shells_in_use().into_iter().any(answers)
    }

    fn ask(&self, shell: Text, tcl: &Startup, question_file: &[u8]) {
        let route = self.installation.preload().map_or(Route::InitScript, Route::Preload);
        let library_variable =
            if matches!(route, Route::InitScript) { OWN_LIBRARY } else { TCL_LIBRARY };
        let mut environment = LaunchEnvironment::new(self.installation, route, self.settings);
        // A wrapper may have given the program what it needs to start.
        if shell == tcl.program {
            if let Some(value) = &tcl.variable {
                environment.set(library_variable, value);
            }
            if let Some(value) = &tcl.loader_path {
                environment.set("LD_LIBRARY_PATH", value);
            }
        }
        for name in [LOCK, TRACE, VERBOSE] {
            environment.set(name, b"");
        }
        environment.set(CAUSES, question_file);
        drop(os::output_of(&environment.around(vec![shell]), TIME_LIMIT));
    }
}

/// A copy of Tcl that lacks its own modules is the cause of a miss of one, whatever else is known.
fn blame_missing_modules(tcl: &Startup, interpreter: &Interpreter, causes: &mut CausesByStep) {
    for (&position, findings) in causes.iter_mut().filter(|_| tcl.lacks_modules) {
        let step = &interpreter.steps[position];
        if step.is_miss() && step.asked().is_some_and(|asked| is_own_module(&asked.name)) {
            *findings = vec![FindingText::from(&startup_finding(tcl, StartupFault::NoModules))];
        }
    }
}
