//! What the folder of a missing file shows about it.

use crate::discovery::path;
use crate::text::{Text, lossy};
use crate::toolbox::diagnose::cause::{Absence, Cause};
use crate::toolbox::diagnose::finding::Finding;
use crate::toolbox::scan::{self, Files, Unusable};

/// The files that build a binary, in the order in which a user would start with them.
const BUILD_FILES: [&str; 6] =
    ["configure", "CMakeLists.txt", "meson.build", "Makefile", "configure.ac", "configure.in"];

/// How many folders, from that of a binary upwards, may hold what builds it.
const LEVELS: usize = 3;

pub fn is_binary(file: &str) -> bool {
    [".so", ".dll", ".dylib"].iter().any(|end| file.to_ascii_lowercase().ends_with(end))
}

/// Gives a finding of a missing file the more particular cause, if there is one.
pub fn look_into(files: &dyn Files, finding: &mut Finding) {
    let Cause::Unusable { file, why: Unusable::Missing } = &finding.cause else { return };
    let script = finding.place.file.as_deref().unwrap_or_default().as_bytes();
    let why = misspelling(files, file.as_bytes(), script)
        .or_else(|| build_file(files, file, script).map(Absence::NeverBuilt));
    if let Some(why) = why {
        finding.cause = Cause::Absent { file: file.clone(), why };
    }
}

fn folders_above(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::successors(path::dirname(file), |folder| path::dirname(folder)).take(LEVELS)
}

/// The one name that differs by a slip from the first part of the path that is missing.
fn misspelling(files: &dyn Files, file: &[u8], script: &[u8]) -> Option<Absence> {
    let folder = folders_above(file).find(|folder| !files.is_missing(folder))?;
    let below = file.strip_prefix(&path::child(folder, b"")[..])?;
    let written = below.split(|&byte| byte == b'/').next()?;
    let text = files.read(script).ok()?;
    // A file that the script names elsewhere is a sibling with a job of its own.
    let is_meant = |name: &Text| {
        is_slip(&lossy(written), &lossy(name))
            && !scan::mentions(&text, name)
            && !files.is_missing(&[&path::child(folder, name), &below[written.len()..]].concat())
    };
    let names = files.list(folder).ok()?.into_iter().map(|(name, _)| name);
    let [meant] = &names.filter(is_meant).collect::<Vec<_>>()[..] else { return None };
    Some(Absence::Misspelt { written: lossy(written), meant: lossy(meant) })
}

/// Other digits make another version or another part, and short names are all close to each other.
fn is_slip(written: &str, name: &str) -> bool {
    let written = written.to_lowercase();
    let name = name.to_lowercase();
    let digits = |name: &str| String::from_iter(name.chars().filter(char::is_ascii_digit));
    let stem = name.split('.').next().unwrap_or_default();
    let allowed = usize::from(stem.len() >= 4);
    digits(&written) == digits(&name) && strsim::osa_distance(&written, &name) <= allowed
}

/// What would build a binary, in the checkout that `script` belongs to.
fn build_file(files: &dyn Files, file: &str, script: &[u8]) -> Option<String> {
    if !is_binary(file) {
        return None;
    }
    let has_c = |folder: &[u8]| {
        let names = files.list(folder).unwrap_or_default();
        names
            .iter()
            .any(|(name, _)| [&b".c"[..], b".cc", b".cpp"].iter().any(|it| name.ends_with(it)))
    };
    // A makefile alone may be that of the program, or of its documents.
    let has_sources = |folder: &&[u8]| {
        has_c(folder)
            || ["generic", "src"].iter().any(|it| has_c(&path::child(folder, it.as_bytes())))
    };
    let checkout = folders_above(script).find(has_sources)?;
    let mut candidates = BUILD_FILES.iter().map(|name| path::child(checkout, name.as_bytes()));
    Some(lossy(&candidates.find(|file| !files.is_missing(file)).unwrap_or(checkout.to_vec())))
}
