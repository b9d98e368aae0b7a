//! A path as the system takes it.

use std::borrow::Cow;
use std::ops::Deref;

/// The bytes of a path in the system's encoding, which Tcl's name for the same file need not be in.
#[derive(PartialEq, Eq)]
#[repr(transparent)]
pub struct NativePath([u8]);

impl NativePath {
    pub fn new(bytes: &[u8]) -> &Self {
        // SAFETY: `Self` is a transparent wrapper, and the lifetime stays the same.
        unsafe { &*(std::ptr::from_ref(bytes) as *const Self) }
    }

    pub fn from_encoded(bytes: Cow<'_, [u8]>) -> Cow<'_, Self> {
        match bytes {
            Cow::Borrowed(bytes) => Cow::Borrowed(Self::new(bytes)),
            Cow::Owned(bytes) => Cow::Owned(Self::new(&bytes).to_owned()),
        }
    }
}

impl ToOwned for NativePath {
    type Owned = Box<Self>;

    fn to_owned(&self) -> Box<Self> {
        // SAFETY: `Self` has the layout of its bytes, and the box gives up what the new one takes.
        unsafe { Box::from_raw(Box::into_raw(Box::<[u8]>::from(&self.0)) as *mut Self) }
    }
}

impl Deref for NativePath {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}
