//! `explain`: which version a require would load, and why not each of the others.

use serde::Serialize;

use super::catalog::{Candidate, Catalog, Kind};
use super::finding::{Finding, Place};
use super::simulation::{Program, Selector, Simulation, Status, Wishes};
use super::{faults, hidden, misplaced};
use crate::resolver::Request;
use crate::scan::{Certainty, Event};
use crate::text::lossy;
use crate::version::{Version, satisfies_any};

#[derive(Serialize)]
pub struct Explanation {
    pub name: String,
    pub requirements: Vec<String>,
    /// Whether the require would succeed, as far as can be told.
    pub ok: bool,
    /// What it would take, even if that then fails to load.
    pub version: Option<String>,
    pub loaded: bool,
    pub candidates: Vec<Considered>,
    pub findings: Vec<Finding>,
}

#[derive(Serialize)]
pub struct Considered {
    pub version: String,
    pub kind: Kind,
    #[serde(flatten)]
    pub place: Place,
    pub chosen: bool,
    /// Why not, if it is not chosen.
    pub reason: Option<String>,
}

pub fn explain(catalog: &Catalog, request: &Request) -> Explanation {
    let (name, mut selector) = (&request.name, Selector::default());
    let loaded = catalog.survey.loaded.get(name);
    let unmet = faults::unmet(catalog, request).or_else(|| lock_conflict(catalog, request));
    let chosen = selector.select(catalog, request).filter(|_| loaded.is_none());

    let mut findings = match (unmet.clone(), chosen) {
        (Some(unmet), _) if loaded.is_some() || unmet.kind == "lock" => vec![unmet],
        (Some(unmet), _) => why_not_found(catalog, request, unmet),
        (None, Some(chosen)) => why_it_would_fail(catalog, request, chosen),
        (None, None) => Vec::new(),
    };
    findings.extend(
        chosen.into_iter().flat_map(|chosen| surprises(catalog, request, chosen, &selector)),
    );
    let same_letters = |it: &Finding| {
        it.package.as_ref().is_some_and(|it| it.to_lowercase() == lossy(name).to_lowercase())
    };
    findings.extend(misplaced::case_clashes(catalog).into_iter().filter(same_letters));
    findings.sort_by_key(|finding| finding.severity);
    for finding in &mut findings {
        finding.package.get_or_insert_with(|| lossy(name));
    }

    let mut copies: Vec<&Candidate> = catalog.copies(name).iter().collect();
    copies.sort_by(|left, right| right.version().cmp(left.version()));
    let is_loaded = |copy: &Candidate| {
        let version = loaded.and_then(|it| Version::parse(&it.version).ok());
        version.and_then(|it| catalog.winner(name, &it)).is_some_and(|it| it.is(copy))
            && unmet.is_none()
    };
    let consider = |copy: &Candidate| {
        let is_chosen = chosen.is_some_and(|it| it.is(copy)) || is_loaded(copy);
        let reason = (!is_chosen).then(|| why_not(catalog, request, copy, chosen, &selector).0);
        Considered {
            version: copy.version().to_string(),
            kind: copy.kind,
            place: catalog.place(copy),
            chosen: is_chosen,
            reason,
        }
    };
    let version = loaded.map(|it| lossy(&it.version)).or(chosen.map(|it| it.version().to_string()));
    Explanation {
        name: lossy(name),
        requirements: request.requirements.iter().map(|it| lossy(&it.text())).collect(),
        ok: unmet.is_none() && !findings.iter().any(Finding::is_error),
        version: version.filter(|_| unmet.is_none()),
        loaded: loaded.is_some(),
        candidates: copies.into_iter().map(consider).collect(),
        findings,
    }
}

fn lock_conflict(catalog: &Catalog, request: &Request) -> Option<Finding> {
    let pins = catalog.survey.pins.as_ref()?;
    let pin = pins.versions.get(&request.name)?;
    let problem = match catalog.winner(&request.name, pin) {
        _ if !satisfies_any(pin, &request.requirements) => "does not satisfy this",
        None if !catalog.survey.loaded.contains_key(&request.name) => "is not installed",
        _ => return None,
    };
    let cause = format!("the lock file pins {} {pin}, which {problem}", lossy(&request.name));
    Some(Finding::error("lock", cause, Place::new(&pins.file, 0), "run rpackage lock again"))
}

