//! Every copy of every package, with what its files say.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use super::ownership::real_path;
use super::place::{CopyKind, Place};
use super::search_roots::SearchRoots;
use super::survey::Survey;
use super::with_tcl::comes_with_tcl;
use crate::discovery::modules::{Misnamed, Module};
use crate::discovery::path;
use crate::resolver::{Offer, Request, select};
use crate::script::list;
use crate::text::{Text, TextMap, contains, find, lossy, text};
use crate::toolbox::scan::{self, Action, Files, Procedures, Statement, Verb};
use crate::version::{Version, satisfies_any};

/// How deep the folders of modules may nest, which also ends a loop of links.
const MAX_MODULE_DEPTH: usize = 12;

/// One copy of one version of a package: an offer of an index or of the program, or a module.
pub struct Candidate {
    pub kind: CopyKind,
    /// Its origin is the index or the module.
    pub offer: Rc<Offer>,
    /// The caller has it in its database already, and would not search for it.
    pub known: bool,
    /// Its index provides it outright, so that any search loads it.
    pub comes_with_search: bool,
    statements: OnceCell<Vec<Statement>>,
}

impl Candidate {
    fn new(kind: CopyKind, offer: Rc<Offer>) -> Self {
        Self {
            kind,
            offer,
            known: kind == CopyKind::Program,
            comes_with_search: false,
            statements: OnceCell::new(),
        }
    }

    pub fn name(&self) -> &[u8] {
        &self.offer.name
    }

    pub fn version(&self) -> &Version<'static> {
        &self.offer.version
    }

    pub fn title(&self) -> String {
        format!("{} {}", lossy(self.name()), self.version())
    }

    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }

    /// Its identity, as the key of a map.
    pub fn key(&self) -> *const Self {
        self
    }
}

/// A `.tm` file on the module path that Tcl ignores for its name.
pub struct MisnamedModule {
    pub file: Text,
    /// Its path below the module path, with `::` for each slash and without `.tm`.
    pub stem: Text,
    pub problem: Misnamed,
}

/// All the candidates of an installation, by name.
pub struct Catalog<'a> {
    pub survey: &'a Survey,
    pub files: &'a dyn Files,
    /// By ascending version. Of equal ones, modules come first, each kind in the order found.
    pub packages: BTreeMap<Text, Vec<Candidate>>,
    pub misnamed: Vec<MisnamedModule>,
    pub search_roots: SearchRoots,
    indexes: RefCell<TextMap<Rc<ScannedIndex>>>,
    offer_positions: RefCell<TextMap<OfferPositions>>,
}

/// What an index says, whatever its conditions.
pub struct ScannedIndex {
    pub statements: Vec<Statement>,
    procedures: Procedures,
}

/// Where among the statements of an index each name and version is offered.
type OfferPositions = BTreeMap<(Text, Text), Vec<usize>>;

fn offer_positions(statements: &[Statement], index: &[u8]) -> OfferPositions {
    let mut positions = OfferPositions::new();
    for (position, statement) in statements.iter().enumerate() {
        if let Action::Offer { name, version, .. } | Action::Provide { name, version } =
            &statement.action
            && statement.at.file.as_deref() == Some(index)
        {
            positions.entry((name.clone(), version.clone())).or_default().push(position);
        }
    }
    positions
}

fn range_of(copies: &[Candidate], version: &Version) -> Range<usize> {
    copies.partition_point(|copy| copy.version() < version)
        ..copies.partition_point(|copy| copy.version() <= version)
}

