//! An interpreter: its result, its variables and simple calls.

use std::any::Any;
use std::ffi::{CStr, CString};
use std::ops::{Deref, Range};
use std::ptr::NonNull;
use std::rc::Rc;

use libc::{c_int, c_void};

use super::obj::{Obj, words};
use super::options::Options;
use super::sys::{self, InterpPtr, Tcl_Interp};
use crate::guard::{Finally, guard};
use crate::resolver::{Fault, Outcome};

/// An `Err` is any return code but `OK`. The result that goes with it is in the interpreter.
pub type Flow<T = ()> = Result<T, Outcome>;

/// A live interpreter of this thread, with the stubs set up.
///
/// One is kept only in what the interpreter owns: its commands, its attachments and the tasks
/// that it is running. Tcl drops or ends all of those before it frees the interpreter.
#[derive(Clone, Copy)]
pub struct Interp(pub(super) InterpPtr);

impl Interp {
    /// `None`, with a message in the interpreter, if its Tcl does not suit this build.
    ///
    /// # Safety
    /// `interp` must be NULL or a live interpreter of this thread.
    pub unsafe fn adopt(interp: *mut Tcl_Interp) -> Option<Self> {
        let interp = NonNull::new(interp)?;
        // SAFETY: the caller vouches for the interpreter.
        (unsafe { sys::rpkg_init_stubs(interp) } == 0).then_some(Self(interp))
    }

    /// Tells Tcl's `load` of a library that is linked into the program, for all interpreters.
    ///
    /// # Safety
    /// Both functions can be called with any live interpreter, for as long as Tcl runs.
    pub unsafe fn register_library(self, prefix: &CStr, init: sys::InitFn, safe_init: sys::InitFn) {
        // SAFETY: an `Interp` shows that the stubs are set up, and Tcl copies the prefix.
        unsafe { sys::rpkg_register_library(prefix.as_ptr(), init, safe_init) }
    }

    pub fn result(self) -> Obj {
        // SAFETY: the interpreter is live.
        Obj(unsafe { sys::rpkg_result(self.0) })
    }

    pub fn set_result(self, result: &Obj) {
        // SAFETY: the interpreter and the value are live.
        unsafe { sys::rpkg_set_result(self.0, result.0) }
    }

    pub fn reset_result(self) {
        // SAFETY: the interpreter is live.
        unsafe { sys::rpkg_reset_result(self.0) }
    }

    /// Starts a new error.
    pub fn raise<T: AsRef<[u8]>>(self, message: impl AsRef<[u8]>, code: &[T]) -> Outcome {
        self.conclude(Err(Fault::new(message, code)))
    }

    pub fn fail(self, fault: impl Into<Fault>) -> Outcome {
        self.conclude(Err(fault.into()))
    }

    pub fn refuse_if_safe(self, what: &str) -> Flow {
        if !self.is_safe() {
            return Ok(());
        }
        let message = format!("{what} is not available in a safe interpreter");
        Err(self.raise(message, &["RPACKAGE", "UNSAFE"]))
    }

    /// Raises the error, if `result` is one.
    pub fn conclude(self, result: Result<Outcome, Fault>) -> Outcome {
        let fault = match result {
            Ok(outcome) => return outcome,
            Err(fault) => fault,
        };
        self.reset_result();
        self.set_result(&Obj::new(fault.message));
        let code = Obj::new(fault.code);
        // SAFETY: the interpreter and the value are live.
        unsafe { sys::rpkg_set_error_code(self.0, code.0) };
        Outcome::ERROR
    }

    pub fn add_error_info(self, text: &[u8]) {
        let text = Obj::new(text);
        // SAFETY: the interpreter and the value are live.
        unsafe { sys::rpkg_add_error_info(self.0, text.0) }
    }

    /// Adds `command`, a range of `script`, to `errorInfo`, and makes its line the error's.
    pub fn log_command(self, script: &[u8], command: Range<usize>) {
        let length = script[command.clone()].len();
        // Tcl expects a script to end with a NUL, as this copy does.
        let script = Obj::new(script);
        // SAFETY: the interpreter is live, and the range lies within the script.
        unsafe { sys::rpkg_log_command(self.0, script.bytes().as_ptr(), command.start, length) }
    }

    /// Starts a new error for a failed system call. The message is `lead` and Tcl's reason.
    pub fn raise_posix(self, lead: &[u8], number: i32) -> Outcome {
        self.reset_result();
        // SAFETY: the interpreter is live. Tcl returns a NUL-terminated text, copied at once.
        let reason =
            unsafe { CStr::from_ptr(sys::rpkg_posix_error(self.0, number)) }.to_bytes().to_vec();
        self.set_result(&Obj::new([lead, &reason].concat()));
        Outcome::ERROR
    }

