//! What lies in and below the search folders, out of the search's reach.

use std::collections::VecDeque;

use super::cause::Cause;
use super::finding::Finding;
use crate::discovery::modules::Module;
use crate::discovery::{INDEX_NAME, path};
use crate::os::Unread;
use crate::text::{Text, TextSet, lossy};
use crate::toolbox::catalog::{Catalog, Place, WrittenOffer, offers_in};

/// How far below a search folder we look, and in how many folders beyond those that the search
/// itself visits: `/usr/lib` is often one.
const MAX_DEPTH: usize = 4;
const MAX_FOLDERS: usize = 4000;

/// What a walk through the search folders has found.
#[derive(Default)]
pub struct FolderWalk {
    pub findings: Vec<Finding>,
    /// The folders that the search looks into.
    pub folders: Vec<ListedFolder>,
}

/// A folder that the search looks into, with the names of its files.
pub struct ListedFolder {
    pub path: Text,
    pub is_root: bool,
    pub files: Vec<Text>,
}

/// A warning about an offer that the search does not reach.
pub fn unreached(offer: WrittenOffer, cause: Cause) -> Finding {
    Finding::warning(cause, offer.place).about(&offer.name, Some(&offer.version))
}

pub fn walk(catalog: &Catalog, roots: &[Text]) -> FolderWalk {
    let survey = catalog.survey;
    let module_path: TextSet = survey.module_path.iter().cloned().collect();
    let indexes: TextSet = survey.search.indexes.iter().cloned().collect();
    let mut seen: TextSet =
        survey.search.folders.iter().chain(roots).chain(&module_path).cloned().collect();
    let mut pending: VecDeque<_> = roots.iter().map(|root| (root, root.clone(), 0)).collect();
    let mut walk = FolderWalk::default();
    let mut deep_folders = 0;
    while let Some((root, folder, depth)) = pending.pop_front()
        && deep_folders < MAX_FOLDERS
    {
        let entries = catalog.files.list(&folder);
        let mut files = Vec::new();
        if entries == Err(Unread::Unreadable) && depth <= 1 {
            walk.findings.push(Finding::warning(Cause::UnreadableFolder, Place::new(&folder, 0)));
        }
        for (entry, is_folder) in entries.unwrap_or_default() {
            let child = path::child(&folder, &entry);
            if !is_folder {
                files.push(entry);
            } else if depth < MAX_DEPTH && seen.insert(child.clone()) {
                pending.push_back((root, child, depth + 1));
            }
        }
        if !module_path.contains(&folder) && depth <= 1 {
            walk.findings
                .extend(files.iter().filter_map(|file| stray_module(catalog, &folder, file)));
        }
        if depth <= 1 {
            files.sort();
            walk.folders.push(ListedFolder { path: folder, is_root: depth == 0, files });
            continue;
        }
        deep_folders += 1;
        let index = path::child(&folder, INDEX_NAME);
        if files.iter().any(|it| it == INDEX_NAME) && !indexes.contains(&index) {
            let parent = lossy(path::dirname(&folder).unwrap_or_default());
            let cause = Cause::TooDeep { root: lossy(root), parent };
            walk.findings.extend(
                offers_in(catalog, &index).into_iter().map(|offer| unreached(offer, cause.clone())),
            );
        }
    }
    walk
}

fn stray_module(catalog: &Catalog, folder: &[u8], entry: &[u8]) -> Option<Finding> {
    let module = Module::new(entry.strip_suffix(b".tm")?, path::child(folder, entry)).ok()?;
    let finding = Finding::warning(
        Cause::OffModulePath { folder: lossy(folder) },
        Place::new(&module.file, 0),
    );
    let is_installed = catalog.winner(&module.name, &module.version).is_some();
    (!is_installed).then(|| finding.about(&module.name, Some(module.version.as_ref())))
}
