//! What Tcl's database holds as a program goes on. Tcl takes what it has, then looks for modules,
//! and searches only if nothing will do, in the folders that are on the path at that moment.

use std::collections::{HashMap, HashSet};

use crate::discovery::path;
use crate::resolver::{Request, select};
use crate::script::forms;
use crate::text::{Text, TextMap, replace, text};
use crate::toolbox::catalog::{Candidate, Catalog, CopyKind, Root, offers_under};
use crate::toolbox::scan::{PathChange, PathEntry, Statement};
use crate::version::{Version, satisfies_any};

/// The change of a path that could not be followed, or that may not be made.
pub type PathDoubt<'c> = Option<&'c Statement>;

#[derive(Clone, Copy)]
struct FolderRank<'c> {
    /// The place on `auto_path`, or the order of joining the module path.
    rank: usize,
    doubt: PathDoubt<'c>,
}

/// Picks the copy for each require, by what Tcl would have found at that point.
pub struct Selector<'c> {
    catalog: &'c Catalog<'c>,
    path: Vec<(Root, PathDoubt<'c>)>,
    has_new_path: bool,
    searched: HashMap<Root, FolderRank<'c>>,
    module_roots: HashMap<Root, FolderRank<'c>>,
    /// For each namespace whose modules were looked at, how many module roots there were.
    module_lookups: TextMap<usize>,
    /// What put a folder that we do not know on `auto_path`, and on the module path.
    unknown_folder: PathDoubt<'c>,
    unknown_module_folder: PathDoubt<'c>,
    /// Tcl has looked in such a folder, and may know any version of anything.
    unknown_search: PathDoubt<'c>,
    /// A choice has depended on a folder that may not be there, and later ones depend on that.
    doubtful_choice: PathDoubt<'c>,
    /// The names of which a package's own folder has a version that the survey has not seen.
    offered_elsewhere: TextMap<&'c Statement>,
    modules_elsewhere: Vec<(&'c Text, &'c Statement)>,
}

