//! Where a package may be that the search did not find. The installation is gone
//! through once, when the first one is missed, and the results are kept by name.

use std::cell::OnceCell;

use super::cause::Cause;
use super::elsewhere::{self, LostFolder};
use super::finding::Finding;
use super::folder_walk::{self, FolderWalk};
use super::{indexes, library_path, module_names, other_tcl, prefixes, unindexed};
use crate::discovery::path;
use crate::events::IndexTrouble;
use crate::release::EXPANDS_TILDE;
use crate::resolver::Request;
use crate::script::forms;
use crate::text::{Text, TextMap, TextSet, find, lossy, replace};
use crate::toolbox::catalog::{Catalog, CopyKind, Place, Survey, offers_in, offers_under};
use crate::version::{Version, satisfies_any};

/// The packages that are on disk, but that the search does not find.
pub struct HiddenPackages<'c> {
    catalog: &'c Catalog<'c>,
    walk: OnceCell<FolderWalk>,
    /// The offers that a guard hides, first those with a name and then those whose name is computed.
    guarded: OnceCell<(Vec<Finding>, Vec<Finding>)>,
    lost: OnceCell<Vec<LostFolder>>,
    failed: OnceCell<FailedIndexes>,
    /// What is amiss in the folders that are searched, and what lies in other prefixes.
    nearby: OnceCell<TextMap<Vec<Finding>>>,
    far: OnceCell<TextMap<Vec<Finding>>>,
    /// By its name in lower case, each script and the position of its folder in the walk.
    scripts: OnceCell<TextMap<Vec<(usize, Text)>>>,
}

#[derive(Default)]
struct FailedIndexes {
    findings: Vec<Finding>,
    by_word: TextMap<Vec<usize>>,
    unread: Vec<usize>,
}

/// A module cannot have a dash in its name, so a file that has one is meant for either spelling.
fn key(name: &[u8]) -> Text {
    replace(name, b"-", b"_")
}

fn by_name(findings: impl IntoIterator<Item = Finding>) -> TextMap<Vec<Finding>> {
    let mut table = TextMap::<Vec<Finding>>::default();
    for finding in findings {
        if let Some(name) = &finding.package {
            table.entry(key(name.as_bytes())).or_default().push(finding);
        }
    }
    table
}

