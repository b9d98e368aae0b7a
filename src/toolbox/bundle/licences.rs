//! The licences of what is copied.

use std::collections::{BTreeMap, BTreeSet};

use super::failure::BundleFailure;
use super::paths;
use super::plan::{Plan, internal};
use crate::discovery::path;
use crate::text::{Text, text};
use crate::toolbox::scan::Files;

const DPKG_LISTS: &[u8] = b"/var/lib/dpkg/info";
const COMMON_LICENCES: &[u8] = b"/usr/share/common-licenses";

/// Finds the licence of each part of a bundle.
pub struct Licences<'f> {
    files: &'f dyn Files,
    /// The Debian package that has each file that is copied.
    owners: BTreeMap<Text, Text>,
}

/// The licence files that lie in a folder.
pub fn licences_in(files: &dyn Files, folder: &[u8]) -> Vec<Text> {
    const NAMES: [&str; 6] = ["licence", "license", "copying", "copyright", "notice", "unlicense"];
    let mut found = Vec::new();
    for (name, _) in files.list(folder).unwrap_or_default() {
        let lower = name.to_ascii_lowercase();
        let mut stems = lower.split(|byte| b".-_".contains(byte));
        let is_licence =
            stems.next().is_some_and(|stem| NAMES.iter().any(|it| it.as_bytes() == stem));
        let file = path::child(folder, &name);
        let is_code =
            lower.ends_with(b".tcl") || lower.ends_with(b".tm") || lower.ends_with(b".key");
        if is_licence && !is_code && paths::is_file(files, &file) {
            found.push(file);
        }
    }
    found.sort();
    found
}

/// Where `/lib` is a link into `/usr`, dpkg may list a file under either name.
fn without_usr(file: &[u8]) -> &[u8] {
    file.strip_prefix(b"/usr").unwrap_or(file)
}

impl<'f> Licences<'f> {
    pub fn new(files: &'f dyn Files, plan: &Plan) -> Self {
        let mut wanted = BTreeMap::<Text, Vec<Text>>::new();
        for (_, source) in plan.copies() {
            let real = paths::real(files, &source);
            wanted.entry(without_usr(&real).to_vec()).or_default().push(source);
        }
        let mut owners = BTreeMap::new();
        let mut lists = files.list(DPKG_LISTS).unwrap_or_default();
        lists.sort();
        for (name, _) in &lists {
            let Some(stem) = name.strip_suffix(b".list") else { continue };
            let package = stem.split(|&byte| byte == b':').next().unwrap_or(stem);
            let list = files.read(&path::child(DPKG_LISTS, name)).unwrap_or_default();
            let mut start = 0;
            for end in memchr::memchr_iter(b'\n', &list) {
                for source in wanted.get(without_usr(&list[start..end])).into_iter().flatten() {
                    owners.insert(source.clone(), package.to_vec());
                }
                start = end + 1;
            }
        }
        Self { files, owners }
    }

    /// Adds the copyright file of each Debian package that a file is from, with the licences that
    /// it refers to.
    pub fn add_debians(&self, plan: &mut Plan) -> Result<(), BundleFailure> {
        let common = self.files.list(COMMON_LICENCES).unwrap_or_default();
        for package in BTreeSet::from_iter(self.owners.values()) {
            let Ok(text) = self.files.read(&copyright_file(package)) else { continue };
            for (name, _) in &common {
                let file = path::child(COMMON_LICENCES, name);
                // `GPL` is not named by `GPL-2`.
                let mut mentions = memchr::memmem::find_iter(&text, &file);
                if mentions.any(|start| text.get(start + file.len()) != Some(&b'-')) {
                    plan.copy(&internal(text!["licences/common-licenses/", name]), &file)?;
                }
            }
            plan.make(&internal(text!["licences/", package, "/copyright"]), text, 0o644);
        }
        Ok(())
    }

    /// Adds the licences of the package whose index or module is `origin`, and says if it has any.
    pub fn add_of_package(
        &self,
        plan: &mut Plan,
        origin: &[u8],
        place_of: &dyn Fn(&[u8]) -> Option<Text>,
    ) -> Result<bool, BundleFailure> {
        let files = self.files;
        let mut folder = paths::parent(origin);
        let mut found = licences_in(files, folder);
        // A collection such as tcllib has one licence, above the folders of its packages.
        while found.is_empty() && paths::parent(folder) != folder {
            let above = paths::parent(folder);
            let is_part = paths::is_file(files, &path::child(above, b"pkgIndex.tcl"))
                || path::tail(above) == b"modules"
                || matches!(path::tail(folder), b"modules" | b"src" | b"library");
            if !is_part {
                break;
            }
            folder = above;
            found = licences_in(files, folder);
        }
        for file in &found {
            let apart = || text!["licences/", path::tail(folder), "/", path::tail(file)];
            plan.copy(&internal(place_of(file).unwrap_or_else(apart)), file)?;
        }
        let owner = self.owners.get(origin);
        Ok(!found.is_empty() || owner.is_some_and(|it| paths::is_file(files, &copyright_file(it))))
    }
}

fn copyright_file(package: &[u8]) -> Text {
    text!["/usr/share/doc/", package, "/copyright"]
}
