//! What Tcl's `load` and an embedding program call.

use libc::c_int;

use super::ffi::{Interp, Tcl_Interp};
use super::takeover;
use crate::guard::{PANIC_CODE, guard};
use crate::resolver::Outcome;

/// Takes over the package machinery of `interp`. Call it after `Tcl_Init`. A second call does
/// nothing. Returns `TCL_OK`, or `TCL_ERROR` with a message in the interpreter.
///
/// # Safety
/// `interp` is NULL or a live interpreter of the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpackage_Init(interp: *mut Tcl_Interp) -> c_int {
    // SAFETY: the caller vouches for the interpreter.
    let Some(interp) = (unsafe { Interp::adopt(interp) }) else { return Outcome::ERROR.0 };
    let install = || takeover::install(interp).err().unwrap_or(Outcome::OK);
    guard(install, |message| interp.raise(message, &PANIC_CODE)).0
}

/// `Rpackage_Init` for a safe interpreter, which gets no command that touches the disk.
///
/// # Safety
/// As for `Rpackage_Init`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpackage_SafeInit(interp: *mut Tcl_Interp) -> c_int {
    // SAFETY: the same contract. It is the interpreter that is asked whether it is safe.
    unsafe { Rpackage_Init(interp) }
}
