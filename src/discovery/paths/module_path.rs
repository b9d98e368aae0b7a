//! The module path by the rules of `::tcl::tm::path`, which holds it in Tcl.

use super::path;
use crate::release::{self, MAJOR};
use crate::text::{Text, text};

/// In the order searched. No folder lies within another.
#[derive(Debug, Clone, Default)]
pub struct ModulePath(Vec<Text>);

impl ModulePath {
    /// The folders under `roots`, then those named by `TCLx.y_TM_PATH` and `TCLx_y_TM_PATH`.
    pub fn defaults(
        roots: &[Text],
        environment: impl Fn(&str) -> Option<Text>,
    ) -> Result<Self, Text> {
        let mut defaults = Self::default();
        defaults.add_roots(roots)?;
        for value in Self::variables().filter_map(|name| environment(&name)) {
            defaults.add(&Self::split(&value).collect::<Vec<_>>())?;
        }
        Ok(defaults)
    }

    /// The environment variables that name folders, in the order in which they are added.
    pub fn variables() -> impl Iterator<Item = String> {
        let spellings = |minor: u32| {
            ['.', '_'].map(|separator| format!("TCL{MAJOR}{separator}{minor}_TM_PATH"))
        };
        (0..=release::minor()).rev().flat_map(spellings)
    }

    /// The folders in the value of such a variable.
    pub fn split(value: &[u8]) -> impl Iterator<Item = &[u8]> {
        value.split(|&byte| byte == path::LIST_SEPARATOR)
    }

    /// The names of the folders for each version of Tcl, and of the one for the site.
    pub fn leaves() -> impl Iterator<Item = String> {
        (0..=release::minor())
            .rev()
            .map(|minor| format!("{MAJOR}.{minor}"))
            .chain(["site-tcl".into()])
    }

    pub fn new(folders: Vec<Text>) -> Self {
        Self(folders)
    }

    pub fn list(&self) -> &[Text] {
        &self.0
    }

    /// Puts each folder first in turn. On an error, whose message this is, none is added.
    pub fn add<T: AsRef<[u8]>>(&mut self, folders: &[T]) -> Result<(), Text> {
        let contains = |outer: &[u8], inner: &[u8]| {
            inner.get(outer.len()) == Some(&b'/') && inner.starts_with(outer)
        };
        let mut extended = self.0.clone();
        for folder in folders.iter().map(AsRef::as_ref) {
            if folder.is_empty() || extended.iter().any(|present| present == folder) {
                continue;
            }
            if let Some(inner) = extended.iter().find(|present| contains(folder, present)) {
                return Err(text![folder, " is ancestor of existing module path ", inner, "."]);
            }
            if let Some(outer) = extended.iter().find(|present| contains(present, folder)) {
                return Err(text![folder, " is subdirectory of existing module path ", outer, "."]);
            }
            extended.insert(0, folder.to_vec());
        }
        self.0 = extended;
        Ok(())
    }

    pub fn remove(&mut self, folder: &[u8]) {
        self.0.retain(|present| present != folder);
    }

    /// Adds the folders for each version of Tcl, and the one for the site, under each root.
    pub fn add_roots<T: AsRef<[u8]>>(&mut self, roots: &[T]) -> Result<(), Text> {
        let leaves: Vec<String> = Self::leaves().collect();
        let under = |root: &T, leaf: &str| {
            path::child(root.as_ref(), format!("tcl{MAJOR}/{leaf}").as_bytes())
        };
        let folders = roots.iter().flat_map(|root| leaves.iter().map(|leaf| under(root, leaf)));
        self.add(&folders.collect::<Vec<_>>())
    }
}
