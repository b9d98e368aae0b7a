//! Asks the other installed Tcls whether they have what a require has missed. They run no package.

use std::time::Duration;

use serde_json::Value;

use super::launch::Launcher;
use super::probe::probe;
use super::tclsh::Tclsh;
use super::variables::{ALONE, LOCK, TRACE, VERBOSE};
use crate::os;
use crate::resolver::Request;
use crate::text::{Text, lossy, text};
use crate::toolbox::diagnose::run::Interpreter;
use crate::toolbox::diagnose::{Cause, Finding, Fix, run_causes};
use crate::toolbox::report::FindingText;
use crate::toolbox::startup::{is_plain_shell, shells_in_use};
use crate::version::Requirement;

const TIME_LIMIT: Duration = Duration::from_secs(60);

/// The kinds of finding that another Tcl may not have.
const OF_ONE_TCL: [&str; 5] = ["not-installed", "version", "guard", "other-tcl", "word-size"];

/// A finding as data or in words.
pub trait Comparable: Sized {
    fn words(&self) -> FindingText;
    fn of(finding: Finding) -> Self;
    fn take_fix(&mut self, other: &Self);
}

impl Comparable for Finding {
    fn words(&self) -> FindingText {
        self.into()
    }

    fn of(finding: Finding) -> Self {
        finding
    }

    fn take_fix(&mut self, other: &Self) {
        self.fix = other.fix.clone();
    }
}

impl Comparable for FindingText {
    fn words(&self) -> FindingText {
        self.clone()
    }

    fn of(finding: Finding) -> Self {
        (&finding).into()
    }

    fn take_fix(&mut self, other: &Self) {
        self.fix = other.fix.clone();
    }
}

/// What another shell is asked to explain. All is as the system takes it.
struct Question {
    /// The program that has failed.
    program: Text,
    folders: Vec<Text>,
    /// A name or a script, and any requirements.
    words: Vec<Text>,
}

impl Launcher<'_> {
    /// For a require that our own Tcl was asked about.
    pub fn compare_here<F: Comparable>(
        &self,
        tclsh: &dyn Tclsh,
        request: &Request,
        findings: &mut Vec<F>,
    ) {
        let Ok(program) = tclsh.executable() else { return };
        let mut words = vec![tclsh.encode_name(&request.name)];
        words.extend(request.requirements.iter().map(Requirement::text));
        self.compare(&Question { program, folders: self.settings.path.clone(), words }, findings);
    }

    /// For a step of a real run. The other Tcl must have all that the program itself asked for.
    pub fn compare_run(
        &self,
        interpreter: &Interpreter,
        position: usize,
        findings: &mut Vec<FindingText>,
    ) {
        let Some(failed) = interpreter.steps[position].failure() else { return };
        let Some(asked) = interpreter.chain(position).first().and_then(|it| it.asked()) else {
            return;
        };
        let words = [&asked.name].into_iter().chain(&asked.requirements);
        let question = Question {
            program: interpreter.identity.program.clone().into(),
            folders: run_causes::asker_of(interpreter, &failed.context).search_path,
            words: words.map(|word| word.clone().into()).collect(),
        };
        self.compare(&question, findings);
    }

    fn compare<F: Comparable>(&self, question: &Question, findings: &mut Vec<F>) {
        if os::variable(ALONE).is_some() {
            return;
        }
        let texts: Vec<FindingText> = findings.iter().map(F::words).collect();
        // An edit that mends the package is worth more than another Tcl.
        let is_of_one_tcl = |it: &FindingText| {
            it.is_error()
                && OF_ONE_TCL.contains(&it.because.as_deref().unwrap_or(it).kind)
                && !it.fix.starts_with("in ")
        };
        let Some(position) = texts.iter().position(is_of_one_tcl) else { return };
        let own = os::real_path(&question.program);
        let mut others = shells_in_use().into_iter().filter(|it| os::real_path(it) != own);
        let Some(shell) = others.find(|shell| self.has_all(shell, question, &question.words))
        else {
            return;
        };
        let Ok(tcl) = probe(self.installation, &shell) else { return };
        let old = &texts[position];
        let root = old.because.as_deref().unwrap_or(old);
        // The other Tcl may do without it, if it is required only under a condition.
        let has_too = |name: &String| {
            let words = [name.clone().into_bytes()];
            words[0] == question.words[0] || self.has_all(&shell, question, &words)
        };
        let missing = root.package.clone().filter(|it| root.kind == "not-installed" && has_too(it));
        let shell = lossy(&shell);
        let replaces = missing.is_some();
        let cause = Cause::OtherShell { shell: shell.clone(), release: tcl.release, missing };
        let mut finding = Finding::error(cause, old.place.clone()).about(&question.words[0], None);
        // A program with Tcl inside cannot be given another.
        let can_switch = is_plain_shell(&own);
        finding.fix.extend(can_switch.then_some(Fix::OtherShell(shell)));
        let mut finding = F::of(finding);
        if !replaces {
            return findings.insert(position + 1, finding);
        }
        // One command that gives this Tcl the package is less of a change.
        if !can_switch || old.fix.starts_with("sudo ") {
            finding.take_fix(&findings[position]);
        }
        findings[position] = finding;
    }

    fn has_all(&self, shell: &[u8], question: &Question, words: &[Text]) -> bool {
        let mut arguments = vec![text!["-json"]];
        // What is in a zip is there only for the process that has mounted it.
        for folder in question.folders.iter().filter(|folder| os::is_folder(folder)) {
            arguments.extend([text!["-path"], folder.clone()]);
        }
        arguments.extend([text!["explain"], text!["--"]]);
        arguments.extend_from_slice(words);
        let mut launch = self.installation.script_in(shell.to_vec(), arguments);
        launch.environment.extend([LOCK, TRACE, VERBOSE].map(|name| (name.into(), Text::new())));
        launch.environment.push((ALONE.into(), text!["1"]));
        let answer = os::output_of(&launch, TIME_LIMIT).unwrap_or_default();
        serde_json::from_slice::<Value>(&answer).is_ok_and(|answer| answer["ok"] == true)
    }
}
