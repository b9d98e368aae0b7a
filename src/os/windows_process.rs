//! Starting, awaiting and ending other programs on Windows. Only the `rpackage` program does,
//! since it owns its process's Ctrl-C.

use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, ExitStatus};
use std::ptr::null;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation as status;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION,
    JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectExtendedLimitInformation, SetInformationJobObject, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{CREATE_NO_WINDOW, ExitProcess};
use windows_sys::core::BOOL;

use super::access::check;
use super::launch::{Ending, Launch};

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Windows cannot replace a process, so this awaits the program and returns its status.
pub fn replace_process(launch: &Launch) -> io::Result<i32> {
    run_in_foreground(launch).map(end_like)
}

/// Looks after [`Confined`] programs. While it lives, a Ctrl-C is noted instead of ending us.
pub struct Supervisor(());

extern "system" fn note(event: u32) -> BOOL {
    let is_keyboard = matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT);
    IS_INTERRUPTED.fetch_or(is_keyboard, SeqCst);
    is_keyboard.into()
}

impl Supervisor {
    pub fn new() -> io::Result<Self> {
        // SAFETY: `note` has the signature of a handler.
        unsafe { SetConsoleCtrlHandler(Some(note), 1) };
        Ok(Self(()))
    }

    pub fn interruption(&self) -> Option<Ending> {
        IS_INTERRUPTED.load(SeqCst).then(|| by_status(status::STATUS_CONTROL_C_EXIT))
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        // SAFETY: it is the handler that `new` added.
        unsafe { SetConsoleCtrlHandler(Some(note), 0) };
    }
}

/// Runs a program on our streams, and outlives a Ctrl-C that ends it.
pub fn run_in_foreground(launch: &Launch) -> io::Result<Ending> {
    let _supervisor = Supervisor::new()?;
    launch.command().status().map(ending_of)
}

/// Ends with the status of the same crash, or else returns the exit status to end with.
pub fn end_like(ending: Ending) -> i32 {
    match ending {
        Ending::Exit(status) => status,
        Ending::OutOfTime => 1,
        // SAFETY: takes no pointer.
        Ending::Signal(status, _) => unsafe { ExitProcess(status as u32) },
    }
}

fn ending_of(status: ExitStatus) -> Ending {
    by_status(status.code().unwrap_or(1))
}

/// A crash is an exit status like any other, so only the usual ones are taken for that.
fn by_status(code: i32) -> Ending {
    let name = match code {
        status::STATUS_ACCESS_VIOLATION => "an access violation",
        status::STATUS_STACK_OVERFLOW => "a stack overflow",
        status::STATUS_ILLEGAL_INSTRUCTION => "an illegal instruction",
        status::STATUS_INTEGER_DIVIDE_BY_ZERO => "a division by zero",
        status::STATUS_HEAP_CORRUPTION => "a corrupt heap",
        status::STATUS_STACK_BUFFER_OVERRUN => "an abort",
        status::STATUS_BREAKPOINT => "a breakpoint",
        status::STATUS_CONTROL_C_EXIT => "Ctrl-C",
        _ => return Ending::Exit(code),
    };
    Ending::Signal(code, name)
}

/// A program with no input and no console window, which is killed with all that it has started
/// when this value is dropped.
pub struct Confined {
    child: Child,
    job: OwnedHandle,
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
        let job = new_job()?;
        let child = command.creation_flags(CREATE_NO_WINDOW).spawn()?;
        // It joins late, but long before a Tcl can have started anything.
        // SAFETY: both handles are open.
        unsafe { AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle()) };
        Ok(Self { child, job, deadline: Instant::now() + limit })
    }

    pub fn ending(&mut self) -> Option<Ending> {
        let ended = self.child.try_wait().ok().flatten().map(ending_of);
        ended.or((Instant::now() > self.deadline).then_some(Ending::OutOfTime))
    }
}

impl Drop for Confined {
    fn drop(&mut self) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.job.as_raw_handle(), 1) };
        drop(self.child.kill());
        drop(self.child.wait());
    }
}

/// Its processes end with us, and a crash in one opens no dialog.
fn new_job() -> io::Result<OwnedHandle> {
    // SAFETY: both arguments may be null. The handle is new, so nothing else owns it.
    let job = unsafe { HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null())) };
    let job = OwnedHandle::try_from(job).map_err(|_| io::Error::last_os_error())?;
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags =
        JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
    let kind = JobObjectExtendedLimitInformation;
    let size = size_of_val(&limits) as u32;
    // SAFETY: the handle is open, and `limits` has the size that is stated.
    check(unsafe {
        SetInformationJobObject(job.as_raw_handle(), kind, (&raw const limits).cast(), size)
    })?;
    Ok(job)
}
