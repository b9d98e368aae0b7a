//! Functions of the host that load packages, find them, and run scripts.
#![allow(non_camel_case_types)]

use std::ptr;
use std::rc::{Rc, Weak};

use libc::{c_char, c_int, c_void};

use super::backend::ScriptFn;
use super::handle::{Strings, c_string, enter, misuse, optional_string, status, string, strings};
use super::{Rpkg_Resolver, Unknown};
use crate::resolver::{Fault, Offer, Outcome, Request};
use crate::version::Version;

/// Frees the data of a callback.
pub type Rpkg_FreeProc = Option<unsafe extern "C" fn(data: *mut c_void)>;

/// Loads a package, and provides it.
pub type Rpkg_LoadProc = Option<
    unsafe extern "C" fn(
        resolver: *mut Rpkg_Resolver,
        data: *mut c_void,
        name: *const c_char,
        version: *const c_char,
    ) -> c_int,
>;

/// Registers what it can find of a package.
pub type Rpkg_UnknownProc = Option<
    unsafe extern "C" fn(
        resolver: *mut Rpkg_Resolver,
        data: *mut c_void,
        name: *const c_char,
        count: c_int,
        requirements: *const *const c_char,
    ) -> c_int,
>;

/// Runs a script. For a load script, `name` and `version` say what it should provide. For an
/// unknown handler, or an index that needs an interpreter, they are NULL.
pub type Rpkg_ScriptProc = Option<
    unsafe extern "C" fn(
        resolver: *mut Rpkg_Resolver,
        data: *mut c_void,
        script: *const c_char,
        name: *const c_char,
        version: *const c_char,
    ) -> c_int,
>;

/// The data of a callback, which is freed when the last use of the callback ends.
struct Context {
    resolver: Weak<Rpkg_Resolver>,
    /// An interpreter may drop its handle before its callbacks, whose destructors can still use it.
    _keep_alive: Option<Rc<Rpkg_Resolver>>,
    data: *mut c_void,
    free: Rpkg_FreeProc,
}

impl Context {
    /// # Safety
    /// `free` may be called once with `data`.
    unsafe fn new(resolver: &Rc<Rpkg_Resolver>, data: *mut c_void, free: Rpkg_FreeProc) -> Self {
        let _keep_alive = resolver.belongs_to_interp.then(|| Rc::clone(resolver));
        Self { resolver: Rc::downgrade(resolver), _keep_alive, data, free }
    }

    fn call(
        &self,
        call: impl FnOnce(*mut Rpkg_Resolver, *mut c_void) -> c_int,
    ) -> Result<Outcome, Fault> {
        let resolver = self.resolver.upgrade().ok_or_else(|| misuse("the resolver is gone"))?;
        resolver.call_host(|resolver| call(resolver, self.data))
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        if let Some(free) = self.free {
            // SAFETY: the contract of `new`.
            unsafe { free(self.data) };
        }
    }
}

/// `package ifneeded` with a function in place of the script. In an interpreter it runs in the
/// frame of the require, so it should evaluate scripts with `TCL_EVAL_GLOBAL`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgIfNeededProc(
    resolver: *mut Rpkg_Resolver,
    name: *const c_char,
    version: *const c_char,
    load: Rpkg_LoadProc,
    data: *mut c_void,
    free_data: Rpkg_FreeProc,
) -> c_int {
    // SAFETY: the header's contract. The strings given to `load` outlive its call.
    status(unsafe {
        enter(resolver, |handle, backend| {
            let name = string(name, "name")?;
            let version = string(version, "version")?;
            let mut offer = Offer::new(&name, Version::parse(&version)?, b"", None);
            let load = load.ok_or_else(|| misuse("the load function is NULL"))?;
            let context = Context::new(handle, data, free_data);
            Rc::make_mut(&mut offer).callback = Some(Rc::new(move |name, version| {
                let name = c_string(name);
                let version = c_string(version);
                context.call(|resolver, data| load(resolver, data, name.as_ptr(), version.as_ptr()))
            }));
            backend.offer(offer);
            Ok(())
        })
    })
}

/// `package unknown`. `script` is the new handler, "" for none, or NULL to ask. Returns the
/// handler's script, which without Tcl is "" for a function, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgUnknown(
    resolver: *mut Rpkg_Resolver,
    script: *const c_char,
) -> *const c_char {
    // SAFETY: the header's contract.
    let handler = unsafe {
        enter(resolver, |handle, backend| {
            if let Some(script) = optional_string(script, "script")? {
                backend.set_unknown(Unknown::Script(script));
            }
            Ok(handle.answer_one("unknown", &backend.unknown_script()))
        })
    };
    handler.unwrap_or(ptr::null())
}

/// `package unknown` with a function in place of the script. In an interpreter, scripts may have
/// saved the handler, so it lives until the next such call or the interpreter's end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgUnknownProc(
    resolver: *mut Rpkg_Resolver,
    find: Rpkg_UnknownProc,
    data: *mut c_void,
    free_data: Rpkg_FreeProc,
) -> c_int {
    // SAFETY: the header's contract. The strings given to `find` outlive its call.
    status(unsafe {
        enter(resolver, |handle, backend| {
            let find = find.ok_or_else(|| misuse("the unknown function is NULL"))?;
            let context = Context::new(handle, data, free_data);
            backend.set_unknown(Unknown::Function(Rc::new(move |name, requirements| {
                let name = c_string(name);
                let array = Strings::new(requirements);
                let count = requirements.len() as c_int;
                context.call(|resolver, data| {
                    find(resolver, data, name.as_ptr(), count, array.as_ptr())
                })
            })));
            Ok(())
        })
    })
}

/// The unknown handler that a resolver starts with: it searches the module path, and then the
/// search path. Call it from a handler of your own, or pass it to `Rpkg_PkgUnknownProc` to have
/// it back. `unused` is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_PkgSearch(
    resolver: *mut Rpkg_Resolver,
    unused: *mut c_void,
    name: *const c_char,
    count: c_int,
    requirements: *const *const c_char,
) -> c_int {
    let _ = unused;
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, backend| {
            let dialect = backend.database().borrow().dialect;
            let requirements =
                dialect.stock_arguments(strings(count, requirements, "requirement")?);
            backend.search(&Request::new(&string(name, "name")?, &requirements)?)
        })
    })
}

/// Sets the function that runs scripts, or with NULL removes it. Without one, a package whose
/// entry is a script fails to load, and an index that needs an interpreter is skipped. An
/// interpreter's resolver refuses: it runs scripts itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_SetScriptProc(
    resolver: *mut Rpkg_Resolver,
    run: Rpkg_ScriptProc,
    data: *mut c_void,
    free_data: Rpkg_FreeProc,
) -> c_int {
    // SAFETY: the header's contract. The strings given to `run` outlive its call.
    status(unsafe {
        enter(resolver, |handle, backend| {
            // If this is refused, the data stays the caller's.
            backend.set_script_runner(None)?;
            let Some(run) = run else { return Ok(()) };
            let context = Context::new(handle, data, free_data);
            let runner: ScriptFn = Rc::new(move |script, package| {
                let package = package.map(|(name, version)| (c_string(name), c_string(version)));
                let (name, version) = match &package {
                    Some((name, version)) => (name.as_ptr(), version.as_ptr()),
                    None => (ptr::null(), ptr::null()),
                };
                let script = c_string(script);
                context.call(|resolver, data| run(resolver, data, script.as_ptr(), name, version))
            });
            backend.set_script_runner(Some(runner))
        })
    })
}
