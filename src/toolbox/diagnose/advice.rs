//! Chooses the fix for each cause. Where none is known to work, there is none.

use super::cause::{Cause, Misnaming, OpenEnded, Reason};
use super::edits::SourceLine;
use super::finding::Finding;
use super::fix::{Coding, Fix, Install, When};
use super::install::install;
use super::{other_tcl, rewrite};
use crate::discovery::{INDEX_NAME, path};
use crate::resolver::Request;
use crate::script::{forms, list};
use crate::text::{Text, lossy, text};
use crate::toolbox::catalog::{
    Candidate, Catalog, CopyKind, Place, distributions_of, indexes_under, is_managed, offers_under,
    spelt_like,
};
use crate::toolbox::mkindex::package_index::Sources;
use crate::toolbox::scan::binary::{Content, Problem, System};
use crate::toolbox::scan::{self, Action, Unusable};
use crate::version::{Version, satisfies_any};

/// `site` is where the require that fails is written, if that is known.
pub fn with_fix(catalog: &Catalog, mut finding: Finding, site: Option<&Place>) -> Finding {
    finding.fix = match &finding.because {
        Some(because) => Adviser::new(catalog, because, Some(&finding.place)).fix(),
        None => Adviser::new(catalog, &finding, site).fix(),
    };
    finding.because = finding.because.map(|because| Box::new(with_fix(catalog, *because, None)));
    finding
}

struct Adviser<'a> {
    catalog: &'a Catalog<'a>,
    finding: &'a Finding,
    site: Option<&'a Place>,
    /// The package and the file of the finding. Either may be empty.
    name: &'a str,
    file: &'a str,
}

fn strings<const N: usize>(words: [&str; N]) -> Vec<String> {
    words.map(String::from).into()
}

fn tcl_command(words: &[&str]) -> String {
    lossy(&list::join(words))
}

fn folder_of(file: &str) -> String {
    lossy(path::dirname(file.as_bytes()).unwrap_or(b"."))
}

fn require_first(name: &str, version: &str) -> Fix {
    Fix::RunTcl {
        words: strings(["package", "require", "-exact", name, version]),
        when: When::BeforeAnyRequire,
    }
}

impl<'a> Adviser<'a> {
    fn new(catalog: &'a Catalog, finding: &'a Finding, site: Option<&'a Place>) -> Self {
        let (name, file) = (finding.package.as_deref(), finding.place.file.as_deref());
        Self {
            catalog,
            finding,
            site,
            name: name.unwrap_or_default(),
            file: file.unwrap_or_default(),
        }
    }

    fn fix(&self) -> Vec<Fix> {
        let steps = match &self.finding.cause {
            Cause::NotInstalled { request, near } => self.not_installed(request, near),
            Cause::OtherVersions { request, open_ended, .. } => self
                .open_ended(open_ended)
                .map_or_else(|| install(self.catalog, request), |fix| vec![fix]),
            Cause::ModuleName(how) => self.module_name(how).unwrap_or_default(),
            Cause::EndlessSearch { absent } => {
                let edit = |(name, at): &(String, Place)| {
                    rewrite::require_to_present(&self.line_at(at)?, name)
                };
                absent.iter().map(edit).collect::<Option<_>>().unwrap_or_default()
            }
            cause => Vec::from_iter(self.one_step(cause)),
        };
        if steps.iter().all(|step| self.is_allowed(step)) { steps } else { Vec::new() }
    }

    fn is_allowed(&self, step: &Fix) -> bool {
        step.changes().is_none_or(|file| !is_managed(self.catalog.files, file.as_bytes()))
    }

