//! Where a resolver searches.

use std::ptr;

use libc::{c_char, c_int};

use super::Rpkg_Resolver;
use super::handle::{enter, optional_string, status, string, strings};

/// Sets the search path, which in Tcl is `auto_path`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_SetSearchPath(
    resolver: *mut Rpkg_Resolver,
    count: c_int,
    folders: *const *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| backend.set_search_path(strings(count, folders, "folder")?))
    })
}

/// The search path, with what indexes have added to it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_SearchPath(resolver: *mut Rpkg_Resolver) -> *const *const c_char {
    // SAFETY: the header's contract.
    unsafe {
        enter(resolver, |handle, backend| Ok(handle.answer("search path", &backend.search_path()?)))
    }
    .unwrap_or(ptr::null())
}

/// `::tcl::tm::path add`. If one folder lies within another, none is added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_AddModulePaths(
    resolver: *mut Rpkg_Resolver,
    count: c_int,
    folders: *const *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| backend.add_module_paths(&strings(count, folders, "folder")?))
    })
}

/// `::tcl::tm::roots`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_AddModuleRoots(
    resolver: *mut Rpkg_Resolver,
    count: c_int,
    roots: *const *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| backend.add_module_roots(&strings(count, roots, "root")?))
    })
}

/// `::tcl::tm::path remove`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_RemoveModulePath(
    resolver: *mut Rpkg_Resolver,
    folder: *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| backend.remove_module_path(&string(folder, "folder")?))
    })
}

/// `::tcl::tm::path list`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_ModulePath(resolver: *mut Rpkg_Resolver) -> *const *const c_char {
    // SAFETY: the header's contract.
    unsafe {
        enter(resolver, |handle, backend| Ok(handle.answer("module path", &backend.module_path()?)))
    }
    .unwrap_or(ptr::null())
}

/// Sets both paths as Tcl would: from TCLLIBPATH, TCL_LIBRARY and its parent, the `lib` folder
/// beside the program's, and the TCLx_y_TM_PATH and TCLx.y_TM_PATH variables. Except on Windows,
/// the package and module folders of the Tcl that this library was built for follow, and its
/// script library stands for TCL_LIBRARY if that is not set. It also takes the cache from
/// RPACKAGE_CACHE. An interpreter has done so already, and for its resolver this does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_UseDefaultPaths(resolver: *mut Rpkg_Resolver) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe { enter(resolver, |_, backend| backend.use_default_paths()) })
}

/// What the last search of the search path could not use: a file, then the reason, and so on.
/// An interpreter's resolver skips nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_Skipped(resolver: *mut Rpkg_Resolver) -> *const *const c_char {
    // SAFETY: the header's contract.
    unsafe { enter(resolver, |handle, backend| Ok(handle.answer("skipped", &backend.skipped()))) }
        .unwrap_or(ptr::null())
}

/// Has searches use the cache in `folder`, which is made if need be. "auto" is the user's cache
/// folder, and NULL or "" turns the cache off. A cache that cannot be used fails no search.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_SetCache(
    resolver: *mut Rpkg_Resolver,
    folder: *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| {
            backend.set_cache(&optional_string(folder, "folder")?.unwrap_or_default())
        })
    })
}

/// Has requires take the versions in a lock file, as `rpackage::configure -lock` does. The file is
/// read once, now. NULL or "" ends the lock. If the file cannot be used, or pins another version
/// of a package that is provided, the call fails and any earlier lock stays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_SetLock(resolver: *mut Rpkg_Resolver, file: *const c_char) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| {
            backend.set_lock(&optional_string(file, "file")?.unwrap_or_default())
        })
    })
}
