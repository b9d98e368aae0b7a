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

/// Runs a function when it goes out of scope, even as a panic passes.
pub struct Finally<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_passes_through_finally() {
        let mut steps = Vec::new();
        let body = || {
            let _restore = Finally(|| steps.push("restored"));
            panic!("oops")
        };
        assert_eq!(guard(body, |message| message), "internal error in rpackage: oops");
        assert_eq!(steps, ["restored"]);
    }
}
