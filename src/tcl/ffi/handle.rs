//! Commands and namespaces that we follow whatever a program does to their names.

use std::cell::Cell;
use std::rc::Rc;

use libc::{c_char, c_int, c_void};

use super::interp::{Flow, Interp};
use super::obj::Obj;
use super::sys::{self, InterpPtr, Token};
use crate::guard::guard;
use crate::resolver::Outcome;

/// One command, renamed or hidden as it may be, until it is deleted or defined anew.
#[derive(Clone)]
pub struct Handle {
    interp: Interp,
    token: Token,
    is_deleted: Rc<Cell<bool>>,
    /// Keeps the command's memory. No one else has this value, so it never changes its type.
    _holder: Obj,
}

impl Handle {
    pub(super) fn token(&self) -> Option<Token> {
        // A trace that is added while a command is being deleted never fires, so ask Tcl too.
        // SAFETY: the holder keeps the memory, and a deleted command has no name.
        let has_name = || unsafe { sys::rpkg_has_name(self.interp.0, self.token) } != 0;
        (!self.is_deleted.get() && has_name()).then_some(self.token)
    }

    pub fn exists(&self) -> bool {
        self.token().is_some()
    }

    /// Whether `name`, in the current frame, is this very command and no import of it.
    pub fn is_named(&self, name: &Obj) -> bool {
        self.exists() && self.is_found_as(name)
    }

    /// The same, even while its delete traces run.
    pub fn is_found_as(&self, name: &Obj) -> bool {
        // SAFETY: a handle is kept only in what its interpreter owns, and the value is live.
        unsafe { sys::rpkg_token(self.interp.0, name.0) == Some(self.token) }
    }

    /// Its full name, unless it is hidden or gone.
    pub fn name(&self) -> Option<Obj> {
        // SAFETY: there is a token only while the command has not been deleted.
        let name = Obj(unsafe { sys::rpkg_token_name(self.interp.0, self.token()?) });
        self.is_named(&name).then_some(name)
    }
}

impl Interp {
    /// Scripts cannot see that a command is followed.
    pub fn follow(self, name: &Obj) -> Option<Handle> {
        unsafe extern "C" fn deleted(
            data: *mut c_void,
            _: InterpPtr,
            _: *const c_char,
            _: *const c_char,
            _: c_int,
        ) {
            // SAFETY: `data` is the count given up below, and a command is deleted once.
            unsafe { Rc::from_raw(data.cast::<Cell<bool>>()) }.set(true);
        }
        let holder = Obj::new(name);
        // SAFETY: the interpreter and the values are live. The trace finds the command that the
        // line before it found, and `data` suits `deleted`.
        unsafe {
            let token = sys::rpkg_hold_token(self.0, holder.0)?;
            let is_deleted = Rc::new(Cell::new(false));
            let data = Rc::into_raw(Rc::clone(&is_deleted)).cast_mut().cast();
            (sys::rpkg_on_delete(self.0, name.0, deleted, data) == 0).then_some(Handle {
                interp: self,
                token,
                is_deleted,
                _holder: holder,
            })
        }
    }

    /// `interp hide`, which a safe interpreter cannot call. `name` has no qualifiers.
    pub fn hide(self, name: &Obj) -> Flow {
        // SAFETY: the interpreter and the value are live.
        Outcome(unsafe { sys::rpkg_hide(self.0, name.0) }).check()
    }

    pub fn expose(self, name: &Obj) -> Flow {
        // SAFETY: the interpreter and the value are live.
        Outcome(unsafe { sys::rpkg_expose(self.0, name.0) }).check()
    }

    /// Makes a namespace, unless there is one, and calls `deleted` once it has lost its name.
    pub fn create_namespace<F: FnOnce() + 'static>(self, name: impl AsRef<[u8]>, deleted: F) {
        unsafe extern "C" fn tell<F: FnOnce()>(data: *mut c_void) {
            // SAFETY: `data` is the box made below, and Tcl hands it over once.
            guard(unsafe { Box::from_raw(data.cast::<F>()) }, drop);
        }
        let name = Obj::new(name);
        let data = Box::into_raw(Box::new(deleted));
        // SAFETY: `data` suits `tell`. If Tcl refuses the namespace, it has not taken the box.
        self.quietly(|| unsafe {
            if sys::rpkg_create_namespace(self.0, name.0, data.cast(), tell::<F>) == 0 {
                drop(Box::from_raw(data));
            }
        });
    }
}
