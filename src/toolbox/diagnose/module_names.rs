//! Modules under a file name that Tcl does not read as meant.

use std::collections::BTreeMap;

use super::cause::{Cause, Misnaming};
use super::finding::Finding;
use crate::discovery::modules::Misnamed;
use crate::text::lossy;
use crate::toolbox::catalog::{Catalog, CopyKind, MisnamedModule, Place};
use crate::version::Version;

pub fn misnamed(module: &MisnamedModule) -> Finding {
    let stem = &module.stem[..];
    let up_to_dash = stem.split(|&byte| byte == b'-').next().unwrap_or_default();
    let (name, how) = match &module.problem {
        Misnamed::Name(name) => (&name[..], Misnaming::Name),
        Misnamed::Version(version) => {
            (&stem[..stem.len() - version.len() - 1], Misnaming::Version(lossy(version)))
        }
        Misnamed::Namespace => (up_to_dash, Misnaming::Namespace),
        Misnamed::NoVersion => match undashed_version(stem) {
            Some((name, version)) => (name, Misnaming::NoDash { version: lossy(version) }),
            None => (up_to_dash, Misnaming::NoVersion),
        },
    };
    Finding::error(Cause::ModuleName(how), Place::new(&module.file, 0)).about(name, None)
}

/// The two halves of `json_1.2` or `json1.2`. In `md5` the number is part of the name.
fn undashed_version(stem: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = stem.iter().rposition(|byte| !matches!(byte, b'0'..=b'9' | b'.'))? + 1;
    let (name, version) = stem.split_at(end);
    let (name, version) = match (name, version) {
        ([name @ .., b'_' | b' '], version) | (name, [b'.', version @ ..]) => (name, version),
        _ => Some((name, version)).filter(|_| version.contains(&b'.'))?,
    };
    (!name.is_empty() && Version::parse(version).is_ok()).then_some((name, version))
}

/// Modules whose names differ only in case.
pub fn case_clashes(catalog: &Catalog) -> Vec<Finding> {
    let mut by_letters = BTreeMap::<String, Vec<_>>::new();
    for copies in catalog.packages.values() {
        if let Some(module) = copies.iter().find(|copy| copy.kind == CopyKind::Module) {
            by_letters.entry(lossy(module.name()).to_lowercase()).or_default().push(module);
        }
    }
    let pairs = by_letters.values().flat_map(|modules| modules.windows(2));
    let findings = pairs.map(|pair| {
        let cause = Cause::ModuleCase { other: lossy(pair[1].name()), at: catalog.place(pair[1]) };
        Finding::warning(cause, catalog.place(pair[0])).about(pair[0].name(), None)
    });
    findings.collect()
}
