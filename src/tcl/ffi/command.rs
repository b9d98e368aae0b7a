//! Commands written in Rust.

use std::ffi::CStr;
use std::rc::Rc;

use libc::{c_char, c_int, c_void};

use super::sys::{self, CommandFn, InterpPtr, ObjPtr};
use super::task::Task;
use super::{Flow, Interp, Obj};
use crate::guard::guard;
use crate::resolver::Outcome;

/// `Ok(None)` when the command is done, or a task for the rest of its work.
pub type Reply = Flow<Option<Task>>;

pub fn later(task: impl Future<Output = Flow> + 'static) -> Reply {
    Ok(Some(Box::pin(task)))
}

#[repr(C)]
struct Data<F> {
    /// The shim reads this first field.
    function: CommandFn,
    handler: F,
}

unsafe extern "C" fn dispatch<F: Fn(&[Obj]) -> Reply>(
    data: *mut c_void,
    interp: InterpPtr,
    count: c_int,
    words: *const ObjPtr,
) -> c_int {
    // SAFETY: `data` is the `Rc` made in `create_command`. We take a count of our own, since a
    // command may delete itself. Tcl keeps the words live during the call.
    let (data, words) = unsafe {
        Rc::increment_strong_count(data.cast::<Data<F>>());
        (Rc::from_raw(data.cast::<Data<F>>()), Obj::borrow_all(words, count as usize))
    };
    Interp(interp).finish(move || (data.handler)(words))
}

unsafe extern "C" fn release<F>(data: *mut c_void) {
    // SAFETY: gives up the count that `create_command` left with Tcl.
    guard(|| unsafe { Rc::decrement_strong_count(data.cast::<Data<F>>()) }, drop);
}

impl Interp {
    pub fn create_command<F: Fn(&[Obj]) -> Reply + 'static>(
        self,
        name: impl AsRef<[u8]>,
        handler: F,
    ) {
        let name = Obj::new(name);
        let data = Rc::into_raw(Rc::new(Data { function: dispatch::<F>, handler }));
        let data = data.cast_mut().cast();
        // SAFETY: `data` suits `dispatch` and `release`. If Tcl refuses the command, as a
        // dying interpreter does, it has not taken the count.
        unsafe {
            if sys::rpkg_create_command(self.0, name.0, data, release::<F>) == 0 {
                release::<F>(data);
            }
        }
    }

    /// Runs what could be a command to its end, without making one.
    pub fn run_now<F: Fn(&[Obj]) -> Reply + 'static>(self, handler: F) -> Flow {
        let data = Rc::new(Data { function: dispatch::<F>, handler });
        // SAFETY: `data` suits `dispatch`, and outlives the call.
        Outcome(unsafe { sys::rpkg_run_now(self.0, Rc::as_ptr(&data).cast_mut().cast()) }).check()
    }

    /// Tcl's "wrong # args" error, for a command that starts with `leading`.
    pub fn wrong_arguments(self, leading: &[Obj], usage: &CStr) -> Outcome {
        let usage = if usage.is_empty() { std::ptr::null() } else { usage.as_ptr() };
        // SAFETY: the interpreter, the words and the text are live.
        unsafe { sys::rpkg_wrong_arguments(self.0, leading.as_ptr().cast(), leading.len(), usage) };
        Outcome::ERROR
    }

    /// Sets the result of a command that is done.
    pub fn reply(self, result: &Obj) -> Reply {
        self.set_result(result);
        Ok(None)
    }
}

/// Keywords that may be abbreviated, with Tcl's errors for the rest.
#[repr(C)]
pub struct Choices<T, const N: usize> {
    names: [*const c_char; N],
    terminator: *const c_char,
    what: &'static CStr,
    values: [T; N],
}

// SAFETY: the pointers lead to static strings, and nothing is ever written.
unsafe impl<T: Sync, const N: usize> Sync for Choices<T, N> {}

impl<T: Copy, const N: usize> Choices<T, N> {
    pub const fn new(what: &'static CStr, choices: [(&'static CStr, T); N]) -> Self {
        let mut names = [std::ptr::null(); N];
        let mut values = [choices[0].1; N];
        let mut position = 0;
        while position < N {
            names[position] = choices[position].0.as_ptr();
            values[position] = choices[position].1;
            position += 1;
        }
        Self { names, terminator: std::ptr::null(), what, values }
    }

    pub fn pick(&'static self, interp: Interp, word: &Obj) -> Flow<T> {
        let mut position: c_int = 0;
        let table = std::ptr::from_ref(self).cast();
        // SAFETY: `Self` starts with a NULL-terminated table, which is static as Tcl requires.
        let code =
            unsafe { sys::rpkg_index(interp.0, word.0, table, self.what.as_ptr(), &mut position) };
        Outcome(code).check().map(|()| self.values[position as usize])
    }
}
