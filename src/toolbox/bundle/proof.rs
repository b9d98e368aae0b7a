//! Whether a bundle has done what its program does.

use std::collections::BTreeSet;

use super::failure::Disagreement;
use super::libraries::is_tcl_or_tk;
use super::observed::Observed;
use super::paths;
use super::tcl_itself::{TclItself, has_tcl_name, is_tk};
use crate::discovery::path;
use crate::text::{Text, lossy};

/// `allowed` are the bundle's folder and the files that the program was given as arguments.
pub fn disagreements(
    original: &Observed,
    bundle: &Observed,
    tcl: &TclItself,
    allowed: &[Text],
) -> Vec<Disagreement> {
    let mut found = Vec::new();
    if original.ending != bundle.ending {
        found.push(Disagreement::Ending { original: original.ending, bundle: bundle.ending });
    }
    let loaded = original.packages.keys().chain(bundle.packages.keys());
    // In `wish`, Tk is there without a load.
    let names = loaded.map(|(name, _)| name).filter(|name| !is_tk(name.as_bytes()));
    for name in BTreeSet::from_iter(names) {
        let before = original.versions_of(name);
        let after = bundle.versions_of(name);
        if before != after && !(before.is_empty() && original.has_excluded) {
            found.push(Disagreement::Versions {
                name: name.clone(),
                original: before,
                bundle: after,
            });
        }
    }
    let mut files: BTreeSet<&Text> = bundle.files.iter().collect();
    for ((name, _), file) in &bundle.packages {
        let Some(file) = file else { continue };
        if has_tcl_name(name.as_bytes()) && tcl.has_package(name.as_bytes(), Some(file)) {
            files.remove(file);
        } else {
            files.insert(file);
        }
    }
    for file in files {
        let is_allowed = allowed.iter().any(|path| paths::is_within(file, path));
        let is_tcls = tcl.has_file(file) || is_tcl_or_tk(path::tail(file));
        if !is_allowed && !is_tcls && !paths::is_zipped(file) {
            found.push(Disagreement::Outside(lossy(file)));
        }
    }
    found
}
