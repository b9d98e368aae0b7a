//! `mkindex` from its arguments to its report.

use serde::Serialize;

use super::package_index::{Note, Sources};
use crate::resolver::Fault;
use crate::scan::Workspace;
use crate::script::list;
use crate::text::{Text, lossy};

#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub check: bool,
    pub force: bool,
}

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

pub fn run(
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
    let mut glob: Vec<&[u8]> =
        vec![b"::glob", b"-nocomplain", b"-directory", &folder, b"-tails", b"-types", b"f", b"--"];
    match patterns {
        [] => glob.extend([&b"*.tcl"[..], b"*.so"]),
        _ => glob.extend(patterns.iter().map(Vec::as_slice)),
    }
    let sources =
        Sources::read(host, &folder, list::split_owned(&host.call(&glob)?).unwrap_or_default());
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
        unresolved: sources.unresolved,
    })
}
