//! The shared libraries that the bundle's binaries need.

use std::collections::{BTreeMap, BTreeSet};

use super::failure::BundleFailure;
use super::options::Form;
use super::paths;
use super::plan::{Plan, internal};
use crate::discovery::path;
use crate::os;
use crate::text::{Text, contains, lossy, text};
use crate::toolbox::scan::Files;
use crate::toolbox::scan::binary::{Content, Loader, Problem};
use crate::version::Version;

/// The parts of the C library, which every system has, and which work only with its own loader.
const BASIC: [&str; 13] = [
    "ld-",
    "ld64.so",
    "libanl.so",
    "libc.musl",
    "libc.so",
    "libdl.so",
    "libm.so",
    "libmvec.so",
    "libnsl.so.1",
    "libpthread.so",
    "libresolv.so",
    "librt.so",
    "libutil.so",
];

/// What the binaries of a bundle come to.
#[derive(Default)]
pub struct Libraries {
    /// Each that is copied, by name, with its source.
    pub copied: BTreeMap<Text, Text>,
    /// Those that one file cannot hold.
    pub needed: BTreeSet<String>,
    pub has_binaries: bool,
    pub glibc: Option<String>,
}

pub fn is_tcl_or_tk(name: &[u8]) -> bool {
    let name = name.to_ascii_lowercase();
    let name = name.strip_prefix(b"lib").unwrap_or(&name);
    let version =
        name.strip_prefix(b"tcl9tk").or(name.strip_prefix(b"tcl")).or(name.strip_prefix(b"tk"));
    // Not `libtcl9thread3.0.so`, which is a package.
    matches!(version, Some([b'8' | b'9', b'.' | b'0'..=b'9', ..]))
}

fn may_be_library(file: &[u8]) -> bool {
    let name = path::tail(file).to_ascii_lowercase();
    name.ends_with(b".so") || contains(&name, ".so.") || name.ends_with(b".dll")
}

/// `loaded` are the binaries that are known to be loaded, by path or by name. `sure` are those among
/// them without which the bundle is of no use. A package may well hold others, for other machines.
pub fn add(
    files: &dyn Files,
    plan: &mut Plan,
    form: Form,
    loaded: &BTreeSet<Text>,
    sure: &BTreeSet<Text>,
) -> Result<Libraries, BundleFailure> {
    let mut libraries = Libraries::default();
    let Some(loader) = Loader::new(files) else { return Ok(libraries) };
    let is_given = |name: &[u8]| {
        BASIC.iter().any(|start| name.starts_with(start.as_bytes()))
            || (!form.has_tcl() && is_tcl_or_tk(name))
    };
    let copies = plan.copies();
    let mut binaries = copies.clone();
    binaries.retain(|(_, source)| may_be_library(source) || loaded.contains(source));
    let bare = loaded.iter().filter(|name| !name.is_empty() && !name.contains(&b'/'));
    binaries.extend(bare.map(|name| (internal(text!["lib/", name]), name.clone())));
    let mut versions = BTreeSet::new();
    for (place, binary) in &binaries {
        let needs = match loader.needs(binary, &is_given) {
            Ok(needs) => needs,
            // A program with no dynamic section needs nothing.
            Err(Problem::NotALibrary(Content::Program)) => Vec::new(),
            Err(problem) if sure.contains(binary) => {
                return Err(BundleFailure::Binary { file: lossy(binary), problem });
            }
            Err(_) => continue,
        };
        libraries.has_binaries = true;
        versions.extend(loader.versions_needed(binary));
        for need in needs {
            versions.extend(loader.versions_needed(&need.file));
            let file = paths::whole(files, &need.file);
            let name = path::tail(&need.name);
            if form == Form::OneFile {
                libraries.needed.insert(lossy(name));
            } else if os::IS_WINDOWS {
                // Tcl has Windows look beside the library that it loads.
                plan.copy(&path::child(paths::parent(place), name), &file)?;
            } else if !(need.may_be_beside && copies.iter().any(|(_, source)| *source == file)) {
                libraries.copy(files, plan, name, file)?;
            }
        }
    }
    let glibc = versions.iter().filter_map(|it| Version::parse(it.strip_prefix(b"GLIBC_")?).ok());
    libraries.glibc = glibc.max().map(|version| version.to_string());
    Ok(libraries)
}

impl Libraries {
    fn copy(
        &mut self,
        files: &dyn Files,
        plan: &mut Plan,
        name: &[u8],
        file: Text,
    ) -> Result<(), BundleFailure> {
        match self.copied.get(name) {
            Some(other) if *other == file || files.read(other).ok() == files.read(&file).ok() => {}
            Some(other) => {
                let files = [lossy(other), lossy(&file)];
                return Err(BundleFailure::Clash { name: lossy(name), files });
            }
            None => {
                plan.copy(&internal(text!["lib/", name]), &file)?;
                self.copied.insert(name.to_vec(), file);
            }
        }
        Ok(())
    }
}
