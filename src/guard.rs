//! The one place where a panic stops before it reaches C.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `body`. If it panics, `recover` gets a message for the caller and gives the result.
#[inline]
pub fn guard<T>(body: impl FnOnce() -> T, recover: impl FnOnce(String) -> T) -> T {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        recover(format!("internal error in rpackage: {}", text.unwrap_or("unknown cause")))
    })
}

/// The `errorCode` that goes with that message.
pub const PANIC_CODE: [&str; 2] = ["RPACKAGE", "PANIC"];