impl<'c> HiddenPackages<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            walk: OnceCell::default(),
            guarded: OnceCell::default(),
            lost: OnceCell::default(),
            failed: OnceCell::default(),
            nearby: OnceCell::default(),
            far: OnceCell::default(),
            scripts: OnceCell::default(),
        }
    }

    pub fn walk(&self) -> &FolderWalk {
        self.walk
            .get_or_init(|| folder_walk::walk(self.catalog, &self.catalog.survey.search.folders))
    }

    pub fn guarded(&self) -> &[Finding] {
        &self.all_guarded().0
    }

    fn all_guarded(&self) -> &(Vec<Finding>, Vec<Finding>) {
        self.guarded.get_or_init(|| {
            indexes::guarded(self.catalog).into_iter().partition(|it| it.package.is_some())
        })
    }

    /// The guards before an offer of a computed name, in an index that seems to be this package's.
    fn guarded_unnamed(&self, name: &[u8]) -> Vec<Finding> {
        let is_its_own = |finding: &&Finding| {
            let index = finding.place.file.as_deref().unwrap_or_default().as_bytes();
            indexes::is_named_after(index, name)
                || indexes::words_of(self.catalog, index).is_some_and(|words| words.contains(name))
        };
        let guards = self.all_guarded().1.iter().filter(is_its_own);
        guards.map(|finding| finding.clone().about(name, None)).collect()
    }

    fn in_lost_folder(&self, request: &Request) -> Option<Finding> {
        let folders = self.lost.get_or_init(|| elsewhere::lost_folders(self.catalog));
        folders.iter().find_map(|folder| folder.finding(self.catalog, request))
    }

    /// The particular causes why nothing that suits a request was found, the nearest first.
    pub fn causes(&self, request: &Request) -> Vec<Finding> {
        let name = &request.name[..];
        let would_suit = |finding: &Finding| {
            let version =
                finding.version.as_ref().map(|version| Version::parse(version.as_bytes()));
            version.is_none_or(|it| {
                it.is_ok_and(|version| satisfies_any(&version, &request.requirements))
            })
        };
        let of = |table: &TextMap<Vec<Finding>>| table.get(&key(name)).cloned().unwrap_or_default();
        let searches: [&dyn Fn() -> Vec<Finding>; 5] = [
            &|| {
                [self.failed_indexes(name), of(self.nearby()), self.namespaced_modules(name)]
                    .concat()
            },
            &|| self.guarded_unnamed(name),
            &|| Vec::from_iter(self.in_lost_folder(request)),
            &|| self.unindexed(name),
            &|| of(self.far.get_or_init(|| by_name(prefixes::elsewhere(self.catalog)))),
        ];
        let mut found =
            searches.iter().map(|search| Vec::from_iter(search().into_iter().filter(would_suit)));
        let mut causes = found.find(|causes| !causes.is_empty()).unwrap_or_default();
        causes.dedup();
        causes.into_iter().map(|finding| self.vet(finding)).collect()
    }

    /// An offer that is out of reach may be of no use to this Tcl anyway. Then that is the cause.
    pub fn vet(&self, finding: Finding) -> Finding {
        let is_unsearched = matches!(
            finding.cause,
            Cause::TooDeep { .. }
                | Cause::OtherPrefix { .. }
                | Cause::LostFolder { kind: CopyKind::Index, .. }
        );
        let (Some(index), Some(name)) = (&finding.place.file, &finding.package) else {
            return finding;
        };
        if !is_unsearched && !matches!(finding.cause, Cause::Guard { .. }) {
            return finding;
        }
        let index = index.as_bytes();
        let name = name.as_bytes();
        if let Some(cause) = other_tcl::binary_in(self.catalog, index, Some(name)) {
            return Finding { cause, ..finding };
        }
        let offers =
            offers_in(self.catalog, index).iter().filter(|offer| offer.name == name).count();
        let mut shut =
            indexes::guarded_in(self.catalog, index, &|other, _| is_unsearched && other == name);
        shut.retain(|guard| matches!(guard.cause, Cause::Guard { is_decided: true, .. }));
        if shut.len() == offers { shut.pop().unwrap_or(finding) } else { finding }
    }

    /// The packages in a folder of the path that starts with `~`, which this Tcl takes as it stands.
    fn behind_tildes(&self) -> Vec<Finding> {
        let catalog = self.catalog;
        let mut findings = Vec::new();
        let folders = catalog.survey.search.folders.iter().chain(&catalog.survey.module_path);
        for folder in folders.filter(|_| !EXPANDS_TILDE) {
            let start = if folder.starts_with(b"~") {
                Some(0)
            } else {
                find(folder, b"/~").map(|slash| slash + 1)
            };
            let Some(written) = start.map(|start| &folder[start..]) else { continue };
            let Some(meant) = catalog.files.query(&[b"::file", b"tildeexpand", written]) else {
                continue;
            };
            let finding = Finding::warning(Cause::Tilde(lossy(written)), Place::default());
            let offers = offers_under(catalog, &meant).into_iter();
            findings.extend(
                offers.map(|offer| finding.clone().about(&offer.name, Some(&offer.version))),
            );
            if catalog.survey.module_path.contains(folder) {
                let modules = Survey { module_path: vec![meant], ..Survey::default() };
                let names = Catalog::new(&modules, catalog.files).packages.into_keys();
                findings.extend(names.map(|name| finding.clone().about(&name, None)));
            }
        }
        findings
    }

    fn nearby(&self) -> &TextMap<Vec<Finding>> {
        self.nearby.get_or_init(|| {
            let catalog = self.catalog;
            let mut findings = [self.guarded(), &self.behind_tildes()].concat();
            if let Some((finding, meant)) = library_path::misspelt(catalog) {
                let offers = meant.iter().flat_map(|folder| offers_under(catalog, folder));
                findings.extend(offers.map(|offer| finding.clone().about(&offer.name, None)));
            }
            findings.extend(catalog.misnamed.iter().map(module_names::misnamed));
            findings.extend(self.walk().findings.iter().cloned());
            by_name(findings)
        })
    }

    fn failed(&self) -> &FailedIndexes {
        self.failed.get_or_init(|| {
            let mut failed = FailedIndexes::default();
            for (position, failure) in self.catalog.survey.search.failures.iter().enumerate() {
                failed.findings.push(indexes::failed_index(self.catalog, failure));
                match indexes::words_of(self.catalog, &failure.file) {
                    Some(words) => {
                        for word in words {
                            failed.by_word.entry(word).or_default().push(position);
                        }
                    }
                    None => failed.unread.push(position),
                }
            }
            failed
        })
    }

    /// The indexes that fail and are, as far as can be told, this package's.
    pub fn failed_indexes(&self, name: &[u8]) -> Vec<Finding> {
        let failed = self.failed();
        let failures = &self.catalog.survey.search.failures;
        let by_folder = failed
            .unread
            .iter()
            .filter(|&&position| indexes::is_named_after(&failures[position].file, name));
        let positions = failed.by_word.get(name).into_iter().flatten().chain(by_folder);
        positions.map(|&position| failed.findings[position].clone().about(name, None)).collect()
    }

    /// For `a::b`, a file `a/b-1.tm` that is known as `b`, or not at all.
    fn namespaced_modules(&self, name: &[u8]) -> Vec<Finding> {
        let mut findings = Vec::new();
        for split in memchr::memmem::find_iter(name, b"::").filter(|&at| at > 0) {
            let inner = &name[split + 2..];
            let folders = replace(forms::qualifiers(name), b"::", b"/");
            let outer = lossy(&replace(&name[..split], b"::", b"/"));
            let root_of = |file: &[u8]| {
                Some(lossy(path::dirname(file)?.strip_suffix(&folders[..])?.strip_suffix(b"/")?))
            };
            for copy in
                self.catalog.copies(inner).iter().filter(|copy| copy.kind == CopyKind::Module)
            {
                let Some(root) = copy.offer.origin.as_deref().and_then(root_of) else { continue };
                let cause = Cause::ModulePathTooDeep { on_path: format!("{root}/{outer}"), root };
                let finding = Finding::warning(cause, self.catalog.place(copy));
                findings.push(finding.about(name, Some(copy.version().as_ref())));
            }
            for stray in self.nearby().get(&key(inner)).into_iter().flatten() {
                if let Cause::OffModulePath { .. } = stray.cause
                    && let Some(folder) =
                        stray.place.file.as_ref().and_then(|file| root_of(file.as_bytes()))
                {
                    let cause = Cause::OffModulePath { folder };
                    let package = Some(lossy(name));
                    findings.push(Finding { cause, package, ..stray.clone() });
                }
            }
        }
        findings
    }

    /// Every script is read in a folder that has no index, and otherwise one named after the package.
    fn unindexed(&self, name: &[u8]) -> Vec<Finding> {
        let folders = &self.walk().folders;
        let scripts = self.scripts.get_or_init(|| {
            let mut scripts = TextMap::<Vec<_>>::default();
            for (position, folder) in folders.iter().enumerate() {
                for (script, stem) in folder.scripts() {
                    let names: TextSet = if folder.has_index() {
                        [stem].into_iter().collect()
                    } else {
                        unindexed::provided_by(self.catalog, folder, script)
                            .into_iter()
                            .filter_map(|finding| {
                                Some(forms::tail(finding.package?.as_bytes()).to_ascii_lowercase())
                            })
                            .collect()
                    };
                    for name in names {
                        scripts.entry(name).or_default().push((position, script.clone()));
                    }
                }
            }
            scripts
        });
        let likely = scripts.get(&forms::tail(name).to_ascii_lowercase()).into_iter().flatten();
        let provided = likely
            .flat_map(|(at, script)| unindexed::provided_by(self.catalog, &folders[*at], script));
        provided.filter(|finding| finding.package.as_deref() == Some(&lossy(name))).collect()
    }

    /// What might hide a package that was not found anywhere.
    pub fn possible_causes(&self, name: &[u8]) -> Vec<Finding> {
        let catalog = self.catalog;
        let walk = self.walk();
        let mut possible_causes =
            Vec::from_iter(library_path::misspelt(catalog).map(|(finding, _)| finding));
        let failures = catalog.survey.search.failures.iter().zip(&self.failed().findings);
        possible_causes.extend(
            failures.filter(|(it, _)| it.trouble != IndexTrouble::Error).map(|(_, it)| it.clone()),
        );
        let letters = lossy(name).to_lowercase();
        let is_shut = |finding: &&Finding| {
            finding.cause == Cause::UnreadableFolder
                && finding
                    .place
                    .file
                    .as_ref()
                    .is_some_and(|folder| folder.to_lowercase().contains(&letters))
        };
        possible_causes.extend(walk.findings.iter().filter(is_shut).cloned());
        let start = letters.split(':').next().unwrap_or_default().as_bytes();
        for root in walk.folders.iter().filter(|folder| folder.is_root && !start.is_empty()) {
            let named =
                root.files.iter().filter(|file| file.to_ascii_lowercase().starts_with(start));
            let links = named
                .map(|file| path::child(&root.path, file))
                .filter(|path| catalog.files.is_missing(path));
            possible_causes.extend(
                links.map(|link| Finding::warning(Cause::DanglingLink, Place::new(&link, 0))),
            );
        }
        let handler = catalog.survey.custom_handler.as_ref();
        possible_causes.extend(
            handler.map(|script| Finding::warning(Cause::Handler(lossy(script)), Place::default())),
        );
        possible_causes.into_iter().map(|cause| cause.sure(false)).collect()
    }
}
