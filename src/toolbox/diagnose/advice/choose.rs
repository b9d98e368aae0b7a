//! Chooses the fix for each cause. Where none is known to work, there is none.

use super::adviser::{Adviser, folder_of, strings, tcl_command};
use super::install::{install, is_internal_name};
use super::{absence, rewrite};
use crate::discovery::{INDEX_NAME, path};
use crate::resolver::Request;
use crate::text::{Text, lossy, text};
use crate::toolbox::catalog::{
    Candidate, Catalog, CopyKind, Place, distributions_of, indexes_under, offers_under, spelt_like,
};
use crate::toolbox::diagnose::cause::{Absence, Cause, OpenEnded, Reason};
use crate::toolbox::diagnose::finding::{DoubtfulLine, Finding};
use crate::toolbox::diagnose::fix::{Fix, Install, When};
use crate::toolbox::diagnose::other_tcl;
use crate::toolbox::scan::{self, Action};
use crate::version::{Requirement, Version, satisfies_any};

/// `site` is where the require that fails is written, if that is known.
pub fn with_fix(catalog: &Catalog, mut finding: Finding, site: Option<&Place>) -> Finding {
    absence::look_into(catalog.files, &mut finding);
    finding.fix = match &finding.because {
        Some(because) if is_in_doubt(&finding, because) => Vec::new(),
        Some(because) => Adviser::new(catalog, because, Some(&finding.place)).fix(),
        None => Adviser::new(catalog, &finding, site).fix(),
    };
    if !finding.fix.is_empty() {
        finding.because =
            finding.because.map(|because| Box::new(with_fix(catalog, *because, None)));
    }
    finding
}

/// Whether there may be nothing to install for a missing dependency.
fn is_in_doubt(finding: &Finding, because: &Finding) -> bool {
    let (Some(requirer), Some(missing)) = (&finding.package, &because.package) else {
        return false;
    };
    matches!(because.cause, Cause::NotInstalled { .. } | Cause::OtherVersions { .. })
        && (is_internal_name(requirer, missing)
            || matches!(finding.doubt, Some(DoubtfulLine::MayBring(_))))
}

fn require_first(name: &str, version: &str) -> Fix {
    Fix::RunTcl {
        words: strings(["package", "require", "-exact", name, version]),
        when: When::BeforeAnyRequire,
    }
}

