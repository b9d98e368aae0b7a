//! Looks on the disk for the scripts of one release of Tcl or Tk.

use std::collections::VecDeque;

use super::description::Startup;
use crate::discovery::path;
use crate::os::{self, Kind};
use crate::text::{Text, lossy, text};

/// The bound on the walk through each prefix around a Tcl.
const MOST_FOLDERS: usize = 1500;
const MOST_DEPTH: usize = 4;

const SYSTEM_PREFIXES: [&str; 5] =
    ["/usr", "/usr/local", "/opt/homebrew", "/opt/local", "/usr/pkg"];

/// Where installers put `tcl8.6` and `tk8.6`, below a prefix.
const SCRIPT_PARENTS: [&str; 6] = ["lib", "lib64", "share", "share/tcltk", "tcl", "Library/lib"];

fn without_repeats(paths: impl IntoIterator<Item = Text>) -> Vec<Text> {
    paths.into_iter().fold(Vec::new(), |mut kept, path| {
        if !kept.contains(&path) {
            kept.push(path);
        }
        kept
    })
}

/// The folder above `bin` or `lib`, or else the folder of the file itself.
fn prefix_of(file: &[u8]) -> Option<Text> {
    let folder = path::dirname(file)?;
    let is_standard = |folder: &&[u8]| {
        let name = path::tail(folder);
        name.starts_with(b"lib") || name.ends_with(b"bin") || name == b"DLLs"
    };
    let standard = [Some(folder), path::dirname(folder)].into_iter().flatten().find(is_standard);
    Some(standard.and_then(path::dirname).unwrap_or(folder).to_vec())
}

/// The Python that a virtual environment was made from.
fn base_of_environment(prefix: &[u8]) -> Option<Text> {
    let settings = lossy(&os::read(&path::child(prefix, b"pyvenv.cfg")).ok()?);
    let mut pairs = settings.lines().filter_map(|line| line.split_once('='));
    let (_, home) = pairs.find(|(key, _)| key.trim() == "home")?;
    prefix_of(&path::child(&path::with_slashes(home.trim().as_bytes()), b"python"))
}

fn with_bases(prefixes: impl Iterator<Item = Text>) -> impl Iterator<Item = Text> {
    prefixes.flat_map(|prefix| [Some(prefix.clone()), base_of_environment(&prefix)]).flatten()
}

/// The prefixes that its library and its program were installed in.
pub fn prefixes_around(tcl: &Startup) -> Vec<Text> {
    let files =
        tcl.library.iter().cloned().chain([tcl.program.clone(), os::real_path(&tcl.program)]);
    without_repeats(with_bases(files.filter_map(|file| prefix_of(&file))))
}

/// The active conda or virtual environment, and then the system's.
pub fn usual_prefixes() -> Vec<Text> {
    let active = ["CONDA_PREFIX", "VIRTUAL_ENV"].into_iter().filter_map(os::variable);
    let active = active.filter(|prefix| !prefix.is_empty()).map(|prefix| os::absolute(&prefix));
    let system = SYSTEM_PREFIXES.map(Text::from).into_iter().filter(|_| !os::IS_WINDOWS);
    with_bases(active).chain(system).collect()
}

/// The folders below `top`, nearest first, within the bound.
fn walk(top: &[u8]) -> impl Iterator<Item = Text> {
    let mut waiting = VecDeque::from([(top.to_vec(), 0)]);
    let next = move || {
        let (folder, depth) = waiting.pop_front()?;
        if depth < MOST_DEPTH && waiting.len() < MOST_FOLDERS {
            let mut entries = os::list(&folder).unwrap_or_default();
            entries.sort_by(|one, other| one.0.cmp(&other.0));
            let inner = entries.into_iter().filter_map(|(name, kind)| {
                let entry = path::child(&folder, &name);
                (kind != Kind::Other && os::is_folder(&entry)).then_some((entry, depth + 1))
            });
            waiting.extend(inner);
        }
        Some(folder)
    };
    std::iter::from_fn(next).take(MOST_FOLDERS)
}

/// The release that a first script demands, as in `package require -exact Tcl 8.6.13`.
fn release_of(script: &[u8]) -> Option<String> {
    let text = lossy(&os::read(script).ok()?);
    let rest = text.lines().find_map(|line| line.strip_prefix("package require -exact"))?;
    rest.split_whitespace().nth(1).map(Into::into)
}

/// The folders that hold the scripts of this very release, nearest first.
pub fn fitting_scripts(tcl: &Startup) -> impl Iterator<Item = Text> {
    let name = format!("{}{}", tcl.product.name().to_lowercase(), tcl.version());
    let customary = move |prefix: &Text| {
        SCRIPT_PARENTS.map(|parent| path::child(prefix, &text![parent, "/", name]))
    };
    let is_shared =
        |prefix: &Text| prefix == b"/" || SYSTEM_PREFIXES.map(Text::from).contains(prefix);
    let near = prefixes_around(tcl);
    let own: Vec<Text> = near.iter().filter(|prefix| !is_shared(prefix)).cloned().collect();
    let first: Vec<Text> = near.iter().flat_map(&customary).collect();
    let last: Vec<Text> = usual_prefixes().iter().flat_map(&customary).collect();
    let walked = own.into_iter().flat_map(|prefix| walk(&prefix).collect::<Vec<_>>());
    // A folder that it has tried is no remedy, and one with no index is only a part of the scripts.
    first.into_iter().chain(walked).chain(last).filter(|folder| {
        release_of(&path::child(folder, tcl.product.script().as_bytes())).as_ref()
            == Some(&tcl.release)
            && os::is_file(&path::child(folder, b"tclIndex"))
            && tcl
                .lacking_scripts
                .iter()
                .all(|name| os::is_file(&path::child(folder, name.as_bytes())))
            && !(tcl.has_failed
                && tcl
                    .folders
                    .iter()
                    .any(|(tried, _)| os::real_path(tried) == os::real_path(folder)))
    })
}

/// The folders of Tcl's own modules that go with a folder of scripts, if msgcat is among them.
pub fn modules_with(scripts: &[u8], version: &str) -> Option<Vec<Text>> {
    let name = format!("tcl{}", version.split('.').next()?);
    let has = |folder: &Text, start: &str| {
        let entries = os::list(folder).unwrap_or_default();
        entries.iter().any(|(name, _)| name.starts_with(start.as_bytes()) && name.ends_with(b".tm"))
    };
    [scripts, path::dirname(scripts)?].into_iter().find_map(|parent| {
        let root = path::child(parent, name.as_bytes());
        // Debian has them all in one folder, and Tcl itself has a folder for each version.
        if has(&root, "msgcat") {
            return Some(vec![root]);
        }
        let versions = os::list(&root).ok()?.into_iter().map(|(name, _)| path::child(&root, &name));
        let mut folders: Vec<Text> = versions.filter(|folder| has(folder, "")).collect();
        folders.sort();
        folders.iter().any(|folder| has(folder, "msgcat")).then_some(folders)
    })
}
