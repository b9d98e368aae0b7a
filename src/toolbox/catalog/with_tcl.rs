//! Which copies come with Tcl and Tk. They differ with each release, and a user cannot choose them.

use crate::discovery::path;
use crate::text::{Text, text};

/// The packages of Tcl's own library. The folder alone does not tell, since Fedora installs other
/// packages there, and anyone may add a module.
pub const OF_TCL: [&str; 8] =
    ["cookiejar", "http", "msgcat", "opt", "platform", "platform::shell", "tcl::idna", "tcltest"];

/// Wherever these lie, they are made for one release of Tcl.
const OF_ONE_RELEASE: [&str; 8] = ["Tk", "tk", "Ttk", "ttk", "TclOO", "tcl::oo", "dde", "registry"];

/// Whether the copy of a package in `file` is part of the Tcl whose scripts are in `library`.
/// `real` resolves the links in the name of a folder.
pub fn comes_with_tcl(
    name: &[u8],
    file: &[u8],
    library: &[u8],
    real: impl Fn(&[u8]) -> Text,
) -> bool {
    let is_among = |names: &[&str]| names.iter().any(|known| known.as_bytes() == name);
    if !is_among(&OF_TCL) || library.is_empty() {
        return is_among(&OF_ONE_RELEASE);
    }
    let folder = text![real(path::dirname(file).unwrap_or(b".")), "/"];
    let is_under = |root: &[u8]| folder.starts_with(&text![real(root), "/"]);
    // Tcl's modules lie beside its library, in a folder for each release.
    let prefix = path::dirname(library).unwrap_or(b".");
    let has_it = |modules: &&str| {
        let modules = path::child(prefix, modules.as_bytes());
        is_under(&modules) && !is_under(&path::child(&modules, b"site-tcl"))
    };
    is_under(library) || ["tcl8", "tcl9"].iter().any(has_it)
}
