//! What lies in and below the search folders, out of the search's reach.

use std::collections::VecDeque;

use super::catalog::Catalog;
use super::cause::Cause;
use super::finding::Finding;
use super::place::Place;
use crate::discovery::modules::Module;
use crate::discovery::{INDEX_NAME, path};
use crate::os::Unread;
use crate::text::{Text, TextSet, lossy};
use crate::toolbox::scan::Event;

/// How far below a search folder we look, and in how many folders beyond those that the search
/// itself visits: `/usr/lib` is often one.
const MAX_DEPTH: usize = 4;
const MAX_FOLDERS: usize = 4000;

#[derive(Default)]
pub struct Walk {
    pub findings: Vec<Finding>,
    /// The folders that the search looks into.
    pub folders: Vec<Folder>,
}

pub struct Folder {
    pub path: Text,
    pub is_root: bool,
    pub files: Vec<Text>,
}

/// A `package ifneeded` as it is written, whether or not it would be reached.
pub struct WrittenOffer {
    pub name: Text,
    pub version: Text,
    pub place: Place,
}

impl WrittenOffer {
    pub fn finding(self, cause: Cause) -> Finding {
        Finding::warning(cause, self.place).about(&self.name, Some(&self.version))
    }
}

pub fn walk(catalog: &Catalog, roots: &[Text]) -> Walk {
    let survey = catalog.survey;
    let module_path: TextSet = survey.module_path.iter().cloned().collect();
    let indexes: TextSet = survey.search.indexes.iter().cloned().collect();
    let mut seen: TextSet =
        survey.search.folders.iter().chain(roots).chain(&module_path).cloned().collect();
    let mut pending: VecDeque<_> = roots.iter().map(|root| (root, root.clone(), 0)).collect();
    let (mut walk, mut deep_folders) = (Walk::default(), 0);
    while let Some((root, folder, depth)) = pending.pop_front()
        && deep_folders < MAX_FOLDERS
    {
        let (entries, mut files) = (catalog.files.list(&folder), Vec::new());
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
            walk.findings.extend(files.iter().filter_map(|it| stray_module(catalog, &folder, it)));
        }
        if depth <= 1 {
            files.sort();
            walk.folders.push(Folder { path: folder, is_root: depth == 0, files });
            continue;
        }
        deep_folders += 1;
        let index = path::child(&folder, INDEX_NAME);
        if files.iter().any(|it| it == INDEX_NAME) && !indexes.contains(&index) {
            let parent = lossy(path::dirname(&folder).unwrap_or_default());
            let cause = Cause::TooDeep { root: lossy(root), parent };
            walk.findings
                .extend(offers_in(catalog, &index).into_iter().map(|it| it.finding(cause.clone())));
        }
    }
    walk
}

pub fn offers_in(catalog: &Catalog, index: &[u8]) -> Vec<WrittenOffer> {
    let index = catalog.index(index);
    let offers = index.facts.iter().filter_map(|fact| match &fact.event {
        Event::Offer { name, version, .. } => Some(WrittenOffer {
            name: name.clone(),
            version: version.clone(),
            place: Place::of(&fact.at)?,
        }),
        _ => None,
    });
    offers.collect()
}

/// What a search of `folder` would come upon.
pub fn offers_under(catalog: &Catalog, folder: &[u8]) -> Vec<WrittenOffer> {
    let entries = catalog.files.list(folder).unwrap_or_default();
    let children =
        entries.iter().filter(|(_, is_folder)| *is_folder).map(|(it, _)| path::child(folder, it));
    let folders = children.chain([folder.to_vec()]);
    folders.flat_map(|it| offers_in(catalog, &path::child(&it, INDEX_NAME))).collect()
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
