//! The disk during one search: read directly while that is quick, and ahead when it is not.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use once_cell::sync::Lazy;

use super::read_ahead::{ReadAhead, ReadRequest, SLOW_CALL};
use crate::discovery::freshness::Moment;
use crate::os::{self, Fetched, Reader, Unread, Worker};

/// Which of the latest calls were slow, one bit each. It outlasts a search.
#[derive(Default)]
pub struct Pace {
    latest: Cell<u16>,
    pub is_assumed_slow: Cell<bool>,
    allows_threads: OnceCell<bool>,
}

impl Pace {
    /// One slow call may be the scheduler's doing.
    fn is_slow(&self) -> bool {
        (self.latest.get().count_ones() >= 3 || self.is_assumed_slow.get())
            && *self.allows_threads.get_or_init(Worker::is_allowed)
    }

    fn time<T>(&self, call: impl FnOnce() -> T) -> T {
        if self.is_slow() {
            return call();
        }
        let start = Instant::now();
        let value = call();
        self.latest.set(self.latest.get() << 1 | u16::from(has_waited(start.elapsed())));
        value
    }
}

/// In a sandbox or under a tracer every system call is slow, and threads would not help.
fn has_waited(time: Duration) -> bool {
    static OVERHEAD: Lazy<Duration> = Lazy::new(|| {
        let time_trivial_calls = |_| {
            let start = Instant::now();
            os::call_kernel();
            start.elapsed()
        };
        (0..5).map(time_trivial_calls).min().unwrap_or_default() * 16
    });
    time > SLOW_CALL && time > SLOW_CALL + *OVERHEAD
}

/// Reads the native file system, and times its calls to know when threads would pay.
pub struct PacedReader {
    reader: Reader,
    ahead: Option<ReadAhead>,
    pace: Rc<Pace>,
    pub now: Moment,
}

impl PacedReader {
    pub fn new(pace: Rc<Pace>, now: Moment) -> Self {
        Self { reader: Reader::default(), ahead: None, pace, now }
    }

    pub fn is_slow(&self) -> bool {
        self.pace.is_slow()
    }

    pub fn fetch(&mut self, request: ReadRequest) -> Result<Fetched, Unread> {
        if let Some(ahead) = &mut self.ahead {
            ahead.start(self.now);
            if let Some(answer) = ahead.take(request, &mut self.reader) {
                return answer;
            }
        }
        self.pace.time(|| request.answer(&mut self.reader).map(Fetched::into_owned))
    }

    /// Reading begins with the next fetch. Returns whether the request is new.
    pub fn prefetch(&mut self, request: ReadRequest) -> bool {
        self.ahead.get_or_insert_default().enqueue(request)
    }

    /// Leaves no thread and no descriptor for a script to meet.
    pub fn pause(&mut self) {
        self.reader.close_all();
        if let Some(ahead) = &mut self.ahead {
            ahead.pause();
        }
    }
}

impl Drop for PacedReader {
    fn drop(&mut self) {
        if self.ahead.as_ref().is_some_and(ReadAhead::found_disk_quick) {
            self.pace.latest.set(0);
        }
    }
}
