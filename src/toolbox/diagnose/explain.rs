//! `explain`: which version a require would load, and why not each of the others.

use super::analysis::Analysis;
use super::cause::{Cause, Reason};
use super::choice::Choice;
use super::finding::Finding;
use super::{failure, module_names, stale, unmet};
use crate::resolver::Request;
use crate::text::lossy;
use crate::toolbox::catalog::{Candidate, CopyKind, Place};
use crate::toolbox::simulate::{Overrides, Program};
use crate::version::Version;

/// The answer of `explain`.
pub struct Explanation {
    /// A package, or the path of a script.
    pub name: String,
    pub is_script: bool,
    pub requirements: Vec<String>,
    /// Whether the files show nothing that is sure to make it fail.
    pub ok: bool,
    /// What it would take, even if that then fails to load.
    pub version: Option<String>,
    pub loaded: bool,
    pub candidates: Vec<Considered>,
    /// Errors first.
    pub findings: Vec<Finding>,
}

/// A copy that a require could take, and why it does not.
pub struct Considered {
    pub version: String,
    pub kind: CopyKind,
    pub place: Place,
    /// `None` for the one that is chosen.
    pub reason: Option<Reason>,
}

/// `site` is where the require is written, if it is in a file.
pub fn package(analysis: &Analysis, request: &Request, site: Option<&Place>) -> Explanation {
    let catalog = analysis.catalog;
    let name = &request.name;
    let loaded = catalog.survey.loaded.get(name);
    let choice = Choice::new(catalog, request);
    let mut findings = unmet::why_unmet(analysis, request);
    if let [Finding { cause: Cause::NotInstalled { .. } | Cause::OtherVersions { .. }, .. }] =
        findings[..]
    {
        findings.extend(analysis.hidden.possible_causes(name));
    } else if findings.is_empty() {
        findings.extend(unmet::pin_in_the_way(catalog, request));
    }
    let is_met = findings.is_empty();
    if loaded.is_none() {
        findings.splice(..0, stale::cached_indexes_of(catalog, name, choice.chosen));
    }
    if is_met && choice.chosen.is_some() {
        findings.extend(simulated_findings(analysis, &Program::require(request)));
    }
    findings.extend(choice.surprises());
    let letters = lossy(name).to_lowercase();
    let same_letters =
        |it: &Finding| it.package.as_ref().is_some_and(|it| it.to_lowercase() == letters);
    findings.extend(module_names::case_clashes(catalog).into_iter().filter(same_letters));

    let in_use = loaded
        .filter(|_| is_met)
        .and_then(|have| catalog.winner(name, &Version::parse(&have.version).ok()?));
    let consider = |copy: &Candidate| Considered {
        version: copy.version().to_string(),
        kind: copy.kind,
        place: catalog.place(copy),
        reason: choice
            .chosen
            .or(in_use)
            .is_none_or(|taken| !taken.is(copy))
            .then(|| choice.why_not(copy)),
    };
    let mut copies: Vec<&Candidate> = catalog.copies(name).iter().collect();
    copies.sort_by(|left, right| right.version().cmp(left.version()));
    let version = loaded
        .map(|package| lossy(&package.version))
        .or(choice.chosen.map(|copy| copy.version().to_string()));
    Explanation {
        is_script: false,
        requirements: request.requirements.iter().map(|wanted| lossy(&wanted.text())).collect(),
        version: version.filter(|_| is_met),
        loaded: loaded.is_some(),
        candidates: copies.into_iter().map(consider).collect(),
        ..verdict(name, analysis.with_fixes_for(findings, site))
    }
}

pub fn script(analysis: &Analysis, program: &Program) -> Explanation {
    verdict(&program.title, analysis.with_fixes(simulated_findings(analysis, program)))
}

fn simulated_findings(analysis: &Analysis, program: &Program) -> Vec<Finding> {
    let simulation = analysis.simulate(program, &Overrides::default());
    let start = usize::from(!program.is_script);
    let mut findings = Vec::new();
    for node in simulation.nodes.iter().skip(start + 1) {
        let stale =
            stale::cached_indexes_of(analysis.catalog, node.subject.name, node.subject.copy);
        findings.extend(stale.into_iter().map(|finding| {
            if node.optional_require.is_some() { finding.sure(false) } else { finding }
        }));
    }
    findings.extend(failure::why_it_would_fail(analysis, &simulation, start));
    findings.extend(failure::unread_indexes(analysis, &simulation));
    findings
}

fn verdict(name: &[u8], mut findings: Vec<Finding>) -> Explanation {
    findings.sort_by_key(|finding| !finding.is_error());
    for finding in &mut findings {
        finding.package.get_or_insert_with(|| lossy(name));
    }
    let ok = !findings.iter().any(Finding::is_error);
    Explanation {
        name: lossy(name),
        is_script: true,
        requirements: Vec::new(),
        ok,
        version: None,
        loaded: false,
        candidates: Vec::new(),
        findings,
    }
}