    fn one_step(&self, cause: &Cause) -> Option<Fix> {
        let (name, file) = (self.name, self.file);
        match cause {
            Cause::UnquotedDir { .. } | Cause::LateDir => {
                rewrite::quote_script(&self.line()?, name)
            }
            Cause::Tilde(path) => self.tilde(path),
            Cause::BadRequire { .. } => rewrite::bad_require(&self.line()?),
            Cause::BareGlobal(variable) => rewrite::qualify_global(&self.line()?, variable),
            Cause::Unusable { file, why } => self.unusable(file, *why),
            Cause::IndexUnusable(why) => self.unusable(file, *why),
            Cause::Binary { file, problem } => self.binary(file, problem),
            Cause::ProvidesOther { claimant, provided, at } => {
                self.other_version(*claimant, provided, at)
            }
            Cause::ProvidesNothing { .. } => self.add_provide(),
            Cause::Cycle { loading, .. } => self.provide_first(loading),
            Cause::Conflict { suits_all, .. } => {
                suits_all.as_ref().map(|(name, version)| require_first(name, version))
            }
            Cause::SecondProvider { name, .. } => rewrite::drop_provide(&self.line()?, name),
            Cause::PassedOver(Reason::Duplicate { .. }) => None,
            Cause::PassedOver(_) => {
                Some(Fix::Require(tcl_command(&[name, self.finding.version.as_ref()?])))
            }
            Cause::AlreadyLoaded { request, by, open_ended, .. } => {
                self.common_version(request, by.as_deref()).or_else(|| self.open_ended(open_ended))
            }
            Cause::OffPath { folder } => {
                folder.as_ref().and_then(|(folder, kind)| self.put_on_path(folder, *kind))
            }
            Cause::NotInherited { folder, kind } => self.put_on_path(folder, *kind),
            Cause::OffModulePath { folder } => self.put_on_path(folder, CopyKind::Module),
            Cause::ModulePathTooDeep { on_path, root } => {
                Some(Fix::ReplaceModuleFolder { old: on_path.clone(), new: root.clone() })
            }
            Cause::TooDeep { parent: folder, .. } | Cause::OtherPrefix { folder } => {
                Some(self.add_folder(folder))
            }
            Cause::LibraryPath { meant, .. } => {
                Some(Fix::SetVariable { name: "TCLLIBPATH", value: meant.clone() })
            }
            Cause::Pinned { pin, suits } => self.pin(pin, *suits),
            Cause::Guard { open_ended, is_decided, .. } => {
                is_decided.then(|| self.guard(open_ended))
            }
            Cause::IndexFails(_) => self.mkindex(&folder_of(file), &["-force"]),
            Cause::NoIndex { folder, miscased: None } => self.mkindex(folder, &[]),
            Cause::NoIndex { folder, miscased: Some(index) } => Some(Fix::Rename {
                from: format!("{folder}/{index}"),
                to: format!("{folder}/{}", lossy(INDEX_NAME)),
            }),
            Cause::NotInIndex { folder } => self.add_offer(folder),
            Cause::ImproperCommandIndex | Cause::StaleCommandIndex { can_rebuild: true, .. } => {
                Some(Fix::RunTcl {
                    words: strings(["auto_mkindex", &folder_of(file)]),
                    when: When::Once,
                })
            }
            Cause::StaleCache => {
                let folder = self.catalog.files.query(&[b"::rpackage::configure", b"-cache"])?;
                Some(Fix::Run {
                    words: strings(["rpackage", "cache", "clear", &lossy(&folder)]),
                    changes: None,
                })
            }
            Cause::UnreadableFolder => Some(Fix::Run {
                words: strings(["chmod", "a+rx", file]),
                changes: Some(file.into()),
            }),
            Cause::ReplacedSource { command } => Some(Fix::Run {
                words: [&strings(["rpackage", "exec", "-bypass"])[..], command].concat(),
                changes: None,
            }),
            _ => None,
        }
    }

    fn line(&self) -> Option<SourceLine> {
        self.line_at(&self.finding.place)
    }

    fn line_at(&self, place: &Place) -> Option<SourceLine> {
        SourceLine::at(self.catalog.files, place)
    }

