//! Which files are not the user's to change.

use crate::discovery::path;
use crate::text::{contains, text};
use crate::toolbox::scan::Files;

/// The folders in which only a package manager installs.
const MANAGED: [&str; 9] = [
    "/usr",
    "/lib",
    "/lib64",
    "/bin",
    "/nix/store",
    "/gnu/store",
    "/snap",
    "/opt/local",
    "/System",
];

fn is_within(file: &[u8], folder: &[u8]) -> bool {
    file == folder || file.starts_with(&path::child(folder, b""))
}

/// Whether a file belongs to Tcl itself or to a package manager, whose next update undoes an edit.
pub fn is_managed(files: &dyn Files, file: &[u8]) -> bool {
    let file = real_path(files, file);
    is_part_of_tcl(files, &file) || is_in_managed_folder(files, &file)
}

/// Whether a package manager has installed a file. `make install` may write under `/usr` too.
pub fn is_packaged(files: &dyn Files, file: &[u8]) -> bool {
    let file = real_path(files, file);
    let is_for_dpkg = is_within(&file, b"/usr")
        && !is_within(&file, b"/usr/local")
        && !files.is_missing(b"/var/lib/dpkg/info");
    if is_for_dpkg { is_listed_by_dpkg(files, &file) } else { is_in_managed_folder(files, &file) }
}

fn is_in_managed_folder(files: &dyn Files, file: &[u8]) -> bool {
    (MANAGED.iter().any(|folder| is_within(file, folder.as_bytes()))
        && !is_within(file, b"/usr/local"))
        || contains(file, "/Cellar/")
        || is_in_conda_environment(files, file)
        || (is_within(file, b"/opt") && is_listed_by_dpkg(files, file))
}

/// `normalize` resolves every link but the last.
pub(super) fn real_path(files: &dyn Files, file: &[u8]) -> Vec<u8> {
    let inside = files.normalize(&path::child(file, b"_"));
    inside.as_deref().and_then(path::dirname).unwrap_or(file).to_vec()
}

/// Tcl's modules and Tk's scripts lie beside its own library.
fn is_part_of_tcl(files: &dyn Files, file: &[u8]) -> bool {
    let Some(library) = files.query(&[b"::info", b"library"]) else { return false };
    let library = real_path(files, &library);
    let version = files.query(&[b"::info", b"tclversion"]).unwrap_or_default();
    let beside = [text!["tcl", version.get(..1).unwrap_or_default()], text!["tk", version]];
    let beside = beside.map(|name| path::child(path::dirname(&library).unwrap_or(b"."), &name));
    file.starts_with(b"//zipfs:")
        || beside.iter().chain([&library]).any(|folder| is_within(file, folder))
}

fn is_in_conda_environment(files: &dyn Files, file: &[u8]) -> bool {
    let mut prefixes = memchr::memmem::find_iter(file, b"/lib/").map(|end| &file[..end]);
    prefixes
        .any(|prefix| files.affirms(&[b"::file", b"isdirectory", &text![prefix, "/conda-meta"]]))
}

fn is_listed_by_dpkg(files: &dyn Files, file: &[u8]) -> bool {
    const LISTS: &[u8] = b"/var/lib/dpkg/info";
    let lists = files.list(LISTS).unwrap_or_default();
    let lists = lists.iter().filter(|(name, _)| name.ends_with(b".list"));
    let mut lists = lists.filter_map(|(name, _)| files.read(&path::child(LISTS, name)).ok());
    lists.any(|list| list.split(|&byte| byte == b'\n').any(|line| line == file))
}
