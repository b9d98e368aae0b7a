//! Through which folder Tcl comes upon a file. A survey covers every folder that a script ever
//! adds, but a require sees only those that are on the path by then.

use super::place::CopyKind;
use super::survey::ExtraFolders;
use crate::discovery::path;
use crate::script::list;
use crate::text::{Text, TextSet};
use crate::toolbox::scan::Files;

/// A folder on `auto_path` or on the module path.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Root {
    /// Any of the folders that the program starts with.
    Inherited,
    Added(Text),
}

/// The folders of both paths, split into those that a program starts with and those that it adds.
#[derive(Default)]
pub struct SearchRoots {
    indexes: Folders,
    modules: Folders,
}

#[derive(Default)]
struct Folders {
    inherited: TextSet,
    added: TextSet,
}

impl SearchRoots {
    pub fn new(files: &dyn Files, added: &ExtraFolders) -> Self {
        let folders = |own: Option<Text>, added: &[Text]| Folders {
            inherited: own
                .and_then(|path| list::split_owned(&path))
                .into_iter()
                .flatten()
                .collect(),
            added: added.iter().cloned().collect(),
        };
        Self {
            indexes: folders(files.global("auto_path"), &added.search_path),
            modules: folders(files.query(&[b"::tcl::tm::path", b"list"]), &added.module_path),
        }
    }

    pub fn roots(&self, kind: CopyKind, file: &[u8]) -> Vec<Root> {
        let folders = if kind == CopyKind::Module { &self.modules } else { &self.indexes };
        if folders.added.is_empty() {
            return vec![Root::Inherited];
        }
        // A search reads the index in a folder and those one level down. One that lies deeper
        // has been brought in by another, which we take to be above it.
        let mut roots = Vec::new();
        let mut below = file;
        let mut levels = 0;
        while let Some(folder) = path::dirname(below).filter(|folder| *folder != below)
            && (roots.is_empty() || levels < 2)
        {
            roots.extend(folders.inherited.contains(folder).then_some(Root::Inherited));
            roots.extend(folders.added.get(folder).cloned().map(Root::Added));
            below = folder;
            levels += 1;
        }
        if roots.is_empty() { vec![Root::Inherited] } else { roots }
    }
}