impl Adviser<'_> {
    fn fix(&self) -> Vec<Fix> {
        let steps = match &self.finding.cause {
            Cause::NotInstalled { request, near, .. } => self.not_installed(request, near),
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
            cause => {
                let step = self.one_step(cause);
                let is_build = matches!(step, Some(Fix::Install(Install::Build(_))));
                let from_debian = if is_build { self.debians_build() } else { None };
                from_debian.unwrap_or(Vec::from_iter(step))
            }
        };
        if steps.iter().all(|step| self.is_allowed(step)) { steps } else { Vec::new() }
    }

    fn one_step(&self, cause: &Cause) -> Option<Fix> {
        let name = self.name;
        let file = self.file;
        match cause {
            Cause::UnquotedDir { .. } | Cause::LateDir => {
                rewrite::quote_script(&self.line()?, name)
            }
            Cause::Tilde(path) => self.tilde(path),
            Cause::BadRequire { .. } => rewrite::bad_require(&self.line()?),
            Cause::BareGlobal(variable) => rewrite::qualify_global(&self.line()?, variable),
            Cause::Unusable { file, why } => self.unusable(file, *why),
            Cause::Absent { why: Absence::Misspelt { written, meant }, .. } => {
                rewrite::respell(&self.line()?, written, meant)
            }
            Cause::Absent { file, why: Absence::NeverBuilt(_) } => Some(self.build_of(file)),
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
            Cause::NotInherited { folder, kind } | Cause::LostFolder { folder, kind, .. } => {
                self.put_on_path(folder, *kind)
            }
            Cause::OffModulePath { folder } => self.put_on_path(folder, CopyKind::Module),
            Cause::ModulePathTooDeep { on_path, root } => {
                Some(Fix::ReplaceModuleFolder { old: on_path.clone(), new: root.clone() })
            }
            Cause::TooDeep { parent: folder, .. } | Cause::OtherPrefix { folder } => {
                Some(self.add_folder(folder))
            }
            Cause::LibraryPath { meant, .. } => {
                Some(Fix::SetVariable { name: "TCLLIBPATH".into(), value: meant.clone() })
            }
            Cause::Pinned { pin, suits } => self.pin(pin, *suits),
            Cause::Guard { open_ended, is_decided, .. } => {
                is_decided.then(|| self.guard(open_ended))
            }
            Cause::IndexFails(message) => {
                self.wider_tcl(message).or_else(|| self.mkindex(&folder_of(file), &["-force"]))
            }
            Cause::Unrequired { definer, .. } => {
                let words = ["package", "require", definer];
                let edit = self.line().and_then(|it| rewrite::run_first(&it, &tcl_command(&words)));
                let first = Fix::RunTcl { words: strings(words), when: When::BeforeAnyRequire };
                Some(edit.filter(|fix| self.is_allowed(fix)).unwrap_or(first))
            }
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
        let requires = || {
            self.catalog
                .statements(requirer)
                .iter()
                .filter_map(|statement| statement.immediate_require())
        };
        let suits = |copy: &&Candidate| {
            let mut rivals = requires().filter(|other| other.name == request.name).chain([request]);
            rivals.all(|rival| satisfies_any(copy.version(), &rival.requirements))
        };
        let copy = self.catalog.winners(&request.name).into_iter().rfind(suits)?;
        Some(require_first(self.name, &copy.version().to_string()))
    }

    fn guard(&self, open_ended: &Option<OpenEnded>) -> Fix {
        let edit = || {
            let line = self.line()?;
            let min = &open_ended.as_ref()?.min;
            let subcommands = ["vsatisfies", "require", "present"];
            subcommands.iter().find_map(|subcommand| rewrite::open_ended(&line, subcommand, min))
        };
        edit()
            .filter(|fix| self.is_allowed(fix))
            .unwrap_or_else(|| Fix::Install(Install::Build(self.name.into())))
    }

    /// For an index that fails since it requires an older major version of Tcl.
    fn wider_tcl(&self, message: &str) -> Option<Fix> {
        let versions = message.strip_prefix("version conflict for package \"Tcl\": have ")?;
        let (have, need) = versions.split_once(", need ")?;
        let words: Vec<&str> = need.split(' ').collect();
        let need = Requirement::parse_all(&words).ok()?;
        let open_ended = OpenEnded::of(&need, &Version::parse(have.as_bytes()).ok()?)?;
        rewrite::open_ended(&self.line()?, "require", &open_ended.min)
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
        let sourced = self.catalog.statements(self.copy(self.name, version)?).iter().find_map(
            |statement| match &statement.action {
                Action::Source(file) if statement.certainty.is_unconditional() => Some(file),
                _ => None,
            },
        )?;
        // The new line must be reached, so we see whether it would be.
        let line = tcl_command(&["package", "provide", self.name, version]);
        let script = text![scan::read_script(self.catalog.files, sourced).ok()?, "\n", line];
        let is_reached = scan::scan_script(self.catalog.files, &script).iter().any(|statement| {
            matches!(&statement.action, Action::Provide { name, .. } if name == self.name.as_bytes())
        });
        is_reached.then(|| Fix::AppendLine { file: lossy(sourced), line })
    }

    fn provide_first(&self, (name, version): &(String, String)) -> Option<Fix> {
        let statements = self.catalog.statements(self.copy(name, version)?);
        let first = statements.iter().find(|statement| statement.immediate_require().is_some())?;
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
}
