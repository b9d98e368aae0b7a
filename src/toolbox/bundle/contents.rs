//! The files of one package.

use std::collections::BTreeSet;

use super::load_script;
use super::paths;
use super::selection::Package;
use crate::discovery::path;
use crate::text::{Text, find, lossy, text};
use crate::toolbox::catalog::{CopyKind, is_managed};
use crate::toolbox::scan::{Action, Files};

/// A package, and what is copied for it.
pub struct Contents<'p> {
    pub package: &'p Package,
    /// Its index or its module.
    pub origin: Option<Text>,
    /// Files and whole folders.
    pub paths: BTreeSet<Text>,
    /// Its folder, if that is not copied whole.
    pub shared_folder: Option<Text>,
    /// The variable through which its binary finds its scripts, and their folder.
    pub library: Option<(String, Text)>,
}

impl<'p> Contents<'p> {
    /// `search_path` has the folders that Tcl searches.
    pub fn new(
        files: &dyn Files,
        package: &'p Package,
        script: &[u8],
        search_path: &[Text],
    ) -> Self {
        let origin = package.offer.origin.as_ref().filter(|_| package.kind != CopyKind::Program);
        let origin = origin.map(|file| paths::whole(files, file));
        let mut contents = Self {
            package,
            paths: named_files(files, package),
            origin,
            shared_folder: None,
            library: None,
        };
        contents.paths.extend(contents.origin.clone());
        if let Some(folder) = contents.folder().map(<[u8]>::to_vec) {
            contents.add_folder(files, &folder, script, search_path);
            contents.library = script_library(files, package, &folder, search_path);
            contents.paths.extend(contents.library.iter().map(|(_, folder)| folder.clone()));
        }
        // Tcl's own archive and the program's are where they are.
        contents.paths.retain(|path| !paths::is_zipped(path));
        contents
    }

    pub fn title(&self) -> String {
        format!("{} {}", lossy(&self.package.offer.name), self.package.offer.version)
    }

    pub fn folder(&self) -> Option<&[u8]> {
        self.origin.as_deref().filter(|_| self.package.kind == CopyKind::Index).map(paths::parent)
    }

    /// A folder with the program in it may hold secrets, and one like `/usr/lib` holds everything.
    fn add_folder(&mut self, files: &dyn Files, folder: &[u8], script: &[u8], searched: &[Text]) {
        let has_program = |folder: &[u8]| paths::is_within(script, &paths::real(files, folder));
        let is_systems = searched.iter().any(|it| it == folder)
            && matches!(path::tail(folder), b"lib" | b"lib64" | b"tcltk")
            && is_managed(files, folder);
        if !has_program(folder) && !is_systems {
            self.paths.insert(folder.to_vec());
            return;
        }
        self.shared_folder = Some(folder.to_vec());
        for file in self.paths.clone() {
            let inner = paths::parent(&file);
            if paths::is_within(inner, folder) && inner != folder && !has_program(inner) {
                self.paths.insert(inner.to_vec());
            }
        }
    }
}

/// Those that its load script names, and those that it is seen to source or load.
fn named_files(files: &dyn Files, package: &Package) -> BTreeSet<Text> {
    let mut named = load_script::paths_in(&package.offer.script);
    for statement in &package.statements {
        match &statement.action {
            Action::Source(file) | Action::Mount { archive: file, .. } => named.push(file.clone()),
            Action::Load(load) if load.file.contains(&b'/') => named.push(load.file.clone()),
            _ => {}
        }
    }
    named.retain(|file| paths::is_file(files, file));
    named.iter().map(|file| paths::whole(files, file)).collect()
}

/// By custom the binary of `Itcl` sources `itcl.tcl` from the folder in `ITCL_LIBRARY`, or else from
/// where it was installed. Debian keeps that folder apart from the index, under the same name.
fn script_library(
    files: &dyn Files,
    package: &Package,
    folder: &[u8],
    search_path: &[Text],
) -> Option<(String, Text)> {
    let name = &package.offer.name;
    let variable = text![name.to_ascii_uppercase(), "_LIBRARY"];
    let script = text![name.to_ascii_lowercase(), ".tcl"];
    package.statements.iter().find(|statement| match &statement.action {
        Action::Load(load) => files.read(&load.file).is_ok_and(|it| find(&it, &variable).is_some()),
        _ => false,
    })?;
    let mut likely = vec![folder.to_vec(), path::child(folder, b"library")];
    likely.extend(search_path.iter().map(|home| path::child(home, path::tail(folder))));
    likely.extend(files.global(&format!("env({})", lossy(&variable))));
    let found = likely.iter().find(|it| paths::is_file(files, &path::child(it, &script)))?;
    Some((lossy(&variable), paths::whole(files, found)))
}