/// The particular causes, if there are any, and otherwise the plain one.
fn why_not_found(catalog: &Catalog, request: &Request, plain: Finding) -> Vec<Finding> {
    let (name, search) = (lossy(&request.name), &catalog.survey.search);
    let mut causes = hidden::guarded(catalog, &|it| it == request.name);
    let (related, unrelated): (Vec<_>, Vec<_>) =
        search.failures.iter().partition(|it| hidden::concerns(catalog, it, &request.name));
    causes.extend(related.into_iter().map(|failure| hidden::failed_index(catalog, failure)));
    let misspelt = misplaced::library_path(catalog);
    let (hides_it, misspelt): (Vec<_>, Vec<_>) = misspelt.into_iter().partition(|(_, meant)| {
        meant.iter().any(|it| misplaced::folder_offers(catalog, it, &request.name))
    });
    causes.extend(hides_it.into_iter().map(|(finding, _)| finding));
    let is_ours = |finding: &Finding| {
        finding.package.as_ref().is_some_and(|it| it.replace('-', "_") == name.replace('-', "_"))
    };
    causes.extend(catalog.misnamed.iter().map(misplaced::misnamed_module).filter(is_ours));
    let (elsewhere, shut): (Vec<_>, Vec<_>) =
        misplaced::out_of_reach(catalog, &search.folders).into_iter().partition(is_ours);
    causes.extend(elsewhere);
    if catalog.copies(&request.name).is_empty() {
        causes.extend(misplaced::unindexed(catalog, &request.name));
    }
    let would_suit = |version: &String| {
        Version::parse(version.as_bytes()).is_ok_and(|it| satisfies_any(&it, &request.requirements))
    };
    causes.retain(|cause| cause.version.as_ref().is_none_or(would_suit));
    causes.dedup();
    if !causes.is_empty() {
        return causes.into_iter().map(|cause| cause.sure(true)).collect();
    }

    // Any of these might be hiding it, for all we can see.
    let mut leads: Vec<Finding> = misspelt.into_iter().map(|(finding, _)| finding).collect();
    let opaque = unrelated.into_iter().filter(|it| it.trouble != super::IndexTrouble::Error);
    leads.extend(opaque.map(|failure| hidden::failed_index(catalog, failure)));
    leads.extend(shut.into_iter().filter(|it| {
        it.kind == "unreadable" && it.cause.to_lowercase().contains(&name.to_lowercase())
    }));
    leads.extend(misplaced::dangling_links(catalog, &request.name));
    leads.extend(catalog.survey.custom_handler.iter().map(|handler| {
        let cause = format!(
            "the program has its own unknown handler, which was not run: {:?}",
            lossy(handler)
        );
        Finding::warning(
            "handler",
            cause,
            Place::default(),
            "see whether that handler finds or hides it",
        )
    }));
    [plain].into_iter().chain(leads.into_iter().map(|lead| lead.sure(false))).collect()
}

/// The faults of the copy that is chosen, and of all that it is sure to load.
pub(super) fn why_it_would_fail(
    catalog: &Catalog,
    request: &Request,
    chosen: &Candidate,
) -> Vec<Finding> {
    let (program, wishes) = (Program::require(request), Wishes::default());
    let simulation = Simulation::run(catalog, &program, &wishes);
    let mut findings = Vec::new();
    let (mut pending, mut seen) = (vec![1], vec![false; simulation.nodes.len()]);
    while let Some(position) = pending.pop() {
        let Some((node, copy)) =
            simulation.nodes.get(position).and_then(|node| Some((node, node.candidate?)))
        else {
            continue;
        };
        if std::mem::replace(&mut seen[position], true) {
            continue;
        }
        let faults =
            faults::own(catalog, copy).into_iter().chain(faults::unmet_requires(catalog, copy));
        findings.extend(faults.filter(|finding| finding.is_error() || copy.is(chosen)));
        for edge in node.edges.iter().filter(|edge| edge.fact.certainty == Certainty::Certain) {
            let Event::Require(wanted) = &edge.fact.event else { continue };
            let (wants, place) = (
                format!("{} requires {}", copy.title(), lossy(&wanted.wording())),
                catalog.place_of(copy, edge.fact),
            );
            let requirer = |target: usize| {
                simulation.nodes[simulation.nodes[target].parent].candidate.map(Candidate::title)
            };
            let finding = match (edge.status, edge.target) {
                (Status::Deadlock, _) => {
                    let cause = format!("{wants}, which is still loading: a circular dependency");
                    Finding::error(
                        "cycle",
                        cause,
                        place,
                        "put package provide before the requires in one of them",
                    )
                }
                (Status::Conflict, _) if catalog.can_satisfy(wanted) => {
                    let by = edge
                        .target
                        .and_then(requirer)
                        .map(|it| format!(": {it} required it"))
                        .unwrap_or_default();
                    let loaded = catalog
                        .survey
                        .loaded
                        .get(&wanted.name)
                        .and_then(|it| it.required_by.as_deref());
                    let by = loaded.map_or(by, |it| format!(": {} required it", lossy(it)));
                    let cause = format!(
                        "{wants}, but {} is loaded by then{by}",
                        lossy(edge.version.as_deref().unwrap_or_default())
                    );
                    findings.retain(|earlier: &Finding| earlier.place != place);
                    Finding::error(
                        "conflict",
                        cause,
                        place,
                        "run rpackage lock, to find versions that suit both",
                    )
                }
                (_, target) => {
                    pending.extend(target.filter(|_| edge.status == Status::Broken));
                    continue;
                }
            };
            findings.push(finding.about(copy.name(), Some(copy.version().as_ref())));
        }
    }
    findings
}

