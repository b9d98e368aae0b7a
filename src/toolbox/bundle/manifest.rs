//! `manifest.json`: what is in a bundle, and where it came from.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use crate::text::Text;
use crate::toolbox::scan::{MARK, from_utf16};

pub const FILE: &str = "manifest.json";
pub const FORMAT: u64 = 1;

/// The SHA-256 of each file, by its path in the bundle.
pub type Hashes = BTreeMap<String, String>;

/// It holds no time and no place of the bundle's own, so the same input gives the same text.
#[derive(Serialize)]
pub struct Manifest {
    #[serde(rename = "rpackage-bundle")]
    pub format: u64,
    pub program: String,
    pub needs: Needs,
    /// The release of the Tcl that is in it.
    pub tcl: Option<String>,
    pub packages: Vec<Listed>,
    /// Those that belong to no package.
    pub files: Hashes,
}

/// What a machine must have to run a bundle.
#[derive(Serialize)]
pub struct Needs {
    pub tcl: Option<String>,
    pub system: Option<String>,
    pub processor: Option<String>,
    pub glibc: Option<String>,
    pub libraries: Vec<String>,
}

#[derive(Serialize)]
pub struct Listed {
    pub name: String,
    pub version: String,
    /// Its index or its module, on the machine where the bundle was made.
    pub origin: Option<String>,
    pub files: Hashes,
}

impl Manifest {
    pub fn text(&self) -> Text {
        let mut text = serde_json::to_vec_pretty(self).unwrap_or_default();
        text.push(b'\n');
        text
    }

    pub fn file_count(&self) -> usize {
        let of_packages = self.packages.iter().flat_map(|package| package.files.keys());
        std::collections::BTreeSet::from_iter(self.files.keys().chain(of_packages)).len()
    }
}

/// The format of a manifest and the files that it lists. `None` if the text is no manifest of ours.
pub fn read(text: &[u8]) -> Option<(u64, Vec<String>)> {
    let text = from_utf16(text).unwrap_or_else(|| text.to_vec());
    let manifest: Value = serde_json::from_slice(text.strip_prefix(MARK).unwrap_or(&text)).ok()?;
    let format = manifest.get("rpackage-bundle")?.as_u64()?;
    let packages = manifest.get("packages").and_then(Value::as_array).into_iter().flatten();
    let lists = packages.chain([&manifest]).filter_map(|part| part.get("files")?.as_object());
    Some((format, lists.flat_map(|files| files.keys().cloned()).collect()))
}
