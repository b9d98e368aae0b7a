//! Under `-try`, follows the fixes for a failed load and loads again, for as long as that leads on.

use std::cell::OnceCell;

use super::attempt::{Loaded, Loads};
use super::exit::EarlyExit;
use super::explainer::Explainer;
use super::remedy::{Follower, Remedied, Remedy};
use super::scratch_copy::ScratchCopy;
use crate::resolver::Request;
use crate::text::lossy;
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::definers::{Definers, is_of_tk, missing_name};
use crate::toolbox::diagnose::run::RunStep;
use crate::toolbox::diagnose::{Cause, Finding, run_causes, tools};
use crate::toolbox::report::{FindingText, Trial};

/// An error that only a run shows takes a round of its own, and a large package may have dozens.
const MAX_ROUNDS: usize = 100;

/// How many packages are tried for one missing name.
const MAX_DEFINERS: usize = 4;

/// One load, with the fixes that it had and the faults that remain.
struct Round {
    remedy: Remedy,
    followed: Vec<FindingText>,
    /// The folder of its scratch copy, with which the paths in its findings start.
    scratch: String,
    loaded: Loaded,
    trial: Trial,
    findings: Vec<Finding>,
}

impl Round {
    /// The requires that led to the failure, outermost first.
    fn chain(&self) -> Vec<&RunStep> {
        self.loaded.origin().map(|(interpreter, at)| interpreter.chain(at)).unwrap_or_default()
    }

    fn passes_through(&self, package: &str) -> bool {
        self.chain().iter().any(|step| step.asked().is_some_and(|asked| asked.name == package))
    }

    /// Whether the user is told a way past its failure.
    fn can_go_on(&self) -> bool {
        let is_mendable = |it: &Finding| !it.fix.is_empty() && !it.cause.is_clash();
        self.trial.lacks_display() || self.findings.iter().any(is_mendable)
    }

    fn words(&self, finding: &Finding) -> FindingText {
        FindingText::from(finding).without(&self.scratch)
    }

    fn has_followed(&self, finding: &Finding) -> bool {
        let fix = self.words(finding).fix;
        self.followed.iter().any(|earlier| earlier.fix == fix)
    }
}

/// Judges loads, and tries the fixes for those that have failed.
pub struct Repairs<'a> {
    loads: &'a Loads<'a>,
    explainer: Explainer<'a>,
    definers: OnceCell<Definers>,
}

impl<'a> Repairs<'a> {
    pub fn new(loads: &'a Loads<'a>) -> Self {
        Self { loads, explainer: Explainer::new(loads.tclsh), definers: OnceCell::new() }
    }

    pub fn judge(&self, request: &Request, loaded: Loaded) -> Result<Trial, EarlyExit> {
        let mut last = self.round(request, loaded, &self.explainer);
        let first = last.trial.clone();
        for _ in 0..MAX_ROUNDS {
            let next = match self.after(request, &last, &last.findings)? {
                None => self.with_definer(request, &last)?,
                next => next,
            };
            let Some(next) = next else { break };
            last = next;
        }
        let remaining = last.findings.iter().map(|finding| last.words(finding)).collect();
        Ok(first.after(last.followed, last.trial.without(&last.scratch), remaining))
    }

    fn round(&self, request: &Request, loaded: Loaded, explainer: &Explainer) -> Round {
        let tclsh = self.loads.tclsh;
        let mut trial = Trial::new(request, &loaded.run, &loaded.output, self.loads.limit);
        let mut findings = Vec::new();
        if let Some((interpreter, at)) = loaded.origin().filter(|_| !trial.has_loaded()) {
            let step = &interpreter.steps[at];
            trial.place = run_causes::place_of_failure(tclsh, step, step.parent.is_none());
            if !trial.lacks_display() {
                findings = explainer.cause_in_trial(interpreter, at);
            }
        }
        let remedy = Remedy::default();
        Round { remedy, followed: Vec::new(), scratch: String::new(), loaded, trial, findings }
    }

    /// The load after the fixes of these findings. `None` if none of them can be tried.
    fn after(
        &self,
        request: &Request,
        last: &Round,
        findings: &[Finding],
    ) -> Result<Option<Round>, EarlyExit> {
        let tclsh = self.loads.tclsh;
        let follower = Follower { tclsh, scratch: &last.scratch };
        let mut remedy = last.remedy.clone();
        let mut followed = last.followed.clone();
        for finding in findings {
            let words = last.words(finding);
            if followed.iter().all(|earlier| earlier.fix != words.fix)
                && let Some(further) = follower.follow(&remedy, &finding.fix)
            {
                remedy = further;
                followed.push(words);
            }
        }
        if followed.len() == last.followed.len() {
            return Ok(None);
        }
        let Ok(copy) = ScratchCopy::new(&self.loads.roots(&remedy), &remedy.files) else {
            return Ok(None);
        };
        let scratch = lossy(&tclsh.decode_name(&copy.prefix));
        let mut copy = Some(copy);
        let Some(loaded) = self.loads.again(request, &remedy, &mut copy)? else { return Ok(None) };
        let next = self.round(request, loaded, &Explainer::of_copy(tclsh));
        let next = Round { remedy, followed, scratch, ..next };
        // A package that names its files by their whole path goes past the copy, so nothing was tried.
        let is_bypassed = next.findings.iter().any(|finding| next.has_followed(finding));
        Ok(Some(next).filter(|_| !is_bypassed))
    }

    /// The load with the package that defines what was missed, if one is found to help.
    fn with_definer(&self, request: &Request, last: &Round) -> Result<Option<Round>, EarlyExit> {
        let tclsh = self.loads.tclsh;
        let chain = last.chain();
        let Some((step, asked)) = chain.last().and_then(|it| Some((it, it.asked()?))) else {
            return Ok(None);
        };
        let Some(used) = step.failure().and_then(missing_name) else { return Ok(None) };
        let mut definers = if is_of_tk(&used) {
            vec!["Tk".into()]
        } else {
            let all = || tools::definers(tclsh).unwrap_or_default();
            self.definers.get_or_init(all).of(tclsh, &used)
        };
        definers.retain(|definer| !last.passes_through(definer));
        let failure = last.trial.clone().without(&last.scratch);
        for definer in definers.iter().take(MAX_DEFINERS) {
            // A package that requires this one in its turn has to come before it, not within it.
            for place in [failure.place.clone(), Place::default()] {
                let cause = Cause::Unrequired { used: used.clone(), definer: definer.clone() };
                let version = step.version().map(str::as_bytes);
                let finding = Finding::error(cause, place).about(asked.name.as_bytes(), version);
                let finding = tools::with_fix(&Remedied { tclsh, remedy: &last.remedy }, finding);
                let Some(next) = self.after(request, last, &[finding])? else { continue };
                if next.trial.message == failure.message {
                    break;
                }
                // A definer that fails in its turn has proved nothing, unless there is no other.
                let is_past = next.trial.has_loaded() || !next.passes_through(definer);
                if is_past || (definers.len() == 1 && next.can_go_on()) {
                    return Ok(Some(next));
                }
            }
        }
        Ok(None)
    }
}