impl<'a> Catalog<'a> {
    pub fn new(survey: &'a Survey, files: &'a dyn Files) -> Self {
        let mut catalog = Self {
            survey,
            files,
            packages: BTreeMap::default(),
            misnamed: Vec::new(),
            search_roots: SearchRoots::default(),
            indexes: RefCell::default(),
            offer_positions: RefCell::default(),
        };
        for folder in &survey.module_path {
            catalog.add_modules(folder, b"", 0);
        }
        for offer in &survey.search.offers {
            catalog.add(CopyKind::Index, Rc::clone(offer));
        }
        catalog.add_provided_by_indexes();
        for copies in catalog.packages.values_mut() {
            copies.sort_by(|left, right| left.version().cmp(right.version()));
            // One file can be read twice, as when its parent sources it. The later turn counts.
            let mut seen = BTreeSet::new();
            copies.reverse();
            copies.retain(|copy| seen.insert((copy.version().clone(), copy.offer.origin.clone())));
            copies.reverse();
        }
        let own: Vec<_> = survey.known.iter().filter(|offer| !catalog.mark_known(offer)).collect();
        for offer in own {
            catalog.add(CopyKind::Program, Rc::clone(offer));
        }
        for copies in catalog.packages.values_mut() {
            copies.sort_by(|left, right| left.version().cmp(right.version()));
        }
        catalog
    }

    fn add(&mut self, kind: CopyKind, offer: Rc<Offer>) {
        self.packages.entry(offer.name.to_vec()).or_default().push(Candidate::new(kind, offer));
    }

    /// An index may provide a package itself. That counts as an offer whose script does the same.
    fn add_provided_by_indexes(&mut self) {
        let survey = self.survey;
        for (name, written) in &survey.search.provided {
            let Ok(version) = Version::parse(written) else { continue };
            if survey.loaded.contains_key(name)
                || self.copies(name).iter().any(|copy| *copy.version() == version)
            {
                continue;
            }
            let provides = |index: &&Text| {
                self.files.read(index).is_ok_and(|text| find(&text, name).is_some())
                    && self
                        .index(index)
                        .statements
                        .iter()
                        .any(|statement| statement.action.may_provide(name))
            };
            let origin = survey.search.indexes.iter().find(provides).map(|index| index[..].into());
            let script = list::join(&[&b"package"[..], b"provide", name, written]);
            let copy = Candidate::new(CopyKind::Index, Offer::new(name, version, &script, origin));
            self.packages
                .entry(name.clone())
                .or_default()
                .push(Candidate { comes_with_search: true, ..copy });
        }
    }

    /// False if this offer of the caller's is none of those on disk.
    fn mark_known(&mut self, offer: &Offer) -> bool {
        let Some(copies) = self.packages.get_mut(&*offer.name) else { return false };
        let same = range_of(copies, &offer.version);
        let copy = copies[same].iter_mut().rfind(|copy| copy.offer.script == offer.script);
        copy.map(|copy| copy.known = true).is_some()
    }

    fn add_modules(&mut self, folder: &[u8], prefix: &[u8], depth: usize) {
        for (entry, is_folder) in self.files.list(folder).unwrap_or_default() {
            let file = path::child(folder, &entry);
            let Some(stem) = entry.strip_suffix(b".tm") else {
                if is_folder && depth < MAX_MODULE_DEPTH {
                    self.add_modules(&file, &text![prefix, entry, "::"], depth + 1);
                }
                continue;
            };
            let stem = text![prefix, stem];
            let module = if contains(&entry, "::") {
                Err(Misnamed::Namespace)
            } else {
                Module::new(&stem, file.clone())
            };
            match module {
                Ok(module) => {
                    let script = module.script(self.survey.modules_name_encoding);
                    let offer =
                        Offer::new(&module.name, module.version, &script, Some(file.into()));
                    self.add(CopyKind::Module, offer);
                }
                Err(problem) => self.misnamed.push(MisnamedModule { file, stem, problem }),
            }
        }
    }

