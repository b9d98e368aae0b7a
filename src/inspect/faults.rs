//! What is wrong with one copy of a package. An error here is a load that is sure to fail.

use super::catalog::{Candidate, Catalog, Kind};
use super::finding::{Finding, Place};
use crate::discovery::path;
use crate::os::Unread;
use crate::resolver::Request;
use crate::scan::{self, Certainty, Event, Fact, Files, Unusable, Verb};
use crate::script::SyntaxError;
use crate::text::{Text, TextSet, contains, find, lossy};
use crate::version::{Requirement, Version, satisfies_any};

const USE_LIST: &str = "build the script with list: [list source [file join $dir FILE]]";

/// The faults that do not depend on what else is installed.
pub fn own(catalog: &Catalog, copy: &Candidate) -> Vec<Finding> {
    if copy.kind == Kind::Program {
        return Vec::new();
    }
    let folder = copy.offer.origin.as_deref().and_then(path::dirname).unwrap_or_default();
    let mut findings = match splits_folder(&copy.offer.script, folder) {
        true => vec![unquoted_dir(&copy.title(), catalog.place(copy), true)],
        false => load_errors(catalog, copy),
    };
    findings.extend(late_dir(catalog, copy));
    if !findings.iter().any(Finding::is_error) {
        findings.extend(wrong_provide(catalog, copy));
    }
    about(copy, findings)
}

fn about(copy: &Candidate, findings: Vec<Finding>) -> Vec<Finding> {
    findings
        .into_iter()
        .map(|finding| finding.about(copy.name(), Some(copy.version().as_ref())))
        .collect()
}

struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &[u8]) -> Result<Text, Unread> {
        Err(Unread::Missing)
    }

    fn list(&self, _: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        Err(Unread::Missing)
    }

    fn query(&self, _: &[&[u8]]) -> Option<Text> {
        None
    }
}

/// Whether a load script has `folder` in it in such a way that it falls apart at a space.
pub fn splits_folder(script: &[u8], folder: &[u8]) -> bool {
    let Some(space) = folder.iter().position(u8::is_ascii_whitespace) else { return false };
    scan::scan_script(&NoFiles, script).iter().any(|fact| match &fact.event {
        Event::Load(file) => *file == folder[..space],
        Event::Computed { verb: Verb::Source, command, .. } => {
            !command.contains(&b'[') && find(command, &folder[..=space]).is_some()
        }
        _ => false,
    })
}

pub fn unquoted_dir(title: &str, place: Place, broken_now: bool) -> Finding {
    let effect = if broken_now {
        "and its folder has a space in its name"
    } else {
        "so it would break in a folder with a space"
    };
    let cause = format!("the index of {title} does not quote $dir, {effect}");
    Finding::error("unquoted-dir", cause, place, USE_LIST).sure(broken_now)
}

/// A load script in braces, which names `$dir` when the variable is long gone.
fn late_dir(catalog: &Catalog, copy: &Candidate) -> Option<Finding> {
    let [Fact { event: Event::Computed { verb: Verb::Source | Verb::Load, command, .. }, .. }, ..] =
        catalog.facts(copy)
    else {
        return None;
    };
    let is_first = copy.offer.script.trim_ascii_start().starts_with(command);
    let cause = format!(
        "the load script of {} uses $dir, which is set only while the index is read",
        copy.title()
    );
    (is_first && contains(command, "$dir"))
        .then(|| Finding::error("unquoted-dir", cause, catalog.place(copy), USE_LIST))
}

