//! The functions that mirror Tcl's, and the rest of `package`.

use std::ptr;

use libc::{c_char, c_int, c_void};

use super::handle::{enter, misuse, optional_string, status, string, strings};
use super::{Backend, Rpkg_Resolver};
use crate::discovery::modules::Module;
use crate::discovery::path;
use crate::resolver::{Dialect, Error, Fault, Offer, Preference, Request};
use crate::script::list;
use crate::text::{Text, lossy};
use crate::version::{Version, satisfies_written};

/// `Tcl_PkgProvide`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgProvide(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe { Rpkg_PkgProvideEx(resolver, name, version, ptr::null()) }
}

/// `Tcl_PkgProvideEx`. `data` stays the caller's, and is only handed back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgProvideEx(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
    data: *const c_void,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| {
            backend.provide(&string(name, "name")?, &string(version, "version")?, data)
        })
    })
}

/// `Tcl_PkgRequire`. `version` may be NULL, for any. Returns the version provided, which stays
/// valid while the package stays provided, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgRequire(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
    exact: c_int,
) -> *const c_char {
    // SAFETY: the header's contract.
    unsafe { Rpkg_PkgRequireEx(resolver, name, version, exact, ptr::null_mut()) }
}

/// `Tcl_PkgRequireEx`. `data_out` is NULL, or points to a pointer that gets the package's data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgRequireEx(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
    exact: c_int,
    data_out: *mut c_void,
) -> *const c_char {
    // SAFETY: the header's contract.
    let found = unsafe {
        enter(resolver, |handle, backend| {
            let name = string(name, "name")?;
            let version = optional_string(version, "version")?;
            Ok(handle.lasting(&require(
                backend,
                &request(backend, &name, version, exact)?,
                data_out,
            )?))
        })
    };
    found.unwrap_or(ptr::null())
}

/// `Tcl_PkgRequireProc`, with the requirements as strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgRequireProc(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    count: c_int,
    requirements: *const *const c_char,
    data_out: *mut c_void,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| {
            let request = Request::new(
                &string(name, "name")?,
                &strings(count, requirements, "requirement")?,
            )?;
            require(backend, &request, data_out).map(drop)
        })
    })
}

/// `Tcl_PkgPresent`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgPresent(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
    exact: c_int,
) -> *const c_char {
    // SAFETY: the header's contract.
    unsafe { Rpkg_PkgPresentEx(resolver, name, version, exact, ptr::null_mut()) }
}

/// `Tcl_PkgPresentEx`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgPresentEx(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
    exact: c_int,
    data_out: *mut c_void,
) -> *const c_char {
    // SAFETY: the header's contract.
    let found = unsafe {
        enter(resolver, |handle, backend| {
            let name = string(name, "name")?;
            let version = optional_string(version, "version")?;
            let absent =
                Fault::from(Error::NotPresent { name: name.clone(), version: version.clone() });
            if backend.provided(&name).is_none() {
                return Err(absent);
            }
            let found = request(backend, &name, version, exact);
            let found = found.and_then(|request| require(backend, &request, data_out));
            found
                .map(|version| handle.lasting(&version))
                .map_err(|fault| Fault { code: absent.code, ..fault })
        })
    };
    found.unwrap_or(ptr::null())
}

fn request(
    backend: &dyn Backend,
    name: &[u8],
    version: Option<Text>,
    exact: c_int,
) -> Result<Request, Fault> {
    Ok(match &version {
        Some(version) if exact != 0 => {
            Request::exact(name, version, backend.database().borrow().dialect)?
        }
        _ => Request::new(name, version.as_slice())?,
    })
}

/// # Safety
/// `data_out` is NULL or points to room for a pointer.
unsafe fn require(
    backend: &dyn Backend,
    request: &Request,
    data_out: *mut c_void,
) -> Result<Text, Fault> {
    backend.require(request)?;
    let version =
        backend.provided(&request.name).ok_or_else(|| Error::NotFound(request.clone()))?;
    if !data_out.is_null() {
        // SAFETY: the caller vouches for the place.
        unsafe { data_out.cast::<*mut c_void>().write(backend.package_data(&request.name)) };
    }
    Ok(version)
}

