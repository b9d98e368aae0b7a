//! The disk during one search: read directly while that is quick, and ahead when it is not.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use once_cell::sync::Lazy;

use super::ahead::{Ahead, Ask, SLOW_CALL, Wanted};
use crate::os::{self, Fetched, Reader, Unread};

/// How many calls wait on a file server at once.
const WAITING_THREADS: usize = 16;

/// On a quick disk, threads that a script has stopped start again only after this many reads.
const STREAK: usize = 16;

/// Which of the latest calls were slow, one bit each. It outlasts a search.
#[derive(Default)]
pub struct Pace {
    latest: Cell<u16>,
    pub is_assumed_slow: Cell<bool>,
}

impl Pace {
    /// One slow call may be the scheduler's doing.
    fn is_slow(&self) -> bool {
        self.latest.get().count_ones() >= 3 || self.is_assumed_slow.get()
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
            os::identity();
            start.elapsed()
        };
        (0..5).map(time_trivial_calls).min().unwrap_or_default() * 16
    });
    time > SLOW_CALL && time > SLOW_CALL + *OVERHEAD
}

pub struct Disk {
    reader: Reader,
    ahead: Option<Ahead>,
    pace: Rc<Pace>,
    /// Reads to go until the threads are started again.
    countdown: Option<usize>,
}

impl Disk {
    pub fn new(pace: Rc<Pace>) -> Self {
        Self { reader: Reader::default(), ahead: None, pace, countdown: None }
    }

    pub fn is_slow(&self) -> bool {
        self.pace.is_slow()
    }

    pub fn fetch(&mut self, ask: Ask) -> Result<Fetched, Unread> {
        let is_slow = self.is_slow();
        if let Some(ahead) = &mut self.ahead {
            match self.countdown {
                Some(left @ 1..) if !is_slow => self.countdown = Some(left - 1),
                Some(_) => {
                    self.countdown = None;
                    ahead.start(if is_slow { WAITING_THREADS } else { 1 });
                }
                None => {}
            }
            if let Some(answer) = ahead.take(ask, is_slow, &mut self.reader) {
                return answer;
            }
        }
        self.pace.time(|| ask.answer(&mut self.reader))
    }

    /// Whether there is surely no such file, where to ask that is cheaper than to fetch it.
    pub fn lacks(&mut self, path: &[u8], shared: usize) -> bool {
        !self.is_wished(path) && self.pace.time(|| self.reader.lacks(path, shared))
    }

    /// Reading begins with the next fetch. Returns whether the wish is new.
    pub fn wish(&mut self, ask: Ask) -> bool {
        self.countdown = Some(0);
        // What an index sources is needed before the indexes that follow it.
        self.ahead.get_or_insert_default().wish(ask, ask.wanted == Wanted::File(0))
    }

    pub fn is_wished(&self, path: &[u8]) -> bool {
        self.ahead.as_ref().is_some_and(|ahead| ahead.has(path))
    }

    /// Leaves no thread and no descriptor for a script to meet.
    pub fn pause(&mut self) {
        self.reader.close_all();
        if let Some(ahead) = &mut self.ahead {
            ahead.pause();
            self.countdown = Some(STREAK);
        }
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        if self.ahead.as_ref().is_some_and(Ahead::found_disk_quick) {
            self.pace.latest.set(0);
        }
    }
}