fn load_errors(catalog: &Catalog, copy: &Candidate) -> Vec<Finding> {
    let finding = |fact: &Fact| {
        let (file, why) = match &fact.event {
            Event::Fail(message) => {
                let message =
                    message.as_ref().map(|it| format!(": {}", lossy(it))).unwrap_or_default();
                let cause = format!("{} raises an error when it is loaded{message}", copy.title());
                return Some(Finding::error(
                    "raises",
                    cause,
                    catalog.place_of(copy, fact),
                    "do as it says, or use another package",
                ));
            }
            Event::Unusable { file, why } => (file, *why),
            Event::Load(file) if file.starts_with(b"/") && catalog.files.is_missing(file) => {
                (file, Unusable::Missing)
            }
            _ => return None,
        };
        let (kind, fix) = match why {
            Unusable::Missing => {
                ("missing-file", "reinstall the package, or correct the file name")
            }
            Unusable::Unreadable => ("unreadable", "make it readable: chmod a+r"),
            Unusable::Utf16 => ("encoding", "save it as UTF-8"),
            Unusable::Syntax(SyntaxError::Malformed(_)) => {
                ("syntax", "correct the command that starts on this line")
            }
            Unusable::Syntax(SyntaxError::Limit(_)) => {
                ("limit", "check it by loading it: Tcl has no such limit")
            }
        };
        let cause = format!("{} needs {}, which {why}", copy.title(), lossy(file));
        let sure = fact.certainty == Certainty::Certain && kind != "limit";
        (fact.certainty <= Certainty::Guarded)
            .then(|| Finding::error(kind, cause, catalog.place_of(copy, fact), fix).sure(sure))
    };
    catalog.facts(copy).iter().filter_map(finding).collect()
}

fn wrong_provide(catalog: &Catalog, copy: &Candidate) -> Option<Finding> {
    let (facts, name) = (catalog.facts(copy), copy.name());
    let claim = if copy.kind == Kind::Module { "the file name says" } else { "the index says" };
    let other_version = |fact: &'_ Fact| match &fact.event {
        Event::Provide { name: given, version } if given == name => Version::parse(version)
            .ok()
            .is_none_or(|it| it != *copy.version())
            .then(|| lossy(version)),
        _ => None,
    };
    let may_be_right =
        facts.iter().any(|fact| fact.event.may_provide(name) && other_version(fact).is_none());
    let wrong = facts
        .iter()
        .filter_map(|fact| Some((fact, other_version(fact)?)))
        .min_by_key(|(fact, _)| fact.certainty);
    if let Some((fact, provided)) =
        wrong.filter(|(fact, _)| fact.certainty == Certainty::Certain || !may_be_right)
    {
        let cause = format!(
            "{claim} {}, but the source provides {provided} at {}",
            copy.title(),
            catalog.place_of(copy, fact)
        );
        let fix = if Version::parse(provided.as_bytes()).is_err() {
            format!("write {} in the source", copy.version())
        } else if copy.kind == Kind::Module {
            format!("rename the file to end in -{provided}.tm")
        } else {
            format!("write {provided} in the index, or run rpackage mkindex -force on its folder")
        };
        return Some(Finding::error("version-mismatch", cause, catalog.place(copy), fix));
    }
    let by_others = || dependencies_may(catalog, facts, &|event| event.may_provide(name));
    let is_alias =
        facts.iter().any(|fact| fact.at.file.is_none() && matches!(fact.event, Event::Require(_)));
    if may_be_right
        || catalog.survey.search.provided.iter().any(|it| it == name)
        || (is_alias && by_others())
    {
        return None;
    }
    let instead = facts.iter().find_map(|fact| match &fact.event {
        Event::Provide { name, .. } => Some(format!("provides {} instead", lossy(name))),
        _ => None,
    });
    let cause = format!(
        "{claim} {}, but the source {}",
        copy.title(),
        instead.as_deref().unwrap_or("provides nothing")
    );
    let fix = format!("add to the source: package provide {}", copy.title());
    Some(Finding::error("not-provided", cause, catalog.place(copy), fix).sure(!by_others()))
}

/// Whether `test` may hold for anything that the packages required in `facts` do, or theirs.
fn dependencies_may(catalog: &Catalog, facts: &[Fact], test: &dyn Fn(&Event) -> bool) -> bool {
    let (mut seen, mut pending) = (TextSet::default(), vec![facts]);
    while let Some(facts) = pending.pop() {
        for fact in facts {
            match &fact.event {
                Event::Computed { verb: Verb::Require, .. }
                    if fact.certainty < Certainty::Deferred =>
                {
                    return true;
                }
                Event::Require(request)
                    if !catalog.survey.loaded.contains_key(&request.name)
                        && seen.insert(request.name.clone()) =>
                {
                    for facts in
                        catalog.copies(&request.name).iter().map(|copy| catalog.facts(copy))
                    {
                        if facts.iter().any(|fact| test(&fact.event)) {
                            return true;
                        }
                        pending.push(facts);
                    }
                }
                _ => {}
            }
        }
    }
    false
}

