//! Passes the signals that are meant for a program on to it, while we wait for its end.
//!
//! The program is in our process group, so a signal to the group reaches it without us. Nothing in
//! a signal tells whether it went to the group. So a witness, an idle process in the same group, is
//! asked whether it has had it too.

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::SeqCst;
use std::{iter, mem, ptr};

use libc::{c_int, pid_t};

use super::signals::{QUEUE, parent_of};
use super::worker::Worker;

/// Deferred signals wait in this pipe until the child is known.
pub struct Relay(PipeReader, PipeWriter);

impl Relay {
    pub fn new() -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        QUEUE.store(writer.as_raw_fd(), SeqCst);
        Ok(Self(reader, writer))
    }

    /// Relays for as long as `wait` takes.
    pub fn during<T>(self, child: pid_t, wait: impl FnOnce() -> T) -> T {
        let mut reader = self.0.try_clone();
        let mut witness = Witness::start(self.1.as_raw_fd());
        let relay = move || {
            let mut message = [[0; size_of::<c_int>()]; 2];
            while reader.as_mut().is_ok_and(|it| it.read_exact(message.as_flattened_mut()).is_ok())
            {
                let [signal, sender] = message.map(c_int::from_ne_bytes);
                let went_to_group = witness.as_mut().is_some_and(|witness| witness.has_had(signal));
                pass_on(signal, sender, child, went_to_group);
            }
        };
        let thread = Worker::start(relay);
        let outcome = wait();
        drop(self);
        drop(thread);
        outcome
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        let _ = QUEUE.compare_exchange(self.1.as_raw_fd(), -1, SeqCst, SeqCst);
    }
}

fn pass_on(signal: c_int, sender: pid_t, child: pid_t, went_to_group: bool) {
    // What the program sends to us alone is not meant for itself.
    let is_from_child = iter::successors(Some(sender), |&it| parent_of(it)).any(|it| it == child);
    // SAFETY: none of these calls takes a pointer.
    unsafe {
        if is_from_child || (went_to_group && libc::getpgid(child) == libc::getpgrp()) {
            return;
        }
        libc::kill(child, signal);
        // A terminal that hangs up also wakes the leader of its session, which we stand in for.
        if signal == libc::SIGHUP && sender == 0 {
            libc::kill(child, libc::SIGCONT);
        }
    }
}

struct Witness {
    process: pid_t,
    socket: UnixStream,
}

impl Witness {
    /// `queue` is a descriptor that it must not hold open.
    fn start(queue: c_int) -> Option<Self> {
        let (socket, far_end) = UnixStream::pair().ok()?;
        // SAFETY: zeroes are a valid set. The new process makes only calls that are allowed after
        // `fork`, on its own variables, and never returns.
        unsafe {
            let mut all: libc::sigset_t = mem::zeroed();
            let mut before: libc::sigset_t = mem::zeroed();
            libc::sigfillset(&mut all);
            libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut before);
            let process = libc::fork();
            if process == 0 {
                libc::close(queue);
                libc::close(socket.as_raw_fd());
                answer_questions(far_end);
                libc::_exit(0);
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut());
            (process > 0).then(|| Self { process, socket })
        }
    }

    /// Whether it has had this signal since it was last asked.
    fn has_had(&mut self, signal: c_int) -> bool {
        let mut byte = [signal as u8];
        self.socket.write_all(&byte).and_then(|()| self.socket.read_exact(&mut byte)).is_ok()
            && byte == [1]
    }
}

/// All signals are blocked here, so one that has come is pending until we take it.
fn answer_questions(mut socket: UnixStream) {
    // `pkill rpackage` must not look like a signal to the group.
    #[cfg(target_os = "linux")]
    // SAFETY: the name ends with a NUL.
    unsafe {
        libc::prctl(libc::PR_SET_NAME, c"signal-witness".as_ptr())
    };
    let mut question = [0];
    while socket.read_exact(&mut question).is_ok() {
        let signal = question[0].into();
        // SAFETY: zeroes are a valid set, and each pointer is to a variable that outlives its call.
        let has_had = unsafe {
            let mut set: libc::sigset_t = mem::zeroed();
            libc::sigpending(&mut set);
            let is_pending = libc::sigismember(&set, signal) == 1;
            libc::sigemptyset(&mut set);
            libc::sigaddset(&mut set, signal);
            is_pending && libc::sigwait(&set, &mut 0) == 0
        };
        if socket.write_all(&[has_had.into()]).is_err() {
            return;
        }
    }
}

impl Drop for Witness {
    fn drop(&mut self) {
        // SAFETY: the process is our child and has not been awaited, so its number is its own.
        unsafe {
            libc::kill(self.process, libc::SIGKILL);
            libc::waitpid(self.process, ptr::null_mut(), 0);
        }
    }
}