/// Choices that are correct, but seldom what the user expects.
pub(super) fn surprises(
    catalog: &Catalog,
    request: &Request,
    chosen: &Candidate,
    selector: &Selector,
) -> Vec<Finding> {
    let finding = |copy: &Candidate| {
        let (reason, surprise) = why_not(catalog, request, copy, Some(chosen), selector);
        let (kind, fix) = surprise?;
        let cause = format!("{} is passed over: {reason}", copy.title());
        Some(
            Finding::warning(kind, cause, catalog.place(copy), fix)
                .about(copy.name(), Some(copy.version().as_ref())),
        )
    };
    catalog
        .copies(&request.name)
        .iter()
        .filter(|copy| !copy.is(chosen))
        .filter_map(finding)
        .collect()
}

/// The reason, and the kind and fix of a finding if it deserves one.
pub(super) fn why_not(
    catalog: &Catalog,
    request: &Request,
    copy: &Candidate,
    chosen: Option<&Candidate>,
    selector: &Selector,
) -> (String, Option<(&'static str, String)>) {
    let version = copy.version();
    let pinned = catalog.survey.pins.as_ref().and_then(|pins| pins.versions.get(&request.name));
    let chosen = match (chosen, catalog.survey.loaded.get(&request.name)) {
        _ if !satisfies_any(version, &request.requirements) => {
            return (
                format!("it does not satisfy{}", lossy(&request.requirements_wording())),
                None,
            );
        }
        (_, Some(loaded)) => {
            return (format!("{} is already loaded", lossy(&loaded.version)), None);
        }
        (Some(chosen), None) if pinned.is_none_or(|pin| pin == version) => chosen,
        _ => return ("the lock file pins another version".into(), None),
    };
    let ask_for_it = format!("to get it, write: package require {} {version}", lossy(copy.name()));
    if version < chosen.version() {
        (format!("{} is newer", chosen.version()), None)
    } else if version == chosen.version() {
        let rule = match (chosen.kind, copy.kind) {
            (Kind::Module, Kind::Module) => "comes first on the module path",
            (Kind::Index, Kind::Index) if !chosen.known => index_precedence(chosen, copy),
            (Kind::Module, _) => "is a module, and modules are tried first",
            (Kind::Index, Kind::Module) if !chosen.known => "replaces it in the search",
            _ => "is already registered",
        };
        let differs = chosen.offer.script != copy.offer.script;
        (
            format!("the copy at {} {rule}", catalog.place(chosen)),
            differs.then(|| ("duplicate", "remove the copy that you do not want".into())),
        )
    } else if selector.sees(copy) {
        (
            format!("it is an alpha or beta, and {} is stable", chosen.version()),
            Some(("unstable", ask_for_it + ", or set TCL_PKG_PREFER_LATEST")),
        )
    } else if chosen.kind == Kind::Module && !chosen.known {
        (
            format!("the module {} will do, so Tcl never searches the indexes", chosen.title()),
            Some(("module-hides", ask_for_it)),
        )
    } else {
        (
            format!("{} is already registered and will do, so Tcl does not search", chosen.title()),
            Some(("not-searched", ask_for_it)),
        )
    }
}

fn index_precedence(winner: &Candidate, loser: &Candidate) -> &'static str {
    use crate::discovery::path::dirname;
    let search_folder =
        |copy: &Candidate| dirname(dirname(copy.offer.origin.as_deref()?)?).map(<[u8]>::to_vec);
    match search_folder(winner) == search_folder(loser) {
        true => "is read later, only by the order in which their folder lists them",
        false => "is read later, as its folder comes earlier in auto_path",
    }
}
