//! Where each file goes. Files keep their places relative to each other, since scripts rely on that.

use super::contents::Contents;
use super::paths;
use super::scripts::OwnScripts;
use crate::text::{Text, replace, text};
use crate::toolbox::catalog::{CopyKind, is_managed};
use crate::toolbox::scan::Files;

/// The folder of a bundle that has all but the starter and the manifest.
pub const INTERNAL: &str = "_internal";

/// The two trees of a bundle: the program with all that lies around it, and the other packages.
pub struct Layout {
    program: Text,
    packages: Text,
    /// The files and folders that are copied.
    copied: Vec<Text>,
}

fn widen(root: &mut Text, files: &dyn Files, path: &[u8]) {
    let folder = if paths::is_folder(files, path) { path } else { paths::parent(path) };
    *root = paths::common(root, folder).to_vec();
}

impl Layout {
    /// `loose` are the other files that a run has sourced.
    pub fn new(files: &dyn Files, own: &OwnScripts, packages: &[Contents], loose: &[Text]) -> Self {
        let mut program = own.folder().to_vec();
        for path in &own.paths {
            widen(&mut program, files, path);
        }
        // A program in `bin` finds its packages in `../lib`, and perhaps their other files too.
        let folders = own.program.folders();
        let added = folders.search_path.iter().chain(&folders.module_path);
        let added: Vec<Text> = added.map(|folder| paths::whole(files, folder)).collect();
        let project = paths::parent(own.folder());
        for contents in packages {
            for path in contents.paths.iter().filter(|path| own.is_near(files, path)) {
                let is_found_from_here = added.iter().any(|it| paths::is_within(path, it))
                    && paths::is_within(path, project)
                    && !is_managed(files, path);
                if is_found_from_here || contents.package.kind == CopyKind::Program {
                    widen(&mut program, files, path);
                }
            }
        }
        let mut copied: Vec<Text> = own.paths.iter().chain(loose).cloned().collect();
        copied.extend(packages.iter().flat_map(|contents| contents.paths.iter().cloned()));
        let mut others = copied.iter().filter(|path| !paths::is_within(path, &program));
        let mut root = others.next().map(|path| paths::parent(path).to_vec()).unwrap_or_default();
        for path in others {
            root = paths::common(&root, paths::parent(path)).to_vec();
        }
        Self { program, packages: root, copied }
    }

    /// The path from the internal folder, for a file or a folder that is copied.
    pub fn place(&self, path: &[u8]) -> Text {
        let (top, rest) = match paths::below(path, &self.program) {
            Some(rest) => ("app", rest.to_vec()),
            None => match paths::below(path, &self.packages) {
                Some(rest) => ("packages", rest.to_vec()),
                // On Windows they may lie on several drives.
                None => ("packages", replace(path, b":", b"")),
            },
        };
        if rest.is_empty() { top.into() } else { text![top, "/", rest] }
    }

    /// The same for any path, if the bundle has something there.
    pub fn find(&self, path: &[u8]) -> Option<Text> {
        let is_inside = [&self.program, &self.packages].iter().any(|it| paths::is_within(path, it));
        let is_there = self.copied.iter().any(|copied| {
            paths::is_within(path, copied) || (is_inside && paths::is_within(copied, path))
        });
        (is_there && path != b"/").then(|| self.place(path))
    }

    /// For the manifest. What lies with the program is named from there, so that a copy of the
    /// project gives the same bundle.
    pub fn origin(&self, path: &[u8]) -> Text {
        paths::below(path, &self.program).unwrap_or(path).to_vec()
    }
}