    /// What `catch` would put in its options variable.
    pub fn options(self, outcome: Outcome) -> Options {
        // SAFETY: the interpreter is live.
        let dict = Obj(unsafe { sys::rpkg_options(self.0, outcome.0) });
        Options(dict.elements().unwrap_or_default())
    }

    /// Does what `return -options` does. An error then gets no "invoked from within" for the
    /// command of ours that passes it on.
    pub fn set_options(self, options: &Options) -> Outcome {
        let dict = Obj::list(&options.0);
        // SAFETY: the interpreter and the value are live.
        Outcome(unsafe { sys::rpkg_set_options(self.0, dict.0) })
    }

    /// Passes an outcome on as if the running command were not there.
    pub fn pass_on(self, outcome: Outcome) -> Outcome {
        if outcome == Outcome::ERROR { self.set_options(&self.options(outcome)) } else { outcome }
    }

    /// Runs `body`, then puts back the result and any error that was on its way.
    pub fn quietly<T>(self, body: impl FnOnce() -> T) -> T {
        // SAFETY: the interpreter is live.
        let state = unsafe { sys::rpkg_save_state(self.0) };
        // SAFETY: the state is this interpreter's, and is used once.
        let _restore = Finally(|| unsafe { sys::rpkg_restore_state(self.0, state) });
        body()
    }

    /// Runs `body` for a caller outside Tcl, who gets any error. The interpreter keeps its result.
    pub fn capture<T>(self, body: impl FnOnce() -> Flow<T>) -> Result<T, Fault> {
        let attempt = || {
            body().map_err(|outcome| Fault {
                message: self.result().to_text(),
                code: self.options(outcome).get("-errorcode").map_or("NONE".into(), Obj::to_text),
            })
        };
        match self.preserved(|| (self.quietly(attempt), self.is_deleted())) {
            (Ok(_), true) => {
                Err(Fault::new("the interpreter has been deleted", &["TCL", "IDELETE"]))
            }
            (result, _) => result,
        }
    }

    /// Runs a command that does not yield, in the current frame. It adds nothing to `errorInfo`.
    pub fn call(self, words: &[Obj]) -> Flow<Obj> {
        self.call_in(words, false)
    }

    pub fn call_global(self, words: &[Obj]) -> Flow<Obj> {
        self.call_in(words, true)
    }

    fn call_in(self, words: &[Obj], global: bool) -> Flow<Obj> {
        // SAFETY: the interpreter and the words are live throughout the call.
        let code =
            unsafe { sys::rpkg_call(self.0, words.as_ptr().cast(), words.len(), global.into()) };
        Outcome(code).check().map(|()| self.result())
    }

    /// Like [`Self::call`], but leaves no trace, even of an error.
    #[inline(never)]
    pub fn query(self, words: &[Obj]) -> Option<Obj> {
        self.quietly(|| self.call(words).ok())
    }

    pub fn variable(self, name: impl AsRef<[u8]>) -> Option<Obj> {
        self.element(&Obj::new(name), None)
    }

    pub fn element(self, name: &Obj, key: Option<&Obj>) -> Option<Obj> {
        // SAFETY: the interpreter and the values are live.
        unsafe { sys::rpkg_variable(self.0, name.0, key.map(|key| key.0)) }.map(Obj)
    }

    pub fn set_variable(self, name: impl AsRef<[u8]>, value: &Obj) -> Flow {
        self.set_element(&Obj::new(name), None, value)
    }

    pub fn set_element(self, name: &Obj, key: Option<&Obj>, value: &Obj) -> Flow {
        let key = key.map(|key| key.0);
        // SAFETY: the interpreter and the values are live.
        Outcome(unsafe { sys::rpkg_set_variable(self.0, name.0, key, value.0) }).check()
    }

    pub fn unset(self, name: impl AsRef<[u8]>, key: Option<&Obj>) {
        let name = Obj::new(name);
        // SAFETY: the interpreter and the values are live.
        unsafe { sys::rpkg_unset_variable(self.0, name.0, key.map(|key| key.0)) }
    }

    /// What `info exists` says, which is also true of an array.
    pub fn has_variable(self, name: impl AsRef<[u8]>) -> bool {
        self.query_core(&words!["::tcl::info::exists", name]).is_some_and(|answer| answer.is("1"))
    }

    pub fn boolean(self, value: &Obj) -> Flow<bool> {
        let mut truth: c_int = 0;
        // SAFETY: the interpreter and the value are live.
        Outcome(unsafe { sys::rpkg_boolean(self.0, value.0, &mut truth) }).check()?;
        Ok(truth != 0)
    }

