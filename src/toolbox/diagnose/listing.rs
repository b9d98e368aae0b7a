//! `list`: names, versions, and where each comes from.

use serde::Serialize;

use super::analysis::Analysis;
use super::finding::Finding;
use super::indexes;
use crate::text::lossy;
use crate::toolbox::catalog::{CopyKind, Place};
use crate::version::Version;

/// The answer of `list`.
pub struct PackageList {
    pub packages: Vec<Listed>,
    /// The indexes that could not be read to their end, and may have offered more.
    pub findings: Vec<Finding>,
}

/// One copy of a package, as `list` shows it.
#[derive(Serialize)]
pub struct Listed {
    pub name: String,
    pub version: String,
    pub kind: CopyKind,
    #[serde(flatten)]
    pub place: Place,
    pub loaded: bool,
    /// Another copy of this version wins.
    pub shadowed: bool,
}

pub fn listing(analysis: &Analysis, wanted: &dyn Fn(&[u8]) -> bool) -> PackageList {
    let catalog = analysis.catalog;
    let loaded = &catalog.survey.loaded;
    let mut names: Vec<_> =
        catalog.packages.keys().chain(loaded.keys()).filter(|name| wanted(name)).collect();
    names.sort_by_cached_key(|name| (name.to_ascii_lowercase(), *name));
    names.dedup();
    let mut packages = Vec::new();
    for name in names {
        let have = loaded.get(name).and_then(|have| Version::parse(&have.version).ok());
        if let Some(version) =
            have.as_ref().filter(|version| catalog.winner(name, version).is_none())
        {
            let name = lossy(name);
            let version = version.to_string();
            let place = Place::default();
            packages.push(Listed {
                name,
                version,
                kind: CopyKind::Program,
                place,
                loaded: true,
                shadowed: false,
            });
        }
        packages.extend(catalog.copies(name).iter().map(|copy| {
            let shadowed =
                !catalog.winner(name, copy.version()).is_some_and(|winner| winner.is(copy));
            Listed {
                name: lossy(name),
                version: copy.version().to_string(),
                kind: copy.kind,
                place: catalog.place(copy),
                loaded: !shadowed && have.as_ref() == Some(copy.version()),
                shadowed,
            }
        }));
    }
    let may_hide = |file| {
        indexes::words_of(catalog, file).is_none_or(|words| words.iter().any(|word| wanted(word)))
    };
    let failures = catalog.survey.search.failures.iter().filter(|index| may_hide(&index.file));
    PackageList {
        packages,
        findings: analysis.with_fixes(
            failures.map(|index| indexes::failed_index(catalog, index).sure(false)).collect(),
        ),
    }
}