/// The requires of a copy that nothing installed can satisfy.
pub fn unmet_requires(catalog: &Catalog, copy: &Candidate) -> Vec<Finding> {
    let facts = catalog.facts(copy);
    let finding = |(position, fact): (usize, &Fact)| {
        let Event::Require(request) = &fact.event else { return None };
        let (mut finding, earlier) = (unmet(catalog, request)?, &facts[..position]);
        if fact.certainty > Certainty::Guarded
            || earlier.iter().any(|it| surely_supplies(&it.event, &request.name))
        {
            return None;
        }
        let may_supply =
            |event: &Event| event.may_provide(&request.name) || may_offer(event, &request.name);
        let may_turn_up = finding.kind != "conflict"
            && (earlier.iter().any(|it| may_supply(&it.event))
                || dependencies_may(catalog, earlier, &may_supply));
        // A package that the caller happens to have loaded is no fault of the installation.
        let is_circumstance = finding.kind == "conflict" && catalog.can_satisfy(request);
        finding.cause = format!(
            "{} requires {}, but {}",
            copy.title(),
            lossy(&request.wording()),
            finding.cause
        );
        finding.place = catalog.place_of(copy, fact);
        Some(
            Finding { kind: "dependency", ..finding }
                .sure(fact.certainty == Certainty::Certain && !may_turn_up && !is_circumstance),
        )
    };
    about(copy, facts.iter().enumerate().filter_map(finding).collect())
}

fn surely_supplies(event: &Event, package: &[u8]) -> bool {
    matches!(event, Event::Provide { name, .. } | Event::Offer { name, .. } if name == package)
}

fn may_offer(event: &Event, package: &[u8]) -> bool {
    surely_supplies(event, package)
        || matches!(
            event,
            Event::AddSearchPath(_)
                | Event::AddModulePath(_)
                | Event::Computed { verb: Verb::Offer, .. }
        )
}

/// Why a request cannot be met, if what is loaded or installed does not suit it.
pub fn unmet(catalog: &Catalog, request: &Request) -> Option<Finding> {
    let name = lossy(&request.name);
    if let Some(loaded) = catalog.survey.loaded.get(&request.name) {
        let version = Version::parse(&loaded.version)
            .ok()
            .filter(|it| !satisfies_any(it, &request.requirements))?;
        let (cause, fix) = match &loaded.required_by {
            Some(by) => (
                format!("{name} {version} is already loaded: {} required it", lossy(by)),
                format!("require {} before that, or use a lock file", lossy(&request.wording())),
            ),
            None => (
                format!("this interpreter has {name} {version}"),
                "use versions that go together".into(),
            ),
        };
        let fix = open_ended_fix(&request.requirements, &version).unwrap_or(fix);
        return Some(Finding::error("conflict", cause, Place::default(), fix));
    }
    if catalog.can_satisfy(request) {
        return None;
    }
    let install = format!("install {}", lossy(&request.wording()));
    Some(match (catalog.winners(&request.name).last(), &catalog.near_names(&request.name)[..]) {
        (Some(newest), _) => {
            let cause = format!("{name} is installed only as {}", catalog.installed(&request.name));
            let fix = open_ended_fix(&request.requirements, newest.version()).unwrap_or(install);
            Finding::error("version", cause, catalog.place(newest), fix)
        }
        (None, []) => {
            let fix = format!("{install}, or add the folder that holds it to TCLLIBPATH");
            Finding::error(
                "not-installed",
                format!("{name} is not installed"),
                Place::default(),
                fix,
            )
        }
        (None, near) => {
            let same_letters = near[0].to_lowercase() == name.to_lowercase();
            let hint = if same_letters { ": case matters in a name" } else { "" };
            let fix = format!("did you mean {}? If not, {install}", near.join(" or "));
            Finding::error("name", format!("{name} is not installed{hint}"), Place::default(), fix)
        }
    })
}

/// For a requirement such as `8.5`, which shuts out a later major version that `8.5-` lets in.
pub fn open_ended_fix(requirements: &[Requirement], have: &Version) -> Option<String> {
    requirements.iter().rev().find_map(|requirement| match requirement {
        Requirement::SameMajor(min) if have > min => Some(format!(
            "{min} means the same major version only; if {have} will do, write {min}-"
        )),
        _ => None,
    })
}
