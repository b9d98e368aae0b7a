//! The folders of a resolver without Tcl: how they are spelled, and which are the default.

use crate::discovery::module_path::ModulePath;
use crate::discovery::path;
use crate::os;
use crate::resolver::Fault;
use crate::script::list;
use crate::text::{Text, text};

// The folders of the Tcl that we were built for, which `build.rs` has found out. Each is a Tcl
// list, in the order searched. The first has at most one element.
const SCRIPT_LIBRARY: &str = env!("RPACKAGE_TCL_SCRIPT_LIBRARY");
const PACKAGE_PATH: &str = env!("RPACKAGE_TCL_PACKAGE_PATH");
const MODULE_PATH: &str = env!("RPACKAGE_TCL_MODULE_PATH");

/// Without repeated slashes, which to Tcl may mean a volume, and with no `~` taken for home.
pub(super) fn plain_path(folder: &[u8]) -> Text {
    let folder = path::with_slashes(folder);
    let mut plain = match folder.strip_prefix(b"./").unwrap_or(&folder).first() {
        Some(b'~') => text!["././", folder],
        _ => folder,
    };
    let is_share = os::IS_WINDOWS && plain.starts_with(b"//");
    plain.dedup_by(|next, previous| *next == b'/' && *previous == b'/');
    if is_share {
        plain.insert(0, b'/');
    }
    plain
}

pub(super) fn plain_paths(folders: &[Text]) -> Vec<Text> {
    folders.iter().map(|folder| plain_path(folder)).collect()
}

pub(super) fn path_fault(message: Text) -> Fault {
    Fault::new(message, &["NONE"])
}

pub(super) fn default_search_path() -> Result<Vec<Text>, Fault> {
    let listed = list::split_owned(&os::variable("TCLLIBPATH").unwrap_or_default());
    let mut folders = listed.ok_or_else(|| path_fault(text!["TCLLIBPATH is not a Tcl list"]))?;
    let library = chosen_library().or_else(|| built_for(SCRIPT_LIBRARY).pop());
    let roots = roots(library.as_deref());
    for folder in library.into_iter().chain(roots).chain(built_for(PACKAGE_PATH)) {
        if !folders.contains(&folder) {
            folders.push(folder);
        }
    }
    Ok(folders)
}

pub(super) fn default_module_path() -> Result<ModulePath, Fault> {
    let variable = |name: &str| {
        let folders: Vec<Text> = ModulePath::split(&os::variable(name)?).map(plain_path).collect();
        Some(folders.join(&path::LIST_SEPARATOR))
    };
    let roots = roots(chosen_library().as_deref());
    let mut chosen = ModulePath::defaults(&roots, variable).map_err(path_fault)?;
    let mut folders = chosen.list().to_vec();
    for folder in built_for(MODULE_PATH) {
        // No folder may lie within another, and what the user has named comes before our guess.
        if !folders.contains(&folder) && chosen.add(&[&folder]).is_ok() {
            folders.push(folder);
        }
    }
    Ok(ModulePath::new(folders))
}

fn chosen_library() -> Option<Text> {
    os::variable("TCL_LIBRARY").filter(|path| !path.is_empty()).map(|path| plain_path(&path))
}

/// The parent of the script library, and the `lib` folder beside the program's.
fn roots(library: Option<&[u8]>) -> Vec<Text> {
    let parent = library.and_then(path::dirname).map(<[u8]>::to_vec);
    parent.into_iter().chain(os::lib_beside_program()).collect()
}

fn built_for(folders: &str) -> Vec<Text> {
    plain_paths(&list::split_owned(folders.as_bytes()).unwrap_or_default())
}