    pub fn is_safe(self) -> bool {
        // SAFETY: the interpreter is live.
        unsafe { sys::rpkg_is_safe(self.0) != 0 }
    }

    pub fn is_deleted(self) -> bool {
        // SAFETY: the interpreter is live, though it may be on its way out.
        unsafe { sys::rpkg_is_deleted(self.0) != 0 }
    }

    /// Whether an error is one that `catch` lets through: a limit, `interp cancel -unwind`, or
    /// the end of a coroutine or of the interpreter.
    pub fn is_unwinding(self) -> bool {
        // SAFETY: the interpreter is live.
        let over_limit = unsafe { sys::rpkg_limit_exceeded(self.0) != 0 };
        over_limit || self.query(&words!["::tcl::info::level"]).is_none()
    }

    pub fn system_encoding(self) -> Vec<u8> {
        // SAFETY: Tcl returns a NUL-terminated name, which is copied at once.
        unsafe { CStr::from_ptr(sys::rpkg_system_encoding()) }.to_bytes().to_vec()
    }

    /// `Tcl_PkgProvideEx`. Tcl stores `data` and never follows it.
    pub fn provide(self, name: &Obj, version: &Obj, data: *const c_void) -> Flow {
        // SAFETY: the interpreter and the values are live.
        Outcome(unsafe { sys::rpkg_provide(self.0, name.0, version.0, data) }).check()
    }

    /// The pointer that a package was provided with.
    pub fn package_data(self, name: &Obj) -> *mut c_void {
        // SAFETY: the interpreter and the value are live.
        self.quietly(|| unsafe { sys::rpkg_package_data(self.0, name.0) })
    }

    /// Keeps `value` until the interpreter is deleted or `key` is used again.
    pub fn attach(self, key: &str, value: Rc<dyn Any>) {
        unsafe extern "C" fn release(data: *mut c_void, _: InterpPtr) {
            // SAFETY: `data` is the box made below, and Tcl hands it over once.
            guard(|| drop(unsafe { Box::from_raw(data.cast::<Rc<dyn Any>>()) }), drop);
        }
        let data = Box::into_raw(Box::new(value));
        let key = own_key(key);
        // SAFETY: the interpreter is live, and Tcl copies the key.
        unsafe { sys::rpkg_attach(self.0, key.as_ptr(), data.cast(), release) }
    }

    pub fn attachment<T: Any>(self, key: &str) -> Option<Rc<T>> {
        let key = own_key(key);
        // SAFETY: under our keys lies NULL or a box made by `attach`.
        let data =
            unsafe { sys::rpkg_attachment(self.0, key.as_ptr()).cast::<Rc<dyn Any>>().as_ref() };
        Rc::clone(data?).downcast().ok()
    }

    /// Keeps the interpreter's memory while `body`, called from outside Tcl, runs scripts.
    pub fn preserved<T>(self, body: impl FnOnce() -> T) -> T {
        // SAFETY: the interpreter is live.
        unsafe { sys::rpkg_preserve_interp(self.0) };
        // SAFETY: ends the hold taken above.
        let _release = Finally(|| unsafe { sys::rpkg_release_interp(self.0) });
        body()
    }

    /// Runs `body` on the child at this path, if there is one.
    pub fn with_child<T>(self, path: &Obj, body: impl FnOnce(Self) -> T) -> Option<T> {
        // SAFETY: the interpreter and the value are live. A child is of the same thread.
        let child = self.quietly(|| unsafe { sys::rpkg_child(self.0, path.0) }).map(Self)?;
        Some(child.preserved(|| body(child)))
    }

    /// A new interpreter without Tcl's script library.
    pub fn scratch(self) -> ScratchInterp {
        // SAFETY: `self` shows that the stubs are set up.
        ScratchInterp(Self(unsafe { sys::rpkg_create_interp() }))
    }
}

/// A key that no other copy of this library in the process uses, since its types may be others.
fn own_key(name: &str) -> CString {
    static COPY: u8 = 0;
    CString::new(format!("rpackage {name} {:p}", &raw const COPY)).unwrap_or_default()
}

/// An interpreter of our own, which no script can name and so none can delete.
pub struct ScratchInterp(Interp);

impl ScratchInterp {
    pub fn load_library(&self) -> Flow {
        // SAFETY: the interpreter is live.
        Outcome(unsafe { sys::rpkg_load_library(self.0.0) }).check()
    }
}

impl Deref for ScratchInterp {
    type Target = Interp;

    fn deref(&self) -> &Interp {
        &self.0
    }
}

impl Drop for ScratchInterp {
    fn drop(&mut self) {
        // SAFETY: we made the interpreter, and delete it once.
        unsafe { sys::rpkg_delete_interp(self.0.0) }
    }
}
