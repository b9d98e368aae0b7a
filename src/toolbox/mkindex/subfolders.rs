//! What lies below a folder that is indexed.

use std::collections::VecDeque;

use crate::discovery::{INDEX_NAME, path};
use crate::text::Text;
use crate::toolbox::scan::{self, Action, Files};

/// The bounds on the walk. The depth also ends a loop of links.
const MAX_DEPTH: usize = 4;
const MAX_FOLDERS: usize = 1000;

/// The files of the subfolders that have no index of their own, relative to `top`.
pub fn files_below(files: &dyn Files, top: &[u8]) -> Vec<Text> {
    let entries = files.list(top).unwrap_or_default().into_iter();
    let mut pending: VecDeque<_> =
        entries.filter(|(_, is_folder)| *is_folder).map(|(name, _)| (name, 1)).collect();
    let mut found = Vec::new();
    for _ in 0..MAX_FOLDERS {
        let Some((folder, depth)) = pending.pop_front() else { break };
        let entries = files.list(&path::child(top, &folder)).unwrap_or_default();
        if entries.iter().any(|(name, _)| name == INDEX_NAME) {
            continue;
        }
        for (name, is_folder) in entries {
            if !is_folder {
                found.push(path::child(&folder, &name));
            } else if depth < MAX_DEPTH {
                pending.push_back((path::child(&folder, &name), depth + 1));
            }
        }
    }
    found.sort();
    found
}

/// The name, version and line of each `package provide` of a script's own.
pub fn provides_in(files: &dyn Files, file: &[u8]) -> Vec<(Text, Text, usize)> {
    let is_script = file.to_ascii_lowercase().ends_with(b".tcl");
    if !is_script || !scan::read_script(files, file).is_ok_and(|text| scan::may_provide(&text)) {
        return Vec::new();
    }
    let mut provides = Vec::new();
    for statement in scan::scan_file(files, file, &[]) {
        if let Action::Provide { name, version } = statement.action
            && statement.at.file.as_deref() == Some(file)
        {
            provides.push((name, version, statement.at.line));
        }
    }
    provides
}
