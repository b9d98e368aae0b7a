//! A thread in someone else's process, which leaves nothing behind there.

use std::mem::MaybeUninit;
use std::ptr;

use libc::c_void;

use super::loader::thread_local_bytes;
use crate::guard::guard;

/// Far more than our own code needs, because a preloaded library may wrap any call that we make.
const STACK_BYTES: usize = 1 << 20;
/// A multiple of any system's page size.
const GUARD_BYTES: usize = 64 << 10;

unsafe extern "C" {
    /// POSIX has it, but the `libc` crate lacks it for macOS.
    fn pthread_attr_setstack(
        attributes: *mut libc::pthread_attr_t,
        start: *mut c_void,
        size: usize,
    ) -> libc::c_int;
}

type Work = Box<dyn FnMut() + Send>;

/// A thread that takes none of the host's signals. To drop it waits for its end.
///
/// glibc gives each thread that allocates or frees an arena of 64 MB for good, and keeps its stack
/// for later. A thread of `std` does both. This one has a stack of its own and its maker drops its
/// closure, so work that does not allocate costs no address space afterwards.
pub struct Worker {
    thread: libc::pthread_t,
    _work: OwnedWork,
    _stack: Stack,
}

/// Not a `Box`, which would claim to be the only way to what the thread is using.
struct OwnedWork(*mut Work);

impl Drop for OwnedWork {
    fn drop(&mut self) {
        // SAFETY: it came from a box, and its thread has been joined or was never made.
        drop(unsafe { Box::from_raw(self.0) });
    }
}

struct Stack {
    start: *mut c_void,
    size: usize,
}

impl Stack {
    fn new() -> Option<Self> {
        let size = (GUARD_BYTES + STACK_BYTES + thread_local_bytes()).next_multiple_of(GUARD_BYTES);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: this asks for new memory, and then protects a part of only that.
        unsafe {
            let start =
                libc::mmap(ptr::null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0);
            let stack = (start != libc::MAP_FAILED).then(|| Self { start, size })?;
            (libc::mprotect(start, GUARD_BYTES, libc::PROT_NONE) == 0).then_some(stack)
        }
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and its thread has been joined or was never made.
        unsafe { libc::munmap(self.start, self.size) };
    }
}

extern "C" fn run(work: *mut c_void) -> *mut c_void {
    // SAFETY: the worker keeps its closure, and does not touch it, until this thread has ended.
    guard(unsafe { &mut *work.cast::<Work>() }, drop);
    ptr::null_mut()
}

impl Worker {
    pub fn start(work: impl FnMut() + Send + 'static) -> Option<Self> {
        let work = OwnedWork(Box::into_raw(Box::new(Box::new(work))));
        let stack = Stack::new()?;
        let mut attributes = MaybeUninit::uninit();
        let mut all_signals = MaybeUninit::uninit();
        let mut mask_before = MaybeUninit::uninit();
        let mut thread = MaybeUninit::uninit();
        // SAFETY: each of the four is filled before it is read. The stack and the closure outlive
        // the thread, which `drop` joins.
        unsafe {
            if libc::pthread_attr_init(attributes.as_mut_ptr()) != 0 {
                return None;
            }
            let usable = stack.start.byte_add(GUARD_BYTES);
            // A thread starts with the mask of its maker, so there is no moment at which it has none.
            libc::sigfillset(all_signals.as_mut_ptr());
            libc::pthread_sigmask(
                libc::SIG_SETMASK,
                all_signals.as_ptr(),
                mask_before.as_mut_ptr(),
            );
            let is_started =
                pthread_attr_setstack(attributes.as_mut_ptr(), usable, stack.size - GUARD_BYTES)
                    == 0
                    && libc::pthread_create(
                        thread.as_mut_ptr(),
                        attributes.as_ptr(),
                        run,
                        work.0.cast(),
                    ) == 0;
            libc::pthread_sigmask(libc::SIG_SETMASK, mask_before.as_ptr(), ptr::null_mut());
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
            is_started.then(|| Self { thread: thread.assume_init(), _work: work, _stack: stack })
        }
    }

    /// False under a filter of system calls. glibc makes a thread with `clone3`, for which an
    /// older list of allowed calls kills the process.
    pub fn is_allowed() -> bool {
        let status = cfg!(target_os = "linux").then(|| std::fs::read("/proc/thread-self/status"));
        !status.is_some_and(|status| {
            status.is_ok_and(|it| crate::text::contains(&it, "\nSeccomp:\t2"))
        })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // SAFETY: the thread is ours, and is joined once.
        unsafe { libc::pthread_join(self.thread, ptr::null_mut()) };
    }
}
