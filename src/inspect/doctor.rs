//! `doctor`: every fault in an installation.

use serde::Serialize;

use super::catalog::{Candidate, Catalog, Kind};
use super::finding::{Finding, Place};
use super::simulation::Selector;
use super::{explain, faults, hidden, misplaced};
use crate::discovery::path;
use crate::resolver::Request;
use crate::scan::{self, Event, Fact};
use crate::text::{Text, lossy};

/// For how many packages the whole load is played through. Each play may visit all the others.
const MAX_PLAYS: usize = 2000;

#[derive(Serialize)]
pub struct Diagnosis {
    /// How many copies of packages were checked.
    pub packages: usize,
    pub errors: usize,
    pub warnings: usize,
    pub findings: Vec<Finding>,
}

/// With `folders`, which must have been searched, only what lies in them is checked.
pub fn doctor(catalog: &Catalog, folders: &[Text]) -> Diagnosis {
    let search = &catalog.survey.search;
    let within = |file: &[u8]| {
        folders.is_empty() || folders.iter().any(|it| file.starts_with(&path::child(it, b"")))
    };
    let is_checked = |copy: &&Candidate| {
        copy.kind != Kind::Program && copy.offer.origin.as_deref().is_some_and(within)
    };
    let mut findings = Vec::new();
    let (mut packages, mut plays_left) = (0, MAX_PLAYS);
    for (name, copies) in
        catalog.packages.iter().filter(|(_, copies)| copies.iter().any(|it| is_checked(&it)))
    {
        packages += copies.iter().filter(is_checked).count();
        for copy in catalog.winners(name).into_iter().filter(is_checked) {
            findings.extend(faults::own(catalog, copy));
            findings.extend(faults::unmet_requires(catalog, copy));
            findings.extend(clashes(catalog, copy, &mut plays_left));
        }
        findings.extend(passed_over(catalog, name));
    }

    let mut placed: Vec<Finding> =
        search.failures.iter().map(|it| hidden::failed_index(catalog, it)).collect();
    placed.extend(hidden::guarded(catalog, &|name| catalog.copies(name).is_empty()));
    placed.extend(catalog.misnamed.iter().map(misplaced::misnamed_module));
    placed.extend(misplaced::case_clashes(catalog));
    let reach = misplaced::out_of_reach(
        catalog,
        if folders.is_empty() { &search.folders } else { folders },
    );
    let is_installed = |it: &Finding| {
        it.package.as_ref().is_some_and(|name| !catalog.copies(name.as_bytes()).is_empty())
    };
    placed.extend(reach.into_iter().filter(|it| !is_installed(it)));
    placed.extend(
        search.indexes.iter().filter(|it| within(it)).filter_map(|it| fragile_index(catalog, it)),
    );
    findings.extend(
        placed
            .into_iter()
            .filter(|it| it.place.file.as_ref().is_some_and(|file| within(file.as_bytes()))),
    );
    findings.extend(
        misplaced::library_path(catalog).filter(|_| folders.is_empty()).map(|(finding, _)| finding),
    );

    findings.sort_by(|left, right| {
        (left.severity, &left.place, left).cmp(&(right.severity, &right.place, right))
    });
    // One guard or one misplaced index is one fault, however many packages it hides.
    findings.dedup_by(|next, first| {
        let one_file = next.kind == "too-deep" && next.place.file == first.place.file;
        next.kind == first.kind
            && (one_file
                || (next.place == first.place
                    && (next.kind == "guard" || next.cause == first.cause)))
    });
    let errors = findings.iter().filter(|finding| finding.is_error()).count();
    Diagnosis { packages, errors, warnings: findings.len() - errors, findings }
}

/// The cycles and conflicts that loading this copy walks into.
fn clashes(catalog: &Catalog, copy: &Candidate, plays_left: &mut usize) -> Option<Finding> {
    let needs_a_load = |fact: &Fact| matches!(&fact.event, Event::Require(it) if !catalog.survey.loaded.contains_key(&it.name));
    catalog.facts(copy).iter().find(|fact| needs_a_load(fact))?;
    *plays_left = plays_left.checked_sub(1)?;
    let version = copy.version().as_ref();
    let request = Request::exact(copy.name(), version, Default::default()).ok()?;
    let mut findings = explain::why_it_would_fail(catalog, &request, copy).into_iter();
    let clash = findings.find(|finding| matches!(finding.kind, "cycle" | "conflict"))?;
    // What the caller happens to have loaded is no fault of the installation.
    let is_fresh = catalog.survey.loaded.values().all(|loaded| loaded.required_by.is_none());
    Some(clash.about(copy.name(), Some(version)).sure(is_fresh))
}

/// For a plain require, and for each version that has more than one copy.
fn passed_over(catalog: &Catalog, name: &[u8]) -> Vec<Finding> {
    let any = Request { name: name.to_vec(), requirements: Vec::new(), exact: None };
    let winners = catalog.winners(name);
    let has_twin = |copy: &&&Candidate| catalog.copies_of(name, copy.version()).len() > 1;
    let exact = winners
        .iter()
        .filter(has_twin)
        .filter_map(|copy| Request::exact(name, copy.version().as_ref(), Default::default()).ok());
    let surprises = |request: Request| {
        let mut selector = Selector::default();
        let chosen = selector.select(catalog, &request)?;
        Some(explain::surprises(catalog, &request, chosen, &selector))
    };
    [any].into_iter().chain(exact).filter_map(surprises).flatten().collect()
}

/// An index that works only because its folder happens to have no space in its name.
fn fragile_index(catalog: &Catalog, index: &[u8]) -> Option<Finding> {
    const ELSEWHERE: &[u8] = b"/some folder";
    if index.contains(&b' ') {
        return None;
    }
    scan::scan_file(catalog.files, index, &[("dir", ELSEWHERE)]).iter().find_map(|fact| match &fact
        .event
    {
        Event::Offer { name, version, script: Some(script), .. }
            if faults::splits_folder(script, ELSEWHERE) =>
        {
            let title = format!("{} {}", lossy(name), lossy(version));
            Some(
                faults::unquoted_dir(&title, Place::of(&fact.at)?, false)
                    .about(name, Some(version)),
            )
        }
        _ => None,
    })
}
