//! The search of `auto_execok`.

use crate::discovery::cache::SearchFiles;
use crate::discovery::{Environment, path};
use crate::os;
use crate::text::{Text, TextSet, text};

/// Whether `name` is a path, to be tried as it is, rather than a name to look for.
pub fn is_path(name: &[u8]) -> bool {
    let components = name.split(|&byte| byte == b'/').filter(|part| !part.is_empty()).count();
    components + usize::from(name.starts_with(b"/")) != 1
}

/// The first program called `name` in the folders of `search_path`, a value of PATH.
pub fn find(host: &dyn Environment, name: &[u8], search_path: &[u8]) -> Option<Text> {
    let files = SearchFiles::new(host);
    // An empty element means the working folder, but an empty PATH has no elements.
    let folders = search_path.split(|&byte| byte == b':').filter(|_| !search_path.is_empty());
    let folders = folders.map(|folder| if folder.is_empty() { b"." } else { folder });
    folders.filter_map(|folder| join(host, folder, name)).find(|file| can_run(host, &files, file))
}

/// The same on Windows, where each extension is tried in every folder before the next one is.
/// With no `search_path`, `name` is a path.
pub fn find_on_windows(
    host: &dyn Environment,
    name: &[u8],
    extensions: &[u8],
    search_path: Option<&[u8]>,
) -> Option<Text> {
    let files = SearchFiles::new(host);
    let mut seen = TextSet::default();
    let mut names = [&b""[..]]
        .into_iter()
        .chain(extensions.split(|&byte| byte == b';'))
        .map(|extension| text![name, extension]);
    let Some(search_path) = search_path else {
        return names.find(|file| can_run(host, &files, file));
    };
    let folders = search_path.split(|&byte| byte == b';');
    let folders: Vec<&[u8]> =
        folders.filter(|folder| !folder.is_empty() && seen.insert(folder.to_vec())).collect();
    names.find_map(|name| {
        folders
            .iter()
            .filter_map(|folder| join(host, folder, &name))
            .find(|file| can_run(host, &files, file))
    })
}

fn join(host: &dyn Environment, folder: &[u8], name: &[u8]) -> Option<Text> {
    path::join_or_ask(folder, name, |words| host.query(words))
}

pub fn is_program(host: &dyn Environment, file: &[u8]) -> bool {
    can_run(host, &SearchFiles::new(host), file)
}

fn can_run(host: &dyn Environment, files: &SearchFiles, file: &[u8]) -> bool {
    let ask = |question: &[u8]| {
        host.query(&[b"file", question, file]).is_some_and(|answer| answer == b"1")
    };
    match files
        .native_path(file)
        .filter(|_| !path::climbs(file) && !file.last().is_some_and(path::is_separator))
    {
        Some(native) => os::is_executable(&native) && !os::is_folder(&native),
        None => ask(if os::IS_WINDOWS { b"exists" } else { b"executable" }) && !ask(b"isdirectory"),
    }
}
