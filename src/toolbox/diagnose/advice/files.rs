//! The fixes for a file that is of no use, a binary, an index and a module's name.

use super::absence::is_binary;
use super::adviser::{Adviser, folder_of, strings, tcl_command};
use super::rewrite;
use crate::discovery::{INDEX_NAME, path};
use crate::script::forms;
use crate::text::{Text, lossy};
use crate::toolbox::catalog::is_packaged;
use crate::toolbox::diagnose::cause::Misnaming;
use crate::toolbox::diagnose::fix::{Coding, Fix, Install};
use crate::toolbox::mkindex::package_index::Sources;
use crate::toolbox::scan::binary::{Content, Problem, System};
use crate::toolbox::scan::{self, Action, Unusable};
use crate::version::Version;

fn is_tcls(symbol: &str) -> bool {
    symbol.starts_with("Tcl") || symbol.starts_with("tcl")
}

impl Adviser<'_> {
    pub(super) fn unusable(&self, file: &str, why: Unusable) -> Option<Fix> {
        let recode = |from| Some(Fix::Recode { file: file.into(), from });
        let contents = || self.catalog.files.read(file.as_bytes()).ok();
        match why {
            // A script has no version, and nobody installs it.
            Unusable::Missing if self.finding.version.is_none() => None,
            Unusable::Missing => {
                self.reinstall().or_else(|| is_binary(file).then(|| self.build_of(file)))
            }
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

    /// Only a package manager has a copy that is known to be whole. A fresh checkout has the same fault.
    fn reinstall(&self) -> Option<Fix> {
        let is_owned =
            self.finding.version.is_some() && is_packaged(self.catalog.files, self.file.as_bytes());
        is_owned.then(|| Fix::Install(Install::Again(self.name.into())))
    }

    pub(super) fn build_of(&self, file: &str) -> Fix {
        let file_name = || lossy(path::tail(file.as_bytes()));
        let is_package = self.finding.version.is_some();
        Fix::Install(Install::Build(if is_package { self.name.into() } else { file_name() }))
    }

    pub(super) fn binary(&self, file: &str, problem: &Problem) -> Option<Fix> {
        let edit = match problem {
            Problem::NotALibrary(Content::Empty | Content::Other) | Problem::Damaged => {
                self.reinstall()
            }
            // Any build of a plug-in lacks what its host program defines.
            Problem::UndefinedSymbols(names) if !names.iter().all(|it| is_tcls(it)) => return None,
            Problem::LibraryNotFound { unsearched_copy: Some(copy), system, .. }
                if *system != System::Windows && path::within_zipfs(copy.as_bytes()).is_none() =>
            {
                let old =
                    self.catalog.files.global("env(LD_LIBRARY_PATH)").filter(|old| !old.is_empty());
                let value =
                    old.iter().fold(folder_of(copy), |new, old| format!("{new}:{}", lossy(old)));
                return Some(Fix::SetVariable { name: "LD_LIBRARY_PATH".into(), value });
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
        Some(edit.filter(|fix| self.is_allowed(fix)).unwrap_or_else(|| self.build_of(file)))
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

    /// Only if `mkindex` can read all of the folder, and finds the package there.
    pub(super) fn mkindex(&self, folder: &str, flags: &[&str]) -> Option<Fix> {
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

    pub(super) fn add_offer(&self, folder: &str) -> Option<Fix> {
        let offer =
            tcl_command(&["package", "ifneeded", self.name, self.finding.version.as_ref()?]);
        let script = tcl_command(&[&lossy(path::tail(self.file.as_bytes()))]);
        let line = format!("{offer} [list source [file join $dir {script}]]");
        Some(Fix::AppendLine { file: format!("{folder}/{}", lossy(INDEX_NAME)), line })
    }

    pub(super) fn module_name(&self, how: &Misnaming) -> Option<Vec<Fix>> {
        let folder = folder_of(self.file);
        let file_name = lossy(path::tail(self.file.as_bytes()));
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
                let statements = scan::scan_file(self.catalog.files, self.file.as_bytes(), &[]);
                let provided = statements.iter().find_map(|statement| match &statement.action {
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
