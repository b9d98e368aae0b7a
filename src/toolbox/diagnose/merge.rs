//! One cause is one finding, with all its places.

use std::collections::{BTreeMap, BTreeSet};

use super::cause::{Cause, Reason};
use super::finding::Finding;
use crate::discovery::path;
use crate::toolbox::catalog::Place;
use crate::toolbox::scan::binary::Problem;

/// What the findings of one cause have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Shared {
    Dependency(String),
    Guard(Place),
    MisplacedFolder(String),
    UnindexedFolder(String),
    /// The collection that has binaries for another machine or another Tcl, and for which.
    ForeignBinaries(Vec<u8>, String),
    /// Where the copies lie that win, if that is known, and those that lose.
    Hiding(Vec<u8>, Vec<u8>),
}

/// Joins the findings that have something in common, at the first of them.
pub fn merge(findings: Vec<Finding>, shared: fn(&Finding) -> Option<Shared>) -> Vec<Finding> {
    let mut merged = Vec::<Finding>::new();
    let mut firsts = BTreeMap::new();
    let mut told = BTreeSet::new();
    for finding in findings {
        let Some(key) = shared(&finding) else {
            merged.push(finding);
            continue;
        };
        let position = *firsts.entry((finding.is_error(), key)).or_insert(merged.len());
        let is_new = told.insert((position, finding.package.clone(), finding.place.clone()));
        let Some(first) = merged.get_mut(position) else {
            merged.push(finding);
            continue;
        };
        // A package with the fault in two of its files is broken once.
        let last = first.also_at.last().unwrap_or(first);
        if (&last.package, &last.version) != (&finding.package, &finding.version) {
            first.breaks =
                first.breaks.into_iter().chain(finding.breaks).reduce(|sum, more| sum + more);
        }
        if is_new {
            first.also_at.push(finding);
        }
    }
    merged
}

pub fn same_dependency(finding: &Finding) -> Option<Shared> {
    let Cause::Dependency { wanted } = &finding.cause else { return None };
    let why = finding.because.as_ref()?;
    // Where no version at all is installed, it makes no difference which is wanted.
    let name = why.package.as_ref().filter(|_| matches!(why.cause, Cause::NotInstalled { .. }));
    Some(Shared::Dependency(name.unwrap_or(wanted).clone()))
}

/// For the findings of a whole installation.
pub fn same_cause(finding: &Finding) -> Option<Shared> {
    let place = &finding.place;
    Some(match &finding.cause {
        Cause::Guard { .. } => Shared::Guard(place.clone()),
        Cause::TooDeep { root, parent } => {
            let below = parent.strip_prefix(root)?.trim_start_matches('/');
            Shared::MisplacedFolder(format!("{root}/{}", below.split('/').next()?))
        }
        Cause::OffModulePath { folder } => Shared::MisplacedFolder(format!("{folder}/*.tm")),
        Cause::NoIndex { folder, .. } => Shared::UnindexedFolder(folder.clone()),
        Cause::Binary { problem, .. } if is_foreign(problem) => {
            Shared::ForeignBinaries(collection(place)?, format!("{problem:?}"))
        }
        Cause::PassedOver(Reason::Duplicate { chosen, .. }) => {
            let winners = collection(chosen)?;
            let losers = collection(place)?;
            if winners == losers {
                Shared::Hiding(chosen.file.clone()?.into(), place.file.clone()?.into())
            } else {
                Shared::Hiding(winners, losers)
            }
        }
        Cause::PassedOver(Reason::ModuleSuffices { .. }) => {
            Shared::Hiding(Vec::new(), collection(place)?)
        }
        _ => return same_dependency(finding),
    })
}

fn is_foreign(problem: &Problem) -> bool {
    matches!(
        problem,
        Problem::OtherSystem { .. }
            | Problem::OtherWordSize { .. }
            | Problem::OtherProcessor { .. }
            | Problem::OtherByteOrder
            | Problem::OtherTcl { .. }
    )
}

/// The folder that holds the folder of a package.
fn collection(place: &Place) -> Option<Vec<u8>> {
    path::dirname(path::dirname(place.file.as_ref()?.as_bytes())?).map(<[u8]>::to_vec)
}
