//! The signals of the `rpackage` program while it waits for another. The library never comes
//! here, since its process's signals are the host's.

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::{fs, mem, ptr};

use libc::{c_int, c_void, pid_t};

/// The last signal that was deferred, and the pipe to which each is written.
static RECEIVED: AtomicI32 = AtomicI32::new(0);
pub(super) static QUEUE: AtomicI32 = AtomicI32::new(-1);

/// Those that would end us. The ones that report a fault of our own are among them, since a
/// program may send any signal to its group.
fn fatal_signals() -> impl Iterator<Item = c_int> {
    use libc::{SIGCHLD, SIGCONT, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH};
    const HARMLESS: [c_int; 7] = [SIGCHLD, SIGCONT, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH];
    #[cfg(target_os = "linux")]
    let all = 1..=libc::SIGRTMAX();
    #[cfg(not(target_os = "linux"))]
    let all = (1..=31).filter(|signal| ![libc::SIGINFO, libc::SIGIO].contains(signal));
    all.filter(|signal| !HARMLESS.contains(signal))
}

extern "C" fn note(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid description, `message` outlives the write, and both calls
    // may be made in a handler.
    unsafe {
        let is_sent = !cfg!(target_os = "linux") || (*info).si_code <= 0;
        let sender = if is_sent { (*info).si_pid() } else { 0 };
        let faults = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP];
        if sender == 0 && faults.contains(&signal) {
            // It is our own, and comes again as soon as we return.
            libc::signal(signal, libc::SIG_DFL);
            return;
        }
        RECEIVED.store(signal, SeqCst);
        let queue = QUEUE.load(SeqCst);
        let message = [signal, sender];
        if queue >= 0 {
            libc::write(queue, message.as_ptr().cast(), size_of_val(&message));
        }
    }
}

/// While this lives, the signals that would end us are noted instead, and children can be awaited.
pub struct DeferredSignals {
    before: Vec<(c_int, libc::sigaction)>,
}

impl DeferredSignals {
    pub fn new() -> Self {
        // SAFETY: zeroes are a valid `sigaction`, and `note` has the signature for SA_SIGINFO.
        let change = |signal: c_int| unsafe {
            let (mut ours, mut before): (libc::sigaction, libc::sigaction) = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut before);
            let is_ignored = before.sa_sigaction == libc::SIG_IGN;
            if signal != libc::SIGCHLD {
                ours.sa_sigaction = note as *const () as usize;
                ours.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART | libc::SA_ONSTACK;
            }
            // An ignored signal is no danger, but with SIGCHLD ignored no child's status is kept.
            (is_ignored == (signal == libc::SIGCHLD)
                && libc::sigaction(signal, &ours, ptr::null_mut()) == 0)
                .then_some((signal, before))
        };
        Self { before: fatal_signals().chain([libc::SIGCHLD]).filter_map(change).collect() }
    }

    pub(super) fn last(&self) -> Option<c_int> {
        Some(RECEIVED.load(SeqCst)).filter(|&signal| signal != 0)
    }

    /// Has a program start with the signals as we got them. That also makes `std` use `execvp`,
    /// which runs a script that has no `#!`.
    pub(super) fn undo_in(&self, command: &mut Command) {
        let before = self.before.clone();
        // SAFETY: `sigaction` may be called between `fork` and `exec`.
        unsafe {
            command.pre_exec(move || {
                restore(&before);
                Ok(())
            })
        };
    }
}

fn restore(actions: &[(c_int, libc::sigaction)]) {
    for (signal, action) in actions {
        // SAFETY: it is what the kernel gave us.
        unsafe { libc::sigaction(*signal, action, ptr::null_mut()) };
    }
}

impl Drop for DeferredSignals {
    fn drop(&mut self) {
        restore(&self.before);
    }
}

/// `None` if the process is gone, or the system has no `/proc` like Linux's.
pub fn parent_of(process: pid_t) -> Option<pid_t> {
    let status = fs::read(format!("/proc/{process}/stat")).ok()?;
    // The state and the parent follow the name, which may hold anything.
    let fields = status.rsplit(|&byte| byte == b')').next()?;
    str::from_utf8(fields).ok()?.split(' ').nth(2)?.parse().ok()
}
