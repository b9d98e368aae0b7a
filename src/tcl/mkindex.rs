//! `rpackage::mkindex`.
#![forbid(unsafe_code)]

use std::rc::Rc;

use serde::Serialize;

use super::disk::Disk;
use super::extension::Extension;
use super::ffi::{Choices, Flow, Obj, Reply, words};
use super::report;
use crate::autoload::package_index::{Note, Sources};
use crate::text::{Text, lossy};

#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub check: bool,
    pub force: bool,
}

static FLAGS: Choices<Option<Flags>, 3> = Choices::new(
    c"option",
    [
        (c"-check", Some(Flags { check: true, force: false })),
        (c"-force", Some(Flags { check: false, force: true })),
        (c"--", None),
    ],
);

#[derive(Serialize)]
pub struct Indexed {
    pub index: String,
    pub written: bool,
    pub packages: Vec<IndexedPackage>,
    pub unresolved: Vec<Note>,
    pub disagreements: Vec<Note>,
}

#[derive(Serialize)]
pub struct IndexedPackage {
    pub name: String,
    pub version: String,
    pub files: Vec<String>,
}

pub fn mkindex(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let (interp, mut flags, mut rest) = (extension.interp, Flags::default(), &words[1..]);
    extension.refuse_if_safe("mkindex")?;
    while let [word, tail @ ..] = rest
        && word.bytes().starts_with(b"-")
    {
        rest = tail;
        let Some(flag) = FLAGS.pick(interp, word)? else { break };
        flags = Flags { check: flags.check | flag.check, force: flags.force | flag.force };
    }
    let [folder, patterns @ ..] = rest else {
        return Err(interp.wrong_arguments(&words[..1], c"?-check? ?-force? dir ?pattern ...?"));
    };
    let patterns: Vec<Text> = patterns.iter().map(Obj::to_text).collect();
    let indexed = run(extension, folder.bytes(), &patterns, flags)?;
    if !indexed.disagreements.is_empty() {
        let lines: Vec<String> = indexed.disagreements.iter().map(Note::to_string).collect();
        let message = format!("the index disagrees with the sources:\n{}", lines.join("\n"));
        return Err(interp.raise(message, &["RPACKAGE", "MKINDEX", "STALE"]));
    }
    report::reply(interp, &indexed)
}

pub fn run(extension: &Extension, folder: &[u8], patterns: &[Text], flags: Flags) -> Flow<Indexed> {
    let (interp, disk) = (extension.interp, Disk(extension.interp));
    let refuse =
        |message: String, code: &str| interp.raise(message, &["RPACKAGE", "MKINDEX", code]);
    let given = lossy(folder);
    let folder = interp.call(&words!["::file", "normalize", folder])?;
    if !interp.call(&words!["::file", "isdirectory", folder])?.is("1") {
        return Err(refuse(format!("\"{given}\" is not a folder"), "FOLDER"));
    }
    let mut glob =
        words!["::glob", "-nocomplain", "-directory", folder, "-tails", "-types", "f", "--"]
            .to_vec();
    match patterns {
        [] => glob.extend(words!["*.tcl", "*.so"]),
        _ => glob.extend(patterns.iter().map(Obj::new)),
    }
    let sources =
        Sources::read(&disk, folder.bytes(), interp.call(&glob)?.texts().unwrap_or_default());
    let index = sources.index_file();
    if !flags.check {
        if sources.packages.is_empty() {
            let notes: String = sources.unresolved.iter().map(|note| format!("\n{note}")).collect();
            return Err(refuse(
                format!("found no package to index in \"{given}\"{notes}"),
                "EMPTY",
            ));
        }
        if let Some(reason) = sources.reason_to_keep_index().filter(|_| !flags.force) {
            let message = format!("\"{}\" {reason}: use -force to overwrite it", lossy(&index));
            return Err(refuse(message, "KEPT"));
        }
        disk.replace(&index, &sources.index_text())?;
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
        unresolved: sources.unresolved,
    })
}
