//! How a script or a call ends.

use crate::script::list;
use crate::text::{Text, text};

/// How a script ended: Tcl's return code. The message of an error stays with the host.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Outcome(pub i32);

impl Outcome {
    pub const OK: Self = Self(0);
    pub const ERROR: Self = Self(1);
    pub const RETURN: Self = Self(2);
    pub const BREAK: Self = Self(3);
    pub const CONTINUE: Self = Self(4);

    /// Lets `?` pass on every code but `OK`, as a Tcl script does.
    pub fn check(self) -> Result<(), Self> {
        if self == Self::OK { Ok(()) } else { Err(self) }
    }
}

/// An error as a host shows it.
#[derive(Debug, Clone)]
pub struct Fault {
    pub message: Text,
    /// The list that `errorCode` holds.
    pub code: Text,
}

impl Fault {
    pub fn new<T: AsRef<[u8]>>(message: impl AsRef<[u8]>, code: &[T]) -> Self {
        Self { message: text![message], code: list::join(code) }
    }
}
