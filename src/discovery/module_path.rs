//! The module path of a host that has no Tcl. In Tcl, `::tcl::tm::path` holds it.
#![forbid(unsafe_code)]

use super::path;
use crate::text::{Text, text};

/// The version of Tcl whose folders are searched: the one that this library was built for.
const MAJOR: u32 = if cfg!(tcl9) { 9 } else { 8 };
const MINOR: u32 = if cfg!(tcl9) { 0 } else { 6 };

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
        for minor in (0..=MINOR).rev() {
            for separator in ['.', '_'] {
                let value = environment(&format!("TCL{MAJOR}{separator}{minor}_TM_PATH"));
                let value = value.unwrap_or_default();
                defaults.add(&value.split(|&byte| byte == b':').collect::<Vec<_>>())?;
            }
        }
        Ok(defaults)
    }

    pub fn list(&self) -> &[Text] {
        &self.0
    }

    /// Puts each folder first in turn. On an error, whose message this is, none is added.
    pub fn add<T: AsRef<[u8]>>(&mut self, folders: &[T]) -> Result<(), Text> {
        let contains = |outer: &[u8], inner: &[u8]| inner.starts_with(&text![outer, "/"]);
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
        let leaves = (0..=MINOR).rev().map(|minor| format!("{MAJOR}.{minor}"));
        let leaves: Vec<String> = leaves.chain(["site-tcl".into()]).collect();
        let under = |root: &T, leaf: &str| {
            path::child(root.as_ref(), format!("tcl{MAJOR}/{leaf}").as_bytes())
        };
        let folders = roots.iter().flat_map(|root| leaves.iter().map(|leaf| under(root, leaf)));
        self.add(&folders.collect::<Vec<_>>())
    }
}
