//! Runs a Rust future on Tcl's non-recursive engine.
//!
//! To evaluate a script, a task leaves it in a mailbox and suspends. We hand it to Tcl with a
//! callback that resumes the task. No Rust frame is on the C stack while the script runs, so it
//! can yield, and requires can nest as deep as they do in stock Tcl.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use libc::{c_int, c_void};

use super::sys::{self, InterpPtr, ObjPtr, Token};
use super::{Flow, Handle, Interp, Obj};
use crate::guard::{PANIC_CODE, guard};
use crate::release::FIRST_NONRECURSIVE_REQUIRE;
use crate::resolver::Outcome;

/// The rest of a command's work, which Tcl resumes after each script.
pub type Task = Pin<Box<dyn Future<Output = Flow>>>;

/// The suspended task owns what these point to.
#[derive(Clone, Copy)]
enum Evaluation {
    Script { script: ObjPtr, global: bool },
    Call { command: Option<Token>, words: *const ObjPtr, count: usize },
}

thread_local! {
    // Each is filled just before control passes to its reader, so nested tasks never meet here.
    static EVALUATION: Cell<Option<Evaluation>> = const { Cell::new(None) };
    static OUTCOME: Cell<Outcome> = const { Cell::new(Outcome::OK) };
}

impl Interp {
    /// Evaluates a script in the current frame.
    pub async fn eval(self, script: impl AsRef<[u8]>) -> Outcome {
        let script = Obj::new(script);
        take(Evaluation::Script { script: script.0, global: false }).await
    }

    pub fn minor_version(self) -> u32 {
        // SAFETY: `self` shows that the stubs are set up.
        unsafe { sys::rpkg_minor_version() as u32 }
    }

    pub fn has_recursive_require(self) -> bool {
        // SAFETY: `self` shows that the stubs are set up.
        unsafe { sys::rpkg_patch_level() < FIRST_NONRECURSIVE_REQUIRE }
    }

    /// Evaluates a load script or an unknown handler as this Tcl's `package require` does.
    pub async fn eval_for_require(self, script: impl AsRef<[u8]>) -> Outcome {
        let script = Obj::new(script);
        if self.has_recursive_require() {
            // SAFETY: the interpreter and the value are live.
            return Outcome(unsafe { sys::rpkg_eval_directly(self.0, script.0) });
        }
        take(Evaluation::Script { script: script.0, global: true }).await
    }

    /// Runs one command. It adds nothing to `errorInfo`.
    pub async fn invoke(self, words: &[Obj]) -> Outcome {
        take(Evaluation::Call { command: None, words: words.as_ptr().cast(), count: words.len() })
            .await
    }

    /// The same for a command that may have no name. `None` if it is gone.
    pub async fn invoke_handle(self, command: &Handle, words: &[Obj]) -> Option<Outcome> {
        // No script runs between here and the call, so the token stays live.
        let command = Some(command.token()?);
        Some(
            take(Evaluation::Call { command, words: words.as_ptr().cast(), count: words.len() })
                .await,
        )
    }

    pub(super) fn finish(self, body: impl FnOnce() -> Flow<Option<Task>>) -> c_int {
        let run = || match body() {
            Ok(None) => Outcome::OK.0,
            Ok(Some(task)) => self.advance(Box::new(task)),
            Err(outcome) => outcome.0,
        };
        guard(run, |message| self.raise(message, &PANIC_CODE).0)
    }

    fn advance(self, mut task: Box<Task>) -> c_int {
        if let Poll::Ready(flow) = (*task).as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return flow.err().unwrap_or(Outcome::OK).0;
        }
        let step = EVALUATION.take().expect("a task suspends only to take a step");
        // SAFETY: we are within an NRE command or callback. Tcl runs `resume` exactly once,
        // whatever happens to the step, and until then the task keeps the step's values live.
        unsafe {
            sys::rpkg_schedule_callback(self.0, resume, Box::into_raw(task).cast());
            match step {
                Evaluation::Script { script, global } => {
                    sys::rpkg_schedule_script(self.0, script, global.into())
                }
                Evaluation::Call { command, words, count } => {
                    sys::rpkg_schedule_call(self.0, command, words, count)
                }
            }
        }
    }
}

async fn take(step: Evaluation) -> Outcome {
    let mut step = Some(step);
    poll_fn(|_| match step.take() {
        None => Poll::Ready(OUTCOME.get()),
        step => {
            EVALUATION.set(step);
            Poll::Pending
        }
    })
    .await
}

unsafe extern "C" fn resume(data: *const *mut c_void, interp: InterpPtr, code: c_int) -> c_int {
    // SAFETY: the first datum is the box that `advance` gave up.
    let task = unsafe { Box::from_raw((*data).cast::<Task>()) };
    OUTCOME.set(Outcome(code));
    Interp(interp).finish(|| Ok(Some(*task)))
}
