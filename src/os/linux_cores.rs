//! A thread that works beside its maker for a few milliseconds, on Linux.

use std::os::unix::thread::JoinHandleExt;
use std::sync::mpsc;
use std::thread::JoinHandle;

use super::system::spawn_thread;

/// `None` too if the process has no other core.
///
/// The scheduler often starts a thread on its maker's core, and takes longer to move it than the
/// work lasts. So it is put on another, and is then free to move again.
pub fn spawn_on_other_core(work: impl FnOnce() + Send + 'static) -> Option<JoinHandle<()>> {
    const UNUSED: libc::c_ulong = 0;
    // SAFETY: libc gets the four further arguments that it reads, and the request changes nothing.
    if unsafe { libc::prctl(libc::PR_GET_SECCOMP, UNUSED, UNUSED, UNUSED, UNUSED) } != 0 {
        // A hardened service is killed for setting a thread's cores.
        return spawn_thread(work);
    }
    let (all, others) = allowed_cores()?;
    let (gate, wait) = mpsc::channel();
    let thread = spawn_thread(move || {
        _ = wait.recv();
        work();
        _ = wait.recv();
    })?;
    let allow = |cores: &libc::cpu_set_t| {
        // SAFETY: the thread does not end before `gate` is dropped, and the set has that size.
        unsafe {
            libc::pthread_setaffinity_np(thread.as_pthread_t() as _, size_of_val(cores), cores)
        }
    };
    allow(&others);
    _ = gate.send(());
    allow(&all);
    Some(thread)
}

/// The cores that this thread may use, with and without the one that it is on.
fn allowed_cores() -> Option<(libc::cpu_set_t, libc::cpu_set_t)> {
    // SAFETY: a set is plain bits, it has the size that is given, and the core is within it.
    unsafe {
        let mut all: libc::cpu_set_t = std::mem::zeroed();
        (libc::sched_getaffinity(0, size_of_val(&all), &mut all) == 0).then_some(())?;
        let (own, mut others) = (usize::try_from(libc::sched_getcpu()).ok(), all);
        libc::CPU_CLR(own.filter(|&own| own < 8 * size_of_val(&all))?, &mut others);
        (libc::CPU_COUNT(&others) > 0).then_some((all, others))
    }
}
