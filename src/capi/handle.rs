//! The opaque handle, and the one way in that every export takes.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ffi::{CStr, CString};
use std::ptr;
use std::rc::Rc;

use libc::{c_char, c_int};

use super::Backend;
use super::standalone::Standalone;
use crate::guard::{PANIC_CODE, guard};
use crate::resolver::{Fault, Outcome};
use crate::text::{NUL, Text, replace};

/// Success, as `TCL_OK`.
pub const RPKG_OK: c_int = 0;
/// Failure, as `TCL_ERROR`.
pub const RPKG_ERROR: c_int = 1;

type Connect = Rc<dyn Fn() -> Result<Rc<dyn Backend>, Fault>>;

/// A package database.
#[allow(non_camel_case_types)]
pub struct Rpkg_Resolver {
    /// `None` while the handle is being deleted.
    connect: RefCell<Option<Connect>>,
    pub(super) belongs_to_interp: bool,
    /// Calls that have not returned yet.
    active_calls: Cell<usize>,
    deletion_refused: Cell<bool>,
    /// The message and the code.
    error: RefCell<Option<(CString, CString)>>,
    /// The last answer of each function that returns strings, by its name.
    answers: RefCell<Vec<(&'static str, Strings)>>,
    /// Every version that has been returned. A host may not keep its own text for as long.
    versions: RefCell<BTreeSet<CString>>,
}

/// A NULL-terminated array of C strings.
pub(super) struct Strings {
    _owned: Vec<CString>,
    pointers: Vec<*const c_char>,
}

impl Strings {
    pub(super) fn new<T: AsRef<[u8]>>(texts: &[T]) -> Self {
        let owned: Vec<CString> = texts.iter().map(|text| c_string(text.as_ref())).collect();
        let pointers = owned.iter().map(|text| text.as_ptr()).chain([ptr::null()]).collect();
        Self { _owned: owned, pointers }
    }

    pub(super) fn as_ptr(&self) -> *const *const c_char {
        self.pointers.as_ptr()
    }
}

pub(super) fn c_string(text: &[u8]) -> CString {
    CString::new(replace(text, b"\0", NUL)).unwrap_or_default()
}

pub(super) fn misuse(message: &str) -> Fault {
    Fault::new(message, &["RPACKAGE", "USAGE"])
}

impl Rpkg_Resolver {
    /// `connect` finds the backend anew for each call, since an interpreter's can go away.
    pub fn new(
        belongs_to_interp: bool,
        connect: impl Fn() -> Result<Rc<dyn Backend>, Fault> + 'static,
    ) -> Rc<Self> {
        Rc::new(Self {
            connect: RefCell::new(Some(Rc::new(connect))),
            belongs_to_interp,
            active_calls: Cell::new(0),
            deletion_refused: Cell::new(false),
            error: RefCell::default(),
            answers: RefCell::default(),
            versions: RefCell::default(),
        })
    }

    fn set_error(&self, fault: Option<&Fault>) {
        self.error.replace(fault.map(|fault| (c_string(&fault.message), c_string(&fault.code))));
    }

    /// Keeps strings for the caller until `function` is called again.
    pub(super) fn answer<T: AsRef<[u8]>>(
        &self,
        function: &'static str,
        texts: &[T],
    ) -> *const *const c_char {
        let strings = Strings::new(texts);
        let pointer = strings.as_ptr();
        let mut answers = self.answers.borrow_mut();
        answers.retain(|(name, _)| *name != function);
        answers.push((function, strings));
        pointer
    }

    pub(super) fn answer_one(&self, function: &'static str, text: &[u8]) -> *const c_char {
        // SAFETY: the array that `answer` returns is live and has one string.
        unsafe { *self.answer(function, &[text]) }
    }

    /// Keeps a version for the caller for as long as the handle lives.
    pub(super) fn lasting(&self, version: &[u8]) -> *const c_char {
        let mut versions = self.versions.borrow_mut();
        let version = c_string(version);
        if !versions.contains(&version) {
            versions.insert(version.clone());
        }
        versions.get(&version).map_or(ptr::null(), |kept| kept.as_ptr())
    }