impl<'c> Selector<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            path: vec![(Root::Inherited, None)],
            has_new_path: true,
            searched: HashMap::new(),
            module_roots: HashMap::from([(Root::Inherited, FolderRank { rank: 0, doubt: None })]),
            module_lookups: TextMap::default(),
            unknown_folder: None,
            unknown_module_folder: None,
            unknown_search: None,
            doubtful_choice: None,
            offered_elsewhere: TextMap::default(),
            modules_elsewhere: Vec::new(),
        }
    }

    /// Applies a change that the program makes to a path. The survey has covered its folders.
    pub fn follow(&mut self, change: &PathChange, statement: &'c Statement) {
        self.note_unknown(change.of_modules, !change.is_followed(), statement);
        let doubt = (!change.is_sure).then_some(statement);
        if change.of_modules {
            for folder in change.folders() {
                let folder_rank = FolderRank { rank: self.module_roots.len(), doubt };
                self.module_roots.entry(Root::Added(folder.clone())).or_insert(folder_rank);
            }
            return;
        }
        let old = std::mem::take(&mut self.path);
        for entry in &change.entries {
            match entry {
                PathEntry::Kept => self.path.extend(old.iter().cloned()),
                PathEntry::Folder(folder) => self.path.push((Root::Added(folder.clone()), doubt)),
                PathEntry::Unknown => {}
            }
        }
        let may_keep = !change.is_sure || !change.is_followed();
        if may_keep && !change.entries.contains(&PathEntry::Kept) {
            self.path.extend(old.into_iter().map(|(root, _)| (root, Some(statement))));
        }
        // Of a folder that is there twice, the search heeds the later place.
        let mut seen = HashSet::new();
        self.path.reverse();
        self.path.retain(|(root, doubt)| seen.insert((root.clone(), doubt.is_some())));
        self.path.reverse();
        self.has_new_path = true;
    }

    /// Notes a change that a package makes to a path. The survey has not searched its folders.
    pub fn note_package_change(&mut self, change: &'c PathChange, statement: &'c Statement) {
        let is_addition = change.is_followed() && change.entries.contains(&PathEntry::Kept);
        self.note_unknown(change.of_modules, !is_addition, statement);
        let catalog = self.catalog;
        for folder in change.folders() {
            if change.of_modules {
                self.modules_elsewhere.push((folder, statement));
            } else if !catalog.survey.search.folders.contains(folder) {
                for offer in offers_under(catalog, folder) {
                    if Version::parse(&offer.version)
                        .is_ok_and(|version| catalog.winner(&offer.name, &version).is_none())
                    {
                        self.offered_elsewhere.insert(offer.name, statement);
                    }
                }
            }
        }
    }

    fn note_unknown(&mut self, of_modules: bool, is_unknown: bool, statement: &'c Statement) {
        let unknown =
            if of_modules { &mut self.unknown_module_folder } else { &mut self.unknown_folder };
        *unknown = unknown.or(is_unknown.then_some(statement));
    }

    /// What a require takes, under the caller's lock if there is one.
    pub fn select(&mut self, request: &Request) -> Option<&'c Candidate> {
        match self.catalog.survey.pins.as_ref().and_then(|pins| pins.versions.get(&request.name)) {
            Some(pin) if !satisfies_any(pin, &request.requirements) => None,
            Some(pin) => self.select_version(&request.name, pin),
            None => self.locate(request),
        }
    }

    pub fn select_version(&mut self, name: &[u8], version: &Version) -> Option<&'c Candidate> {
        self.locate(&Request::exact(name, version.as_ref(), Default::default()).ok()?)
    }

    fn locate(&mut self, request: &Request) -> Option<&'c Candidate> {
        self.among_known(request)
            .or_else(|| {
                let namespace = forms::qualifiers(&request.name).to_vec();
                self.module_lookups.insert(namespace, self.module_roots.len());
                self.unknown_search = self.unknown_search.or(self.unknown_module_folder);
                self.among_known(request)
            })
            .or_else(|| {
                self.search();
                self.among_known(request)
            })
    }

    fn search(&mut self) {
        self.unknown_search = self.unknown_search.or(self.unknown_folder);
        if !std::mem::take(&mut self.has_new_path) {
            return;
        }
        for folder_rank in self.searched.values_mut() {
            folder_rank.rank = usize::MAX;
        }
        for (rank, (root, doubt)) in self.path.iter().cloned().enumerate() {
            let folder_rank = self.searched.entry(root).or_insert(FolderRank { rank, doubt });
            *folder_rank = FolderRank { rank, doubt: folder_rank.doubt.and(doubt) };
        }
    }

    /// Why Tcl might take something other than `chosen`, which `select` has just given.
    pub fn doubt(&mut self, request: &Request, chosen: Option<&Candidate>) -> PathDoubt<'c> {
        let is_rival = |copy: &Candidate| {
            chosen.is_some_and(|other| other.version() != copy.version())
                && satisfies_any(copy.version(), &request.requirements)
        };
        let fork = self.catalog.copies(&request.name).iter().any(is_rival).then(|| {
            self.doubtful_choice = self.doubtful_choice.or(self.folder_rank(chosen?)?.doubt);
            self.doubtful_choice
        });
        let elsewhere = || self.offered_elsewhere.get(&request.name).copied();
        self.unknown_search
            .or(fork.flatten())
            .or_else(elsewhere)
            .or_else(|| self.module_elsewhere(&request.name))
    }

    fn module_elsewhere(&self, name: &[u8]) -> PathDoubt<'c> {
        let has_it = |root: &[u8]| {
            let folder = path::child(root, &replace(forms::qualifiers(name), b"::", b"/"));
            let start = text![forms::tail(name), "-"];
            self.catalog
                .files
                .list(&folder)
                .is_ok_and(|all| all.iter().any(|entry| entry.0.starts_with(&start)))
        };
        self.modules_elsewhere
            .iter()
            .find(|(root, _)| has_it(root))
            .map(|(_, statement)| *statement)
    }

    pub fn sees(&self, copy: &Candidate) -> bool {
        copy.known || self.folder_rank(copy).is_some()
    }

    /// The rank of the folder in which Tcl has found this copy, if it has found it yet.
    fn folder_rank(&self, copy: &Candidate) -> Option<FolderRank<'c>> {
        let roots = self
            .catalog
            .search_roots
            .roots(copy.kind, copy.offer.origin.as_deref().unwrap_or_default());
        let folder_rank = |root: &Root| match copy.kind {
            CopyKind::Module => {
                let roots_then = self.module_lookups.get(forms::qualifiers(copy.name()))?;
                self.module_roots.get(root).filter(|folder| folder.rank < *roots_then).copied()
            }
            CopyKind::Index | CopyKind::Program => self.searched.get(root).copied(),
        };
        roots
            .iter()
            .filter_map(folder_rank)
            .min_by_key(|folder| (folder.doubt.is_some(), folder.rank))
    }

    fn among_known(&self, request: &Request) -> Option<&'c Candidate> {
        let catalog = self.catalog;
        let name = &request.name;
        let visible = catalog.copies(name).iter().filter(|copy| self.sees(copy));
        let best =
            select(visible, Candidate::version, &request.requirements, catalog.survey.preference)?;
        let duplicates = catalog.copies_of(name, best.version());
        // A search replaces the script of a version that is already there.
        let indexed = duplicates.iter().rev().filter(|copy| copy.kind == CopyKind::Index);
        let ranked = indexed.filter_map(|copy| Some((copy, self.folder_rank(copy)?.rank)));
        (ranked.min_by_key(|(_, rank)| *rank).map(|(copy, _)| copy))
            .or_else(|| duplicates.iter().find(|copy| copy.known))
            .or_else(|| duplicates.iter().find(|copy| self.sees(copy)))
    }
}