/// `package ifneeded name version script`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgIfNeeded(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
    script: *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| {
            let name = string(name, "name")?;
            let version = string(version, "version")?;
            backend.offer(Offer::new(
                &name,
                Version::parse(&version)?,
                &string(script, "script")?,
                backend.current_origin(),
            ));
            Ok(())
        })
    })
}

/// `package ifneeded name version`: the script, "" if there is none, or NULL for an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgGetIfNeeded(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
) -> *const c_char {
    // SAFETY: the header's contract.
    let script = unsafe {
        enter(resolver, |handle, backend| {
            let name = string(name, "name")?;
            let version = string(version, "version")?;
            let database = backend.database().borrow();
            let offer = database.find(&name, &Version::parse(&version)?);
            Ok(handle.answer_one("ifneeded", offer.as_ref().map_or(b"", |offer| &offer.script)))
        })
    };
    script.unwrap_or(ptr::null())
}

/// The file that offered this version: its index, or a module's own file. Where one index sources
/// another, it is the inner one. Returns "" if there is no such offer or no file is known to have
/// made it, or NULL for an error. An interpreter may not know the file of an offer that was made
/// before `Rpkg_FromInterp`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgGetFile(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
) -> *const c_char {
    // SAFETY: the header's contract.
    let file = unsafe {
        enter(resolver, |handle, backend| {
            let file = file_of(backend, &string(name, "name")?, &string(version, "version")?)?;
            Ok(handle.answer_one("file", &file.unwrap_or_default()))
        })
    };
    file.unwrap_or(ptr::null())
}

/// The folder that holds that file, with "" and NULL as for `Rpkg_PkgGetFile`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgGetFolder(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
) -> *const c_char {
    // SAFETY: the header's contract.
    let folder = unsafe {
        enter(resolver, |handle, backend| {
            let file = file_of(backend, &string(name, "name")?, &string(version, "version")?)?;
            Ok(handle.answer_one("folder", file.as_deref().map_or(b"", folder_of)))
        })
    };
    folder.unwrap_or(ptr::null())
}

fn file_of(backend: &dyn Backend, name: &[u8], version: &[u8]) -> Result<Option<Text>, Fault> {
    let offer = backend.database().borrow().find(name, &Version::parse(version)?);
    let Some(offer) = offer else { return Ok(None) };
    Ok(module_file(&offer).or_else(|| offer.origin.as_deref().map(<[u8]>::to_vec)))
}

/// The origin of a module's offer is whatever script made the search, as `package files` wants.
/// So a module is known by its load script, which also serves where Tcl did the search.
fn module_file(offer: &Offer) -> Option<Text> {
    let semicolon = offer.script.iter().position(|&byte| byte == b';')?;
    let file = list::split_owned(&offer.script[semicolon + 1..])?.pop()?;
    let module = Module { name: offer.name.to_vec(), version: offer.version.clone(), file };
    let is_its_script = offer.script == module.script(true) || offer.script == module.script(false);
    if is_its_script && module.file.ends_with(b".tm") { Some(module.file) } else { None }
}

/// Unlike `path::dirname` it never declines, whatever the name looks like.
fn folder_of(file: &[u8]) -> &[u8] {
    if let Some(folder) = path::dirname(file) {
        return folder;
    }
    match file.iter().rposition(|&byte| byte == b'/') {
        Some(slash) => &file[..slash.max(1)],
        None => b".",
    }
}

/// `package forget`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgForget(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| string(name, "name").map(|name| backend.forget(&name)))
    })
}

/// `package names`, sorted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgNames(resolver: *mut Rpkg_Resolver) -> *const *const c_char {
    // SAFETY: the header's contract.
    let names = unsafe {
        enter(resolver, |handle, backend| {
            let mut names = backend.provided_names();
            names.extend(backend.database().borrow().names().iter().map(|name| name.to_vec()));
            names.sort();
            names.dedup();
            Ok(handle.answer("names", &names))
        })
    };
    names.unwrap_or(ptr::null())
}

