//! Where `make install` and other package managers put packages, though this Tcl does not look.

use super::cause::Cause;
use super::finding::Finding;
use super::folder_walk::unreached;
use crate::discovery::path;
use crate::text::{Text, TextSet, lossy};
use crate::toolbox::catalog::{Catalog, offers_under};
use crate::toolbox::scan::Files;

const UNIX: [&str; 3] = ["/usr/local", "/usr", "/usr/pkg"];
const WINDOWS: [&str; 3] = ["C:/Tcl", "C:/ActiveTcl", "C:/Program Files/Tcl"];

/// The offers in the usual prefixes that were not searched.
pub fn elsewhere(catalog: &Catalog) -> Vec<Finding> {
    let files = catalog.files;
    // A folder is the same by any link, and `normalize` resolves all but the last.
    let identity = |folder: &Text| files.normalize(&path::child(folder, b"_"));
    let mut seen: TextSet = catalog.survey.search.folders.iter().filter_map(identity).collect();
    let mut findings = Vec::new();
    for prefix in prefixes(files) {
        for folder in ["lib", "lib64", "lib/tcltk", "share/tcltk"]
            .map(|name| path::child(&prefix, name.as_bytes()))
        {
            if !files.is_missing(&folder) && identity(&folder).is_some_and(|it| seen.insert(it)) {
                let cause = Cause::OtherPrefix { folder: lossy(&folder) };
                findings.extend(
                    offers_under(catalog, &folder)
                        .into_iter()
                        .map(|offer| unreached(offer, cause.clone())),
                );
            }
        }
    }
    findings
}

fn prefixes(files: &dyn Files) -> Vec<Text> {
    let home = files.global("env(HOME)");
    let mut prefixes = Vec::from_iter(home.as_ref().map(|home| path::child(home, b".local")));
    prefixes.extend(home.into_iter().chain(files.global("env(CONDA_PREFIX)")));
    if files.is_windows() {
        prefixes.extend(WINDOWS.map(Text::from));
    } else {
        prefixes.extend(UNIX.map(Text::from));
        let mut optional = files.list(b"/opt").unwrap_or_default();
        optional.sort();
        prefixes.extend(optional.iter().map(|(entry, _)| path::child(b"/opt", entry)));
    }
    prefixes
}