    pub fn copies(&self, name: &[u8]) -> &[Candidate] {
        self.packages.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn copies_of(&self, name: &[u8], version: &Version) -> &[Candidate] {
        let copies = self.copies(name);
        &copies[range_of(copies, version)]
    }

    /// The copy that `package require -exact` takes: one that is known, else the first module,
    /// else the last that an index offers.
    pub fn winner(&self, name: &[u8], version: &Version) -> Option<&Candidate> {
        let same = || self.copies_of(name, version).iter();
        let first = same()
            .find(|copy| copy.known)
            .or_else(|| same().find(|copy| copy.kind == CopyKind::Module));
        first.or_else(|| same().next_back())
    }

    /// One copy of each version, in ascending order.
    pub fn winners(&self, name: &[u8]) -> Vec<&Candidate> {
        let by_version =
            self.copies(name).chunk_by(|left, right| left.version() == right.version());
        by_version.filter_map(|same| self.winner(name, same[0].version())).collect()
    }

    pub fn can_satisfy(&self, request: &Request) -> bool {
        self.copies(&request.name)
            .iter()
            .any(|copy| satisfies_any(copy.version(), &request.requirements))
    }

    pub fn versions(&self, name: &[u8]) -> Vec<String> {
        self.winners(name).iter().map(|copy| copy.version().to_string()).collect()
    }

    pub fn has_several_versions(&self, name: &[u8]) -> bool {
        matches!(self.copies(name), [oldest, .., newest] if oldest.version() != newest.version())
    }

    /// The copy that suits a request best, if Tcl knows of them all.
    pub fn best(&self, request: &Request) -> Option<&Candidate> {
        let copies = self.copies(&request.name);
        let preference = self.survey.preference;
        let best = select(copies, Candidate::version, &request.requirements, preference)?;
        self.winner(&request.name, best.version())
    }

    /// Whether this copy is part of the running Tcl or of its Tk.
    pub fn comes_with_tcl(&self, copy: &Candidate) -> bool {
        let library = self.files.global("tcl_library").unwrap_or_default();
        let file = copy.offer.origin.as_deref().unwrap_or_default();
        comes_with_tcl(copy.name(), file, &library, |folder| real_path(self.files, folder))
    }

    /// What loading it would do.
    pub fn statements<'c>(&self, candidate: &'c Candidate) -> &'c [Statement] {
        candidate.statements.get_or_init(|| {
            let index =
                candidate.offer.origin.as_deref().filter(|_| candidate.kind == CopyKind::Index);
            let index = index.map(|file| self.index(file));
            let helpers = index.as_ref().map(|index| &index.procedures);
            let mut statements =
                scan::scan_load_script(self.files, &candidate.offer.script, helpers);
            // All that it sources are translations, and nearly every program has it.
            if candidate.name() == b"msgcat" {
                statements
                    .retain(|it| !matches!(it.action, Action::Computed { verb: Verb::Source, .. }));
            }
            statements
        })
    }

    pub fn index(&self, file: &[u8]) -> Rc<ScannedIndex> {
        let scan = || {
            let (statements, procedures) =
                scan::scan_index(self.files, file, path::dirname(file).unwrap_or(b"."));
            Rc::new(ScannedIndex { statements, procedures })
        };
        Rc::clone(self.indexes.borrow_mut().entry(file.to_vec()).or_insert_with(scan))
    }

    /// The line of its index, or its module.
    pub fn place(&self, candidate: &Candidate) -> Place {
        let Some(file) = &candidate.offer.origin else { return Place::default() };
        if candidate.kind != CopyKind::Index {
            return Place::new(file, 0);
        }
        let index = self.index(file);
        let mut positions = self.offer_positions.borrow_mut();
        let statements = &index.statements;
        let positions =
            positions.entry(file.to_vec()).or_insert_with(|| offer_positions(statements, file));
        let key = (candidate.name().to_vec(), candidate.version().as_ref().to_vec());
        let offers =
            || positions.get(&key).into_iter().flatten().map(|&position| &statements[position]);
        // Of alternatives under `if` and `else`, the one with this very script.
        let exact = offers().find(|statement| match &statement.action {
            Action::Offer { script, .. } => script.as_deref() == Some(&candidate.offer.script),
            _ => false,
        });
        Place::new(file, exact.or_else(|| offers().next()).map_or(0, |statement| statement.at.line))
    }
}