/// `package versions`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgVersions(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
) -> *const *const c_char {
    // SAFETY: the header's contract.
    let versions = unsafe {
        enter(resolver, |handle, backend| {
            let name = string(name, "name")?;
            let database = backend.database().borrow();
            let offers = database.offers(&name);
            let versions: Vec<_> = offers.iter().map(|offer| &offer.version).collect();
            Ok(handle.answer("versions", &versions))
        })
    };
    versions.unwrap_or(ptr::null())
}

/// `package prefer`. `preference` is "latest", "stable", or NULL to ask. Returns what is then
/// preferred, as a static string, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgPrefer(
    resolver: *mut Rpkg_Resolver,
    preference: *const c_char,
) -> *const c_char {
    // SAFETY: the header's contract.
    let preferred = unsafe {
        enter(resolver, |_, backend| {
            match optional_string(preference, "preference")?.as_deref() {
                None | Some(b"stable") => {}
                Some(b"latest") => backend.prefer(Preference::Latest),
                Some(other) => return Err(bad_choice("preference", other, "latest or stable")),
            }
            Ok(backend.database().borrow().preference() == Preference::Latest)
        })
    };
    preferred.map_or(ptr::null(), |latest| if latest { c"latest" } else { c"stable" }.as_ptr())
}

/// `rpackage::configure -dialect`. `dialect` is "stock", "8.4" or "8.5a".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_SetDialect(
    resolver: *mut Rpkg_Resolver,
    dialect: *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| {
            let name = string(dialect, "dialect")?;
            let found = Dialect::ALL.into_iter().find(|each| each.name().as_bytes() == name);
            let dialect =
                found.ok_or_else(|| bad_choice("dialect", &name, "stock, 8.4, or 8.5a"))?;
            backend.database().borrow_mut().dialect = dialect;
            Ok(())
        })
    })
}

fn bad_choice(what: &str, given: &[u8], choices: &str) -> Fault {
    let given = lossy(given);
    let message = format!("bad {what} \"{given}\": must be {choices}");
    Fault::new(message, &["TCL", "LOOKUP", "INDEX", what, &given])
}

/// `package vcompare`. Stores -1, 0 or 1 in `order`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgVCompare(
    resolver: *mut Rpkg_Resolver,
    first: *const c_char,
    second: *const c_char,
    order: *mut c_int,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, _| {
            let first = string(first, "version")?;
            let second = string(second, "version")?;
            store(order, Version::parse(&first)?.cmp(&Version::parse(&second)?) as c_int)
        })
    })
}

/// `package vsatisfies`, with at least one requirement. Stores 0 or 1 in `satisfied`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgVSatisfies(
    resolver: *mut Rpkg_Resolver,
    version: *const c_char,
    count: c_int,
    requirements: *const *const c_char,
    satisfied: *mut c_int,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, _| {
            let version = string(version, "version")?;
            let words = strings(count, requirements, "requirement")?;
            if words.is_empty() {
                return Err(misuse("there is no requirement"));
            }
            store(satisfied, satisfies_written(&Version::parse(&version)?, &words)?.into())
        })
    })
}

/// # Safety
/// `place` is NULL or points to room for an `int`.
unsafe fn store(place: *mut c_int, value: c_int) -> Result<(), Fault> {
    let place =
        ptr::NonNull::new(place).ok_or_else(|| misuse("the place for the result is NULL"))?;
    // SAFETY: the caller vouches for the place.
    unsafe { place.write(value) };
    Ok(())
}

/// The elements of a Tcl list, such as the load script `load /path/to/plugin.so`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_SplitList(
    resolver: *mut Rpkg_Resolver,
    list: *const c_char,
) -> *const *const c_char {
    // SAFETY: the header's contract.
    let elements = unsafe {
        enter(resolver, |handle, _| {
            let list = string(list, "list")?;
            let malformed = || Fault::new("not a well-formed list", &["TCL", "VALUE", "LIST"]);
            Ok(handle.answer("split", &list::split(&list).ok_or_else(malformed)?))
        })
    };
    elements.unwrap_or(ptr::null())
}