    /// Runs one of the host's functions, and reads its return code.
    pub(super) fn call_host(
        self: &Rc<Self>,
        call: impl FnOnce(*mut Self) -> c_int,
    ) -> Result<Outcome, Fault> {
        self.set_error(None);
        self.deletion_refused.set(false);
        self.active_calls.set(self.active_calls.get() + 1);
        let code = call(Rc::as_ptr(self).cast_mut());
        self.active_calls.set(self.active_calls.get() - 1);
        if self.deletion_refused.take() {
            return Err(Self::busy());
        }
        if code != RPKG_ERROR {
            return Ok(Outcome(code));
        }
        Err(match &*self.error.borrow() {
            Some((message, code)) => {
                Fault { message: message.to_bytes().into(), code: code.to_bytes().into() }
            }
            None => Fault::new("a callback failed without calling Rpkg_SetError", &["NONE"]),
        })
    }

    fn busy() -> Fault {
        misuse("can't delete a resolver from one of its callbacks")
    }
}

/// Runs the body of an export: checks the handle, stops a panic and records the error.
///
/// # Safety
/// `resolver` is NULL or a live handle.
pub(super) unsafe fn enter<T>(
    resolver: *const Rpkg_Resolver,
    body: impl FnOnce(&Rc<Rpkg_Resolver>, &dyn Backend) -> Result<T, Fault>,
) -> Option<T> {
    if resolver.is_null() {
        return None;
    }
    // SAFETY: a handle is an `Rc`. Our own count outlasts a script that deletes its interpreter.
    let resolver = unsafe {
        Rc::increment_strong_count(resolver);
        Rc::from_raw(resolver)
    };
    resolver.active_calls.set(resolver.active_calls.get() + 1);
    let run = || {
        let connect = resolver.connect.borrow().clone();
        let backend = connect.ok_or_else(|| misuse("the resolver is being deleted"))?()?;
        body(&resolver, &*backend)
    };
    let result = guard(run, |message| Err(Fault::new(message, &PANIC_CODE)));
    resolver.active_calls.set(resolver.active_calls.get() - 1);
    resolver.set_error(result.as_ref().err());
    result.ok()
}

pub(super) fn status(result: Option<()>) -> c_int {
    result.map_or(RPKG_ERROR, |()| RPKG_OK)
}

/// A copy, because the caller may pass a string of ours that this very call replaces.
///
/// # Safety
/// `pointer` is NULL or a NUL-terminated string.
pub(super) unsafe fn optional_string(
    pointer: *const c_char,
    what: &str,
) -> Result<Option<Text>, Fault> {
    if pointer.is_null() {
        return Ok(None);
    }
    // SAFETY: the caller vouches for the string.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    Ok(Some(text.map_err(|_| misuse(&format!("{what} is not valid UTF-8")))?.into()))
}

/// # Safety
/// As for [`optional_string`].
pub(super) unsafe fn string(pointer: *const c_char, what: &str) -> Result<Text, Fault> {
    // SAFETY: the same contract.
    unsafe { optional_string(pointer, what) }?.ok_or_else(|| misuse(&format!("{what} is NULL")))
}

/// # Safety
/// `array` is NULL or holds `count` pointers as for [`optional_string`].
pub(super) unsafe fn strings(
    count: c_int,
    array: *const *const c_char,
    what: &str,
) -> Result<Vec<Text>, Fault> {
    if count < 0 || (count > 0 && array.is_null()) {
        return Err(misuse("the array is NULL, or its count is negative"));
    }
    // SAFETY: the caller vouches for the array and its strings.
    (0..count as usize).map(|position| unsafe { string(*array.add(position), what) }).collect()
}

/// Makes a resolver with no packages and empty paths. Free it with `Rpkg_Delete`.
#[unsafe(no_mangle)]
pub extern "C" fn Rpkg_Create() -> *mut Rpkg_Resolver {
    let create = || {
        let backend: Rc<dyn Backend> = Rc::new(Standalone::new());
        Rc::into_raw(Rpkg_Resolver::new(false, move || Ok(Rc::clone(&backend)))).cast_mut()
    };
    guard(create, |_| ptr::null_mut())
}

/// Frees a resolver, and calls the destructors of its callbacks. NULL is ignored.
///
/// From within a callback it frees nothing: it sets an error, and the callback counts as
/// failed. For an interpreter's resolver it only sets an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_Delete(resolver: *mut Rpkg_Resolver) {
    // SAFETY: the header's contract.
    let Some(handle) = (unsafe { resolver.as_ref() }) else { return };
    if handle.belongs_to_interp {
        return handle.set_error(Some(&misuse("can't delete the resolver of an interpreter")));
    }
    if handle.active_calls.get() > 0 {
        handle.deletion_refused.set(true);
        return handle.set_error(Some(&Rpkg_Resolver::busy()));
    }
    // Destructors run while the handle can still turn their calls away.
    handle.active_calls.set(1);
    guard(|| drop(handle.connect.take()), drop);
    // SAFETY: gives up the count of `Rpkg_Create`. `handle` is not used again.
    unsafe { Rc::decrement_strong_count(resolver) };
}