    fn copy(&self, name: &str, version: &str) -> Option<&'a Candidate> {
        self.catalog.winner(name.as_bytes(), &Version::parse(version.as_bytes()).ok()?)
    }

    fn not_installed(&self, request: &Request, near: &[String]) -> Vec<Fix> {
        let is_distributed = |name: &str| !distributions_of(name).is_empty();
        match spelt_like(self.name) {
            _ if !near.is_empty() => vec![Fix::OtherName(near.to_vec())],
            Some(meant) if !is_distributed(self.name) => {
                let steps =
                    install(self.catalog, &Request { name: meant.into(), ..request.clone() });
                [steps, vec![Fix::OtherName(strings([meant]))]].concat()
            }
            _ => install(self.catalog, request),
        }
    }

    /// Lets the require take a later major version.
    fn open_ended(&self, open_ended: &Option<OpenEnded>) -> Option<Fix> {
        let min = &open_ended.as_ref()?.min;
        match self.site.filter(|site| site.file.is_some()) {
            Some(site) => rewrite::open_ended(&self.line_at(site)?, "require", min)
                .filter(|fix| self.is_allowed(fix)),
            None => Some(Fix::Require(tcl_command(&[self.name, &format!("{min}-")]))),
        }
    }

    /// A version that suits both this require and the package `by`, which has loaded another.
    fn common_version(&self, request: &Request, by: Option<&str>) -> Option<Fix> {
        let requirer =
            self.copy(by?, &lossy(&self.catalog.survey.loaded.get(by?.as_bytes())?.version))?;
        let requires =
            || self.catalog.facts(requirer).iter().filter_map(|fact| fact.immediate_require());
        let suits = |copy: &&Candidate| {
            let mut rivals = requires().filter(|other| other.name == request.name).chain([request]);
            rivals.all(|rival| satisfies_any(copy.version(), &rival.requirements))
        };
        let copy = self.catalog.winners(&request.name).into_iter().rfind(suits)?;
        Some(require_first(self.name, &copy.version().to_string()))
    }

    fn guard(&self, open_ended: &Option<OpenEnded>) -> Fix {
        let edit = || rewrite::open_ended(&self.line()?, "vsatisfies", &open_ended.as_ref()?.min);
        edit()
            .filter(|fix| self.is_allowed(fix))
            .unwrap_or_else(|| Fix::Install(Install::Build(self.name.into())))
    }

    fn tilde(&self, path: &str) -> Option<Fix> {
        if self.file.is_empty() {
            let folder = self.catalog.files.query(&[b"::file", b"tildeexpand", path.as_bytes()])?;
            let is_indexed = offers_under(self.catalog, &folder)
                .iter()
                .any(|offer| offer.name == self.name.as_bytes());
            let kind = if is_indexed { CopyKind::Index } else { CopyKind::Module };
            return self.put_on_path(&lossy(&folder), kind);
        }
        rewrite::expand_tilde(&self.line()?, path)
    }

    fn unusable(&self, file: &str, why: Unusable) -> Option<Fix> {
        let recode = |from| Some(Fix::Recode { file: file.into(), from });
        let contents = || self.catalog.files.read(file.as_bytes()).ok();
        match why {
            // A script has no version, and nobody installs it.
            Unusable::Missing => self
                .finding
                .version
                .as_ref()
                .map(|_| Fix::Install(Install::Again(self.name.into()))),
            Unusable::Unreadable => Some(Fix::Run {
                words: strings(["chmod", "a+r", file]),
                changes: Some(file.into()),
            }),
            Unusable::Utf16 => recode(Coding::Named(match contents()?[..] {
                [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => "UTF-16",
                [0, ..] => "UTF-16BE",
                _ => "UTF-16LE",
            })),
            // To convert a file that is UTF-8 in part would garble that part.
            Unusable::NotUtf8
                if contents()?.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) =>
            {
                recode(Coding::Named("ISO-8859-1"))
            }
            Unusable::Mark => recode(Coding::Marked),
            Unusable::NoBreakSpace => Some(Fix::RetypeSpaces(self.finding.place.clone())),
            Unusable::NotUtf8 | Unusable::Syntax(_) => None,
        }
    }

    fn binary(&self, file: &str, problem: &Problem) -> Option<Fix> {
        let name = if self.finding.version.is_some() {
            self.name.into()
        } else {
            lossy(path::tail(file.as_bytes()))
        };
        let edit = match problem {
            Problem::NotALibrary(Content::Empty | Content::Other) | Problem::Damaged => {
                return Some(Fix::Install(Install::Again(name)));
            }
            Problem::LibraryNotFound { unsearched_copy: Some(copy), system, .. }
                if *system != System::Windows =>
            {
                let old =
                    self.catalog.files.global("env(LD_LIBRARY_PATH)").filter(|old| !old.is_empty());
                let value =
                    old.iter().fold(folder_of(copy), |new, old| format!("{new}:{}", lossy(old)));
                return Some(Fix::SetVariable { name: "LD_LIBRARY_PATH", value });
            }
            Problem::LibraryNotFound { name: library, .. }
            | Problem::InLibrary { file: library, .. } => {
                return Some(Fix::Install(Install::Library(lossy(path::tail(library.as_bytes())))));
            }
            Problem::BareName { .. } => {
                return rewrite::load_from_dir(&self.line()?)
                    .filter(|_| self.file.as_bytes().ends_with(INDEX_NAME));
            }
            Problem::Tcl9Name { is_there } => {
                return rewrite::load_tcl9_build(&self.line()?, file, *is_there);
            }
            Problem::NoInit { found, .. } => self.init_prefix(found),
            _ => None,
        };
        Some(edit.filter(|fix| self.is_allowed(fix)).unwrap_or(Fix::Install(Install::Build(name))))
    }

    /// Tcl 8 changes the case of any prefix that it is given.
    fn init_prefix(&self, found: &[String]) -> Option<Fix> {
        let is_title_case = |prefix: &str| {
            prefix.char_indices().all(|(at, letter)| {
                if at == 0 { !letter.is_lowercase() } else { !letter.is_uppercase() }
            })
        };
        let [prefix] = found else { return None };
        rewrite::load_prefix(&self.line()?, prefix)
            .filter(|_| !self.catalog.files.is_tcl_8() || is_title_case(prefix))
    }

    fn other_version(&self, claimant: CopyKind, provided: &str, at: &Place) -> Option<Fix> {
        let claimed = self.finding.version.as_ref()?;
        if Version::parse(provided.as_bytes()).is_err() {
            return rewrite::version(&self.line_at(at)?, "provide", self.name, claimed);
        }
        if claimant == CopyKind::Module {
            let stem = self.file.strip_suffix(&format!("{claimed}.tm"))?;
            return Some(Fix::Rename {
                from: self.file.into(),
                to: format!("{stem}{provided}.tm"),
            });
        }
        rewrite::version(&self.line()?, "ifneeded", self.name, provided)
    }

    fn add_provide(&self) -> Option<Fix> {
        let version = self.finding.version.as_ref()?;
        let sourced = self.catalog.facts(self.copy(self.name, version)?).iter().find_map(
            |fact| match &fact.action {
                Action::Source(file) if fact.certainty.is_unconditional() => Some(file),
                _ => None,
            },
        )?;
        // The new line must be reached, so we see whether it would be.
        let line = tcl_command(&["package", "provide", self.name, version]);
        let script = text![scan::read_script(self.catalog.files, sourced).ok()?, "\n", line];
        let is_reached = scan::scan_script(self.catalog.files, &script).iter().any(|fact| {
            matches!(&fact.action, Action::Provide { name, .. } if name == self.name.as_bytes())
        });
        is_reached.then(|| Fix::AppendLine { file: lossy(sourced), line })
    }

    fn provide_first(&self, (name, version): &(String, String)) -> Option<Fix> {
        let facts = self.catalog.facts(self.copy(name, version)?);
        let first = facts.iter().find(|fact| fact.immediate_require().is_some())?;
        let provide = tcl_command(&["package", "provide", name, version]);
        rewrite::provide_first(&self.line_at(&Place::of(&first.at)?)?, &provide)
    }

    fn put_on_path(&self, folder: &str, kind: CopyKind) -> Option<Fix> {
        let when = When::BeforeTheRequire;
        if kind != CopyKind::Module {
            return Some(Fix::RunTcl { words: strings(["lappend", "::auto_path", folder]), when });
        }
        // Tcl refuses a module folder that lies within another, or holds one.
        let holds = |outer: &[u8], inner: &[u8]| inner.starts_with(&path::child(outer, b""));
        let is_nested =
            |other: &Text| holds(other, folder.as_bytes()) || holds(folder.as_bytes(), other);
        let is_refused = self.catalog.survey.module_path.iter().any(is_nested);
        (!is_refused)
            .then(|| Fix::RunTcl { words: strings(["::tcl::tm::path", "add", folder]), when })
    }

    /// If the folder also has binaries for another Tcl, only the package's own is added.
    fn add_folder(&self, folder: &str) -> Fix {
        let mut indexes = indexes_under(self.catalog, folder.as_bytes()).into_iter();
        let is_mixed =
            indexes.any(|index| other_tcl::binary_in(self.catalog, &index, None).is_some());
        Fix::AddFolder(if is_mixed { folder_of(self.file) } else { folder.into() })
    }

    fn pin(&self, pin: &str, suits: bool) -> Option<Fix> {
        let wanted = format!("{} {pin}", self.name);
        if suits {
            return Some(Fix::Install(Install::Package { wanted, part_of: None }));
        }
        let text = lossy(&self.catalog.files.read(self.file.as_bytes()).ok()?);
        let line = 1 + text.lines().position(|line| line.trim() == wanted)?;
        Some(Fix::EditLine {
            at: Place::new(self.file.as_bytes(), line),
            old: wanted,
            new: String::new(),
        })
    }

    /// Only if `mkindex` can read all of the folder, and finds the package there.
    fn mkindex(&self, folder: &str, flags: &[&str]) -> Option<Fix> {
        let names =
            self.catalog.files.list(folder.as_bytes()).ok()?.into_iter().map(|(name, _)| name);
        let is_source = |name: &Text| {
            [".tcl", ".so", ".dll", ".dylib"]
                .iter()
                .any(|end| name.to_ascii_lowercase().ends_with(end.as_bytes()))
        };
        let sources =
            Sources::read(self.catalog.files, folder.as_bytes(), names.filter(is_source).collect());
        let has_it = sources
            .packages
            .keys()
            .any(|(name, _)| self.name.is_empty() || name == self.name.as_bytes());
        let words = [&["rpackage", "mkindex"], flags, &[folder]]
            .concat()
            .into_iter()
            .map(String::from)
            .collect();
        (has_it && sources.unresolved.is_empty())
            .then(|| Fix::Run { words, changes: Some(folder.into()) })
    }

    fn add_offer(&self, folder: &str) -> Option<Fix> {
        let offer =
            tcl_command(&["package", "ifneeded", self.name, self.finding.version.as_ref()?]);
        let script = tcl_command(&[&lossy(path::tail(self.file.as_bytes()))]);
        let line = format!("{offer} [list source [file join $dir {script}]]");
        Some(Fix::AppendLine { file: format!("{folder}/{}", lossy(INDEX_NAME)), line })
    }

    fn module_name(&self, how: &Misnaming) -> Option<Vec<Fix>> {
        let (folder, file_name) = (folder_of(self.file), lossy(path::tail(self.file.as_bytes())));
        let rename =
            |name: String| Fix::Rename { from: self.file.into(), to: format!("{folder}/{name}") };
        let tail = lossy(forms::tail(self.name.as_bytes()));
        Some(match how {
            Misnaming::Namespace => vec![rename(file_name.replace("::", "/"))],
            Misnaming::NoDash { version } => vec![rename(format!("{tail}-{version}.tm"))],
            Misnaming::Name => {
                let legal = tail.replace(|letter: char| !letter.is_alphanumeric(), "_");
                let legal =
                    if legal.starts_with(char::is_numeric) { format!("_{legal}") } else { legal };
                let name = format!("{}{legal}", self.name.strip_suffix(&tail)?);
                vec![
                    rename(format!("{legal}{}", file_name.strip_prefix(&tail)?)),
                    Fix::Require(name),
                ]
            }
            Misnaming::Version(_) | Misnaming::NoVersion => {
                let facts = scan::scan_file(self.catalog.files, self.file.as_bytes(), &[]);
                let provided = facts.iter().find_map(|fact| match &fact.action {
                    Action::Provide { name, version } if name == self.name.as_bytes() => {
                        Some(lossy(version))
                    }
                    _ => None,
                });
                let version = provided.unwrap_or("1.0".into());
                Version::parse(version.as_bytes()).ok()?;
                vec![rename(format!("{tail}-{version}.tm"))]
            }
        })
    }
}
