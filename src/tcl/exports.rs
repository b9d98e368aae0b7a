//! What Tcl's `load` and an embedding program call.

use std::ptr;
use std::rc::Rc;

use libc::c_int;

use super::ffi::{Interp, Tcl_Interp};
use super::{backend, install};
use crate::capi::Rpkg_Resolver;
use crate::guard::{PANIC_CODE, guard};
use crate::resolver::Outcome;

/// Takes over the package machinery of `interp`. Call it after `Tcl_Init`. A second call does
/// nothing, even through another copy of the library. Returns `TCL_OK`, or `TCL_ERROR` with a
/// message in the interpreter, as in a Tcl that this library was not built for. From then on
/// `load {} Rpackage $child` works anywhere in the process.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpackage_Init(interp: *mut Tcl_Interp) -> c_int {
    // SAFETY: `interp` is NULL or live on this thread, by the header's contract.
    let Some(interp) = (unsafe { Interp::adopt(interp) }) else { return Outcome::ERROR.0 };
    let install = || {
        if let Err(outcome) = install::install(interp) {
            return outcome;
        }
        if !install::is_known_to_load(interp) {
            // SAFETY: both functions take any live interpreter, and a host does not unload us.
            unsafe { interp.register_library(c"Rpackage", Rpackage_Init, Rpackage_SafeInit) };
        }
        Outcome::OK
    };
    guard(install, |message| interp.raise(message, &PANIC_CODE)).0
}

/// `Rpackage_Init` for a safe interpreter, which gets no command that touches the disk.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpackage_SafeInit(interp: *mut Tcl_Interp) -> c_int {
    // SAFETY: the same contract. It is the interpreter that is asked whether it is safe.
    unsafe { Rpackage_Init(interp) }
}

/// The resolver that shares the database of `interp`, or NULL before `Rpackage_Init` or if
/// another copy of the library has handed out one. The interpreter owns it, and frees it when it
/// is itself deleted. Calls on it leave the interpreter's result as it is. If a script may delete
/// the interpreter, hold `Tcl_Preserve` around a call and the reading of its error, as for Tcl's
/// own functions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_FromInterp(interp: *mut Tcl_Interp) -> *mut Rpkg_Resolver {
    // SAFETY: the header's contract.
    let interp = unsafe { Interp::adopt(interp) };
    let handle = || {
        let interp = interp.filter(|&interp| install::claim(interp).is_some())?;
        Some(Rc::as_ptr(&backend::handle(interp)).cast_mut())
    };
    guard(handle, |_| None).unwrap_or(ptr::null_mut())
}
