//! Starting, awaiting and ending other programs. Only the `rpackage` program does, since it owns
//! its process's signals.

use std::fs;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ExitStatus};
use std::time::{Duration, Instant};

use libc::c_int;

use super::launch::{Ending, Launch};
use super::relay::Relay;
use super::signals::{DeferredSignals, parent_of};

/// Returns only if it fails, here. Tcl ignores SIGPIPE, and `std` gives the program the default back.
pub fn replace_process(launch: &Launch) -> io::Result<i32> {
    Err(launch.command().exec())
}

/// Runs a program on our streams, and outlives any signal that it gets.
pub fn run_in_foreground(launch: &Launch) -> io::Result<Ending> {
    let relay = Relay::new()?;
    let signals = DeferredSignals::new();
    let mut command = launch.command();
    signals.undo_in(&mut command);
    let mut child = command.spawn()?;
    relay.during(child.id() as i32, || child.wait()).map(ending_of)
}

/// Looks after [`Confined`] programs. While it lives, a signal that would end us is noted
/// instead. When it is dropped, all that they have left behind is killed.
pub struct Supervisor(DeferredSignals);

impl Supervisor {
    pub fn new() -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        adopt_only_our_orphans()?;
        Ok(Self(DeferredSignals::new()))
    }

    pub fn interruption(&self) -> Option<Ending> {
        self.0.last().map(by_signal)
    }
}

impl Drop for Supervisor {
    /// Only Linux gives us the daemons that have left the group of a confined program.
    fn drop(&mut self) {
        let us = std::process::id() as i32;
        let child_of_ours = |entry: fs::DirEntry| {
            let process = entry.file_name().to_str()?.parse().ok()?;
            (parent_of(process)? == us).then_some(process)
        };
        // SAFETY: neither call is given a pointer. The process is our child, so its number is its own.
        let end = |&stray: &i32| unsafe {
            libc::kill(stray, libc::SIGKILL) == 0
                && libc::waitpid(stray, std::ptr::null_mut(), 0) == stray
        };
        // The children of each come to us in turn.
        let end_all = || {
            let processes = fs::read_dir("/proc").into_iter().flatten().flatten();
            let strays: Vec<i32> = processes.filter_map(child_of_ours).collect();
            strays.into_iter().filter(end).count()
        };
        while cfg!(target_os = "linux") && end_all() > 0 {}
    }
}

/// Makes sure that every child that we will have comes from a program that we start. A shell that
/// becomes us leaves us its pipelines and background jobs. We then go on in a new process, and
/// the old one only waits for that.
#[cfg(target_os = "linux")]
fn adopt_only_our_orphans() -> io::Result<()> {
    let signals = DeferredSignals::new();
    // SAFETY: each pointer is to a variable that outlives the call. No thread of ours runs now,
    // and Tcl makes its own ready for a fork.
    unsafe {
        let flags = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
        if libc::waitid(libc::P_ALL, 0, &mut std::mem::zeroed(), flags) == 0 {
            let relay = Relay::new()?;
            let mut status = 0;
            match libc::fork() {
                -1 => return Err(io::Error::last_os_error()),
                0 => libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong),
                worker => {
                    relay.during(worker, || libc::waitpid(worker, &mut status, 0));
                    drop(signals);
                    libc::_exit(end_like(ending_of(ExitStatus::from_raw(status))))
                }
            };
        }
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong);
    }
    Ok(())
}

/// Dies of the same signal, or else returns the exit status to end with.
pub fn end_like(ending: Ending) -> i32 {
    match ending {
        Ending::Exit(status) => status,
        Ending::OutOfTime => 1,
        Ending::Signal(signal, _) => {
            forbid_core_files();
            // SAFETY: neither call takes a pointer.
            unsafe {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
            128 + signal
        }
    }
}

fn forbid_core_files() {
    // SAFETY: the limit outlives the call.
    unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
}

fn ending_of(status: ExitStatus) -> Ending {
    status.signal().map_or_else(|| Ending::Exit(status.code().unwrap_or(1)), by_signal)
}

fn by_signal(signal: c_int) -> Ending {
    let name = match signal {
        libc::SIGSEGV => "SIGSEGV",
        libc::SIGABRT => "SIGABRT",
        libc::SIGBUS => "SIGBUS",
        libc::SIGILL => "SIGILL",
        libc::SIGFPE => "SIGFPE",
        libc::SIGKILL => "SIGKILL",
        libc::SIGINT => "SIGINT",
        libc::SIGTERM => "SIGTERM",
        _ => "a signal",
    };
    Ending::Signal(signal, name)
}

/// A program with no input and no terminal, which is killed with all that it has started when
/// this value is dropped.
pub struct Confined {
    child: Child,
    deadline: Instant,
}

impl Confined {
    /// Both of its streams go to the file `output`.
    pub fn start(
        launch: &Launch,
        folder: &[u8],
        output: &[u8],
        limit: Duration,
    ) -> io::Result<Self> {
        let mut command = launch.unattended(folder, output)?;
        // SAFETY: these are plain system calls, which may be made between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                forbid_core_files();
                // If we are killed, nothing would watch its time limit.
                #[cfg(target_os = "linux")]
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
                Ok(())
            })
        };
        Ok(Self { child: command.spawn()?, deadline: Instant::now() + limit })
    }

    pub fn ending(&mut self) -> Option<Ending> {
        let ended = self.child.try_wait().ok().flatten().map(ending_of);
        ended.or((Instant::now() > self.deadline).then_some(Ending::OutOfTime))
    }
}

impl Drop for Confined {
    fn drop(&mut self) {
        // SAFETY: takes no pointer. The child leads a group of its own.
        unsafe { libc::kill(-(self.child.id() as i32), libc::SIGKILL) };
        drop(self.child.wait());
    }
}
