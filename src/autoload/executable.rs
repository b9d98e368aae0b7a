//! The search of `auto_execok`.

use crate::discovery::index::Evaluator;
use crate::discovery::{Environment, path};
use crate::os;
use crate::text::Text;

/// Whether `name` is a path, to be tried as it is, rather than a name to look for.
pub fn is_path(name: &[u8]) -> bool {
    let components = name.split(|&byte| byte == b'/').filter(|part| !part.is_empty()).count();
    components + usize::from(name.starts_with(b"/")) != 1
}

/// The first program called `name` in the folders of `search_path`, a value of PATH.
pub fn find(host: &dyn Environment, name: &[u8], search_path: &[u8]) -> Option<Text> {
    let files = Evaluator::new(host);
    // An empty element means the working folder, but an empty PATH has no elements.
    let folders = search_path.split(|&byte| byte == b':').filter(|_| !search_path.is_empty());
    let folders = folders.map(|folder| if folder.is_empty() { b"." } else { folder });
    let join = |folder| {
        path::join(&[folder, name]).or_else(|| host.query(&[b"file", b"join", folder, name]))
    };
    folders.filter_map(join).find(|file| can_run(host, &files, file))
}

pub fn is_program(host: &dyn Environment, file: &[u8]) -> bool {
    can_run(host, &Evaluator::new(host), file)
}

fn can_run(host: &dyn Environment, files: &Evaluator, file: &[u8]) -> bool {
    let ask = |question: &[u8]| host.query(&[b"file", question, file]).is_some_and(|it| it == b"1");
    match files.reading.native_path(file).filter(|_| !path::climbs(file) && !file.ends_with(b"/")) {
        Some(native) => os::is_executable(&native) && !os::is_folder(&native),
        None => ask(b"executable") && !ask(b"isdirectory"),
    }
}