unsafe fn error_part(
    resolver: *const Rpkg_Resolver,
    part: fn(&(CString, CString)) -> &CStr,
    for_null: &'static CStr,
) -> *const c_char {
    // SAFETY: the header's contract.
    match unsafe { resolver.as_ref() } {
        Some(resolver) => resolver.error.borrow().as_ref().map_or(c"", part).as_ptr(),
        None => for_null.as_ptr(),
    }
}

/// The message of the last call, in Tcl's words, or "" if that call succeeded. Never NULL.
/// Valid until the next call on the resolver, other than this one and `Rpkg_ErrorCode`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_ErrorMessage(resolver: *const Rpkg_Resolver) -> *const c_char {
    // SAFETY: the header's contract.
    unsafe { error_part(resolver, |error| &error.0, c"resolver is NULL") }
}

/// Likewise Tcl's `errorCode`, a list such as "TCL PACKAGE UNFOUND". It is "RPACKAGE USAGE" for
/// a bad argument, and "RPACKAGE PANIC" for a bug of ours.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_ErrorCode(resolver: *const Rpkg_Resolver) -> *const c_char {
    // SAFETY: the header's contract.
    unsafe { error_part(resolver, |error| &error.1, c"RPACKAGE USAGE") }
}

/// Says why a callback fails. `code` may be NULL, for "NONE". Returns `RPKG_ERROR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Rpkg_SetError(
    resolver: *mut Rpkg_Resolver,
    message: *const c_char,
    code: *const c_char,
) -> c_int {
    // SAFETY: the header's contract.
    status(unsafe {
        enter(resolver, |_, _| {
            let code = optional_string(code, "code")?.unwrap_or_else(|| "NONE".into());
            Err(Fault { message: string(message, "message")?, code })
        })
    })
}

/// The version of this library, as a static string.
#[unsafe(no_mangle)]
pub extern "C" fn Rpkg_Version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let resolver = Rpkg_Create();
        // SAFETY: the handle is live until the last line.
        unsafe {
            assert_eq!(status(enter(resolver, |_, _| panic!("oops"))), RPKG_ERROR);
            assert_eq!(
                CStr::from_ptr(Rpkg_ErrorMessage(resolver)),
                c"internal error in rpackage: oops"
            );
            assert_eq!(CStr::from_ptr(Rpkg_ErrorCode(resolver)), c"RPACKAGE PANIC");
            assert_eq!(status(enter(resolver, |_, _| Ok(()))), RPKG_OK);
            Rpkg_Delete(resolver);
        }
    }
}
