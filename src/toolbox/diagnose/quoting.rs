//! Load scripts that are not built with `list`.

use super::cause::Cause;
use super::finding::Finding;
use crate::discovery::path;
use crate::os::Unread;
use crate::text::{Text, contains, find};
use crate::toolbox::catalog::{Candidate, Catalog, Place};
use crate::toolbox::scan::{self, Action, Files, Statement, Verb};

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

/// The files that a load script itself sources or loads. None of them is read.
pub fn files_named_by(script: &[u8]) -> Vec<Text> {
    let mut files = Vec::new();
    for statement in scan::scan_script(&NoFiles, script) {
        match statement.action {
            Action::Unusable { file, .. } => files.push(file),
            Action::Load(load) => files.push(load.file),
            _ => {}
        }
    }
    files
}

/// Whether a load script has `folder` in it in such a way that it falls apart at a space.
fn splits_folder(script: &[u8], folder: &[u8]) -> bool {
    let Some(space) = folder.iter().position(u8::is_ascii_whitespace) else { return false };
    scan::scan_script(&NoFiles, script).iter().any(|statement| match &statement.action {
        Action::Load(load) => load.file == folder[..space],
        Action::Computed { verb: Verb::Source, command, .. } => {
            !command.contains(&b'[') && find(command, &folder[..=space]).is_some()
        }
        _ => false,
    })
}

/// A load script that falls apart at the space in its folder's name.
pub fn split_now(catalog: &Catalog, copy: &Candidate) -> Option<Finding> {
    let folder = path::dirname(copy.offer.origin.as_deref()?)?;
    splits_folder(&copy.offer.script, folder)
        .then(|| Finding::error(Cause::UnquotedDir { has_space: true }, catalog.place(copy)))
}

/// An index that works only because its folder happens to have no space in its name.
pub fn fragile_index(catalog: &Catalog, index: &[u8]) -> Option<Finding> {
    const ELSEWHERE: &[u8] = b"/some folder";
    if index.contains(&b' ') {
        return None;
    }
    let fragile = |statement: &Statement| {
        let Action::Offer { name, version, script: Some(script), .. } = &statement.action else {
            return None;
        };
        let place = Place::of(&statement.at).filter(|_| splits_folder(script, ELSEWHERE))?;
        Some(
            Finding::warning(Cause::UnquotedDir { has_space: false }, place)
                .about(name, Some(version)),
        )
    };
    scan::scan_file(catalog.files, index, &[("dir", ELSEWHERE)]).iter().find_map(fragile)
}

/// A load script in braces, which names `$dir` when the variable is long gone.
pub fn late_dir(catalog: &Catalog, copy: &Candidate) -> Option<Finding> {
    let [
        Statement {
            action: Action::Computed { verb: Verb::Source | Verb::Load, command, .. }, ..
        },
        ..,
    ] = catalog.statements(copy)
    else {
        return None;
    };
    let is_first = copy.offer.script.trim_ascii_start().starts_with(command);
    (is_first && contains(command, "$dir"))
        .then(|| Finding::error(Cause::LateDir, catalog.place(copy)))
}
