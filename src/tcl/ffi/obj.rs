//! A counted reference to a Tcl value.
//!
//! Values are made only by code that an [`Interp`](super::Interp) has called, so the stubs are
//! set up. The raw pointer keeps an `Obj` on its thread, as Tcl demands.

use std::slice;

use super::sys::{self, ObjPtr};
use crate::release::HAS_SHORT_LENGTHS;
use crate::text::Text;

/// A counted reference to a Tcl value.
#[repr(transparent)]
pub struct Obj(pub(super) ObjPtr);

impl Obj {
    pub fn new(text: impl AsRef<[u8]>) -> Self {
        Self::of_bytes(text.as_ref())
    }

    /// One copy serves a thousand callers, which keeps the library small.
    #[inline(never)]
    fn of_bytes(text: &[u8]) -> Self {
        assert!(
            !HAS_SHORT_LENGTHS || i32::try_from(text.len()).is_ok(),
            "a value is too long for Tcl"
        );
        // SAFETY: Tcl copies `text.len()` bytes, a length that fits its type.
        Self(unsafe { sys::rpkg_new_string(text.as_ptr(), text.len()) })
    }

    /// Held as Tcl holds what `file dirname` gives, on which some results of `file join` depend.
    pub fn path(text: &[u8]) -> Self {
        let path = Self::new(text);
        // SAFETY: the value is live. If it is no path it stays as it is.
        unsafe { sys::rpkg_as_path(path.0) };
        path
    }

    pub fn integer(value: i32) -> Self {
        // SAFETY: takes no pointer.
        Self(unsafe { sys::rpkg_new_integer(value) })
    }

    pub fn list(elements: &[Self]) -> Self {
        // SAFETY: `Obj` is a transparent pointer to a live value, and Tcl copies the array.
        Self(unsafe { sys::rpkg_new_list(elements.as_ptr().cast(), elements.len()) })
    }

    pub fn list_of<T: AsRef<[u8]>>(elements: impl IntoIterator<Item = T>) -> Self {
        Self::list(&elements.into_iter().map(Self::new).collect::<Vec<_>>())
    }

    /// Tcl keeps a NUL after these bytes.
    pub fn bytes(&self) -> &[u8] {
        let mut length = 0;
        // SAFETY: Tcl changes a value's text only for its sole owner, and we are an owner for
        // as long as the slice is borrowed.
        unsafe { slice::from_raw_parts(sys::rpkg_string(self.0, &mut length), length) }
    }

    pub fn to_text(&self) -> Text {
        self.bytes().to_vec()
    }

    pub fn is(&self, text: &str) -> bool {
        self.bytes() == text.as_bytes()
    }

    pub fn is_empty(&self) -> bool {
        self.bytes().is_empty()
    }

    /// `None` if this is not a list.
    pub fn elements(&self) -> Option<Vec<Self>> {
        let mut elements = std::ptr::null();
        let mut count = 0;
        // SAFETY: the value is live. The array is copied before anything can change the list.
        unsafe {
            (sys::rpkg_elements(self.0, &mut elements, &mut count) == 0)
                .then(|| Self::borrow_all(elements, count).to_vec())
        }
    }

    pub fn texts(&self) -> Option<Vec<Text>> {
        Some(self.elements()?.iter().map(Self::to_text).collect())
    }

    /// Looks `key` up in this dictionary.
    pub fn get(&self, key: &Self) -> Option<Self> {
        // SAFETY: both values are live.
        unsafe { sys::rpkg_dict_get(self.0, key.0) }.map(Self)
    }

    /// # Safety
    /// `pointers` must hold `count` values that stay live for `'a`.
    pub(super) unsafe fn borrow_all<'a>(pointers: *const ObjPtr, count: usize) -> &'a [Self] {
        if count == 0 {
            return &[];
        }
        // SAFETY: the caller vouches for the array, and `Obj` is a transparent `ObjPtr`.
        unsafe { slice::from_raw_parts(pointers.cast(), count) }
    }
}

impl AsRef<[u8]> for Obj {
    fn as_ref(&self) -> &[u8] {
        self.bytes()
    }
}

impl Clone for Obj {
    fn clone(&self) -> Self {
        // SAFETY: the value is live.
        unsafe { sys::rpkg_retain(self.0) };
        Self(self.0)
    }
}

impl Drop for Obj {
    fn drop(&mut self) {
        // SAFETY: gives up the one reference that we own.
        unsafe { sys::rpkg_release(self.0) };
    }
}

/// An array of Tcl values from anything that is bytes or a string.
macro_rules! words {
    ($($word:expr),+ $(,)?) => { [$($crate::tcl::ffi::Obj::new(&$word)),+] };
}
pub(crate) use words;
