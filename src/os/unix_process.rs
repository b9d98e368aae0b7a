//! Starting, awaiting and ending other programs. Only the `rpackage` program does, since it owns
//! its process's signals.

use std::fs;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::time::{Duration, Instant};

use libc::{c_int, c_void};

use super::launch::{Ending, Launch};

const STOPPING: [c_int; 4] = [libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGHUP];

/// The last of those signals that came, and the process to pass them on to.
static RECEIVED: AtomicI32 = AtomicI32::new(0);
static FOREGROUND: AtomicI32 = AtomicI32::new(0);

/// Returns only if it fails, here. Tcl ignores SIGPIPE, and `std` gives the program the default back.
pub fn replace_process(launch: &Launch) -> io::Result<i32> {
    Err(launch.command().exec())
}

/// While this lives, the signals that would stop us are noted instead.
pub struct Interruption(Vec<(c_int, libc::sigaction)>);

impl Interruption {
    pub fn defer() -> Self {
        extern "C" fn note(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
            RECEIVED.store(signal, SeqCst);
            // SAFETY: the kernel passes a valid description, and `kill` may be called in a handler.
            unsafe {
                // What a terminal sends has no sender, and has reached the child as well.
                if let child @ 1.. = FOREGROUND.load(SeqCst)
                    && (*info).si_pid() != 0
                {
                    libc::kill(child, signal);
                }
            }
        }
        // SAFETY: zeroes are a valid `sigaction`, and `note` has the signature for SA_SIGINFO.
        let catch = |signal: c_int| unsafe {
            let (mut ours, mut before): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
            (ours.sa_sigaction, ours.sa_flags) =
                (note as *const () as usize, libc::SA_SIGINFO | libc::SA_RESTART);
            libc::sigaction(signal, std::ptr::null(), &mut before);
            // A child must go on ignoring what we were told to ignore.
            (before.sa_sigaction != libc::SIG_IGN
                && libc::sigaction(signal, &ours, std::ptr::null_mut()) == 0)
                .then_some((signal, before))
        };
        Self(STOPPING.into_iter().filter_map(catch).collect())
    }

    pub fn received(&self) -> Option<Ending> {
        Some(RECEIVED.load(SeqCst)).filter(|&signal| signal != 0).map(by_signal)
    }
}

impl Drop for Interruption {
    fn drop(&mut self) {
        for (signal, before) in &self.0 {
            // SAFETY: it is what the kernel gave us.
            unsafe { libc::sigaction(*signal, before, std::ptr::null_mut()) };
        }
    }
}

/// Runs a program on our streams, and outlives a Ctrl-C that ends it.
pub fn run_in_foreground(launch: &Launch) -> io::Result<Ending> {
    let _deferred = Interruption::defer();
    let mut command = launch.command();
    // SAFETY: it does nothing. It makes `std` use `execvp`, which runs a script that has no `#!`.
    unsafe { command.pre_exec(|| Ok(())) };
    let mut child = command.spawn()?;
    FOREGROUND.store(child.id() as i32, SeqCst);
    let status = child.wait();
    FOREGROUND.store(0, SeqCst);
    status.map(ending_of)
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
        adopt_orphans();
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

    /// Kills what has left the group of a confined program. None may be running.
    pub fn kill_strays() {
        let us = std::process::id().to_string();
        let child_of_ours = |entry: fs::DirEntry| {
            let status = fs::read(entry.path().join("stat")).ok()?;
            // The state and the parent follow the name, which may hold anything.
            let parent =
                status.rsplit(|&byte| byte == b')').next()?.split(|&byte| byte == b' ').nth(2)?;
            entry.file_name().to_str()?.parse::<i32>().ok().filter(|_| parent == us.as_bytes())
        };
        // SAFETY: neither call is given a pointer. The process is our child, so its number is its own.
        let end = |&stray: &i32| unsafe {
            libc::kill(stray, libc::SIGKILL) == 0
                && libc::waitpid(stray, std::ptr::null_mut(), 0) == stray
        };
        // The children of each come to us in turn.
        loop {
            let strays: Vec<i32> = fs::read_dir("/proc")
                .into_iter()
                .flatten()
                .flatten()
                .filter_map(child_of_ours)
                .collect();
            if strays.into_iter().filter(end).count() == 0 {
                return;
            }
        }
    }
}

impl Drop for Confined {
    fn drop(&mut self) {
        // SAFETY: takes no pointer. The child leads a group of its own.
        unsafe { libc::kill(-(self.child.id() as i32), libc::SIGKILL) };
        drop(self.child.wait());
    }
}

/// Has a daemon that a child leaves become our child, where the system can do that.
fn adopt_orphans() {
    #[cfg(target_os = "linux")]
    // SAFETY: takes no pointer.
    unsafe {
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong);
    }
}
