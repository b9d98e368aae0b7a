//! Sources that provide a package which no index offers.

use super::cause::Cause;
use super::finding::Finding;
use super::folder_walk::ListedFolder;
use crate::discovery::{INDEX_NAME, path};
use crate::text::{Text, lossy};
use crate::toolbox::catalog::{Catalog, Place};
use crate::toolbox::scan::{self, Action, Statement};

impl ListedFolder {
    pub fn has_index(&self) -> bool {
        self.files.iter().any(|file| file == INDEX_NAME)
    }

    /// Each script's name, and that name in lower case without `.tcl`.
    pub fn scripts(&self) -> impl Iterator<Item = (&Text, Text)> {
        let files = self.files.iter().filter(|file| !file.eq_ignore_ascii_case(INDEX_NAME));
        files.filter_map(|file| {
            Some((file, file.to_ascii_lowercase().strip_suffix(b".tcl")?.to_vec()))
        })
    }
}

/// What one script of a folder provides, of which no version is installed.
pub fn provided_by(catalog: &Catalog, folder: &ListedFolder, script: &[u8]) -> Vec<Finding> {
    let file = path::child(&folder.path, script);
    let shown = lossy(&folder.path);
    // Most of these scripts are programs, and large.
    if !scan::read_script(catalog.files, &file).is_ok_and(|it| scan::may_provide(&it)) {
        return Vec::new();
    }
    let cause = match folder.files.iter().find(|it| it.eq_ignore_ascii_case(INDEX_NAME)) {
        _ if folder.has_index() => Cause::NotInIndex { folder: shown },
        miscased => Cause::NoIndex { folder: shown, miscased: miscased.map(|file| lossy(file)) },
    };
    let finding = |statement: &Statement| {
        let Action::Provide { name, version } = &statement.action else { return None };
        let is_lost = statement.certainty.is_unconditional()
            && statement.at.file.as_deref() == Some(&file)
            && catalog.copies(name).is_empty()
            && !catalog.survey.loaded.contains_key(name);
        let place = Place::of(&statement.at).filter(|_| is_lost)?;
        Some(Finding::warning(cause.clone(), place).about(name, Some(version)))
    };
    scan::scan_file(catalog.files, &file, &[]).iter().filter_map(finding).collect()
}

/// What the scripts provide in the folders that have no index.
pub fn in_folders(catalog: &Catalog, folders: &[ListedFolder]) -> Vec<Finding> {
    let scripts = folders
        .iter()
        .filter(|folder| !folder.has_index())
        .flat_map(|folder| folder.scripts().map(move |(script, _)| (folder, script)));
    scripts.flat_map(|(folder, script)| provided_by(catalog, folder, script)).collect()
}
