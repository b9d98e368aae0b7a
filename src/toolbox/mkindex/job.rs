//! `mkindex` from its arguments to its report.

use serde::Serialize;

use super::package_index::{Note, Sources};
use crate::discovery::path;
use crate::resolver::Fault;
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::scan::Workspace;

/// The options of `mkindex`.
#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub check: bool,
    pub force: bool,
}

/// The answer of `mkindex`.
pub struct Indexes {
    /// One folder's refusal does not stop the others.
    pub folders: Vec<Result<Indexed, Fault>>,
    /// The disagreements of all the folders together.
    pub disagreements: Vec<Note>,
}

/// What `mkindex` has found in one folder.
#[derive(Serialize)]
pub struct Indexed {
    pub index: String,
    pub written: bool,
    pub packages: Vec<IndexedPackage>,
    pub unresolved: Vec<Note>,
    pub passed_over: Vec<Note>,
    pub disagreements: Vec<Note>,
    /// Whether a script could not be read to its end, so that a check is not whole.
    #[serde(skip)]
    pub has_unread_files: bool,
}

/// A package, and the files that provide it.
#[derive(Serialize)]
pub struct IndexedPackage {
    pub name: String,
    pub version: String,
    pub files: Vec<String>,
}

/// Each of the `words` is one more folder, or else a pattern.
pub fn run(
    host: &dyn Workspace,
    folder: &[u8],
    words: &[Text],
    flags: Flags,
) -> Result<Indexes, Fault> {
    // A shell turns `lib/*` into the folders there, and into the files too.
    let is_sibling = |word: &[u8]| {
        word.contains(&b'/')
            && path::dirname(word) == path::dirname(folder)
            && !host.is_missing(word)
    };
    let is_folder = |word: &[u8]| host.affirms(&[b"::file", b"isdirectory", word]);
    let (more, patterns): (Vec<_>, Vec<_>) =
        words.iter().cloned().partition(|path| is_folder(path) || is_sibling(path));
    let mut folders = [vec![folder.to_vec()], more].concat();
    if folders.len() > 1 && folders.iter().any(|path| is_folder(path)) {
        folders.retain(|path| is_folder(path) || host.is_missing(path));
    }
    let folders: Vec<_> =
        folders.iter().map(|folder| index_folder(host, folder, &patterns, flags)).collect();
    if let [Err(fault)] = &folders[..] {
        return Err(fault.clone());
    }
    let disagreements =
        folders.iter().flatten().flat_map(|indexed| indexed.disagreements.clone()).collect();
    Ok(Indexes { folders, disagreements })
}

fn index_folder(
    host: &dyn Workspace,
    folder: &[u8],
    patterns: &[Text],
    flags: Flags,
) -> Result<Indexed, Fault> {
    let refuse = |message: String, code: &str| Fault::new(message, &["RPACKAGE", "MKINDEX", code]);
    let given = lossy(folder);
    let folder = host.call(&[b"::file", b"normalize", folder])?;
    if host.call(&[b"::file", b"isdirectory", &folder])? != b"1" {
        return Err(refuse(format!("\"{given}\" is not a folder"), "FOLDER"));
    }
    let binaries = text!["*", host.call(&[b"::info", b"sharedlibextension"])?];
    let mut glob: Vec<&[u8]> =
        vec![b"::glob", b"-nocomplain", b"-directory", &folder, b"-tails", b"-types", b"f", b"--"];
    match patterns {
        [] => glob.extend([&b"*.[Tt][Cc][Ll]"[..], &binaries]),
        _ => glob.extend(patterns.iter().map(Vec::as_slice)),
    }
    let mut sources =
        Sources::read(host, &folder, list::split_owned(&host.call(&glob)?).unwrap_or_default());
    sources.look_in_subfolders(flags.check);
    let index = sources.index_file();
    if !flags.check {
        if sources.packages.is_empty() {
            let notes = sources.unresolved.iter().chain(&sources.passed_over);
            let notes: String = notes.map(|note| format!("\n{note}")).collect();
            return Err(refuse(
                format!("found no package to index in \"{given}\"{notes}"),
                "EMPTY",
            ));
        }
        if let Some(reason) = sources.reason_to_keep_index().filter(|_| !flags.force) {
            let message = format!("\"{}\" {reason}: use -force to overwrite it", lossy(&index));
            return Err(refuse(message, "KEPT"));
        }
        host.replace(&index, &sources.index_text())?;
    }
    let packages = sources.packages.iter().map(|((name, version), providers)| IndexedPackage {
        name: lossy(name),
        version: version.to_string(),
        files: providers.iter().map(|provider| lossy(&provider.file)).collect(),
    });
    Ok(Indexed {
        index: lossy(&index),
        written: !flags.check,
        packages: packages.collect(),
        disagreements: if flags.check { sources.disagreements() } else { Vec::new() },
        has_unread_files: sources.has_unread_files,
        unresolved: sources.unresolved,
        passed_over: sources.passed_over,
    })
}
