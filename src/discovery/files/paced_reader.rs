//! The disk during one search: read directly while that is quick, and ahead when it is not.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use once_cell::sync::Lazy;

use super::bulk::BulkReader;
use super::read_ahead::{ReadAhead, ReadRequest, SLOW_CALL};
use crate::os::{self, Fetched, NativePath, Reader, Unread};

/// A second core helps only after this many reads with no script between them. Those also show
/// whether the disk is quick.
const STREAK: usize = 24;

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
    /// Whether `ahead` has work that no thread may be doing.
    is_idle: bool,
    /// For the folder that is being searched, if that is large.
    bulk: Option<BulkReader>,
    /// How many of that folder's indexes have been read since a script last ran.
    streak: usize,
}

impl PacedReader {
    pub fn new(pace: Rc<Pace>) -> Self {
        Self { reader: Reader::default(), ahead: None, pace, is_idle: false, bulk: None, streak: 0 }
    }

    pub fn is_slow(&self) -> bool {
        self.pace.is_slow()
    }

    pub fn fetch(&mut self, request: ReadRequest) -> Result<Fetched, Unread> {
        if let Some(ahead) = &mut self.ahead {
            if std::mem::take(&mut self.is_idle) {
                ahead.start();
            }
            if let Some(answer) = ahead.take(request, &mut self.reader) {
                return answer;
            }
        }
        self.pace.time(|| request.answer(&mut self.reader))
    }

    /// The same for what has this position in `bulk`.
    pub fn fetch_in_turn(
        &mut self,
        position: usize,
        request: ReadRequest,
    ) -> Result<Fetched, Unread> {
        self.streak += 1;
        let bulk = self.bulk.as_mut().filter(|_| self.streak > STREAK);
        bulk.and_then(|bulk| bulk.take(position, request, &mut self.reader))
            .unwrap_or_else(|| self.fetch(request))
    }

    pub fn use_bulk(&mut self, bulk: Option<BulkReader>) {
        (self.bulk, self.streak) = (bulk, 0);
    }

    pub fn has_bulk_for(&self, path: &NativePath, position: usize) -> bool {
        self.bulk.as_ref().is_some_and(|bulk| bulk.has(path, position))
    }

    /// Whether there is surely no such file, where to ask that is cheaper than to fetch it.
    pub fn lacks(&mut self, path: &NativePath, shared: usize) -> bool {
        !self.is_prefetched(path) && self.pace.time(|| self.reader.lacks(path, shared))
    }

    /// Reading begins with the next fetch. Returns whether the request is new.
    pub fn prefetch(&mut self, request: ReadRequest) -> bool {
        self.is_idle = true;
        self.ahead.get_or_insert_default().enqueue(request)
    }

    pub fn is_prefetched(&self, path: &NativePath) -> bool {
        self.ahead.as_ref().is_some_and(|ahead| ahead.has(path))
    }

    /// Leaves no thread and no descriptor for a script to meet.
    pub fn pause(&mut self) {
        self.reader.close_all();
        self.ahead.iter_mut().for_each(ReadAhead::pause);
        self.bulk.iter_mut().for_each(BulkReader::pause);
        (self.is_idle, self.streak) = (true, 0);
    }
}

impl Drop for PacedReader {
    fn drop(&mut self) {
        if self.ahead.as_ref().is_some_and(ReadAhead::found_disk_quick) {
            self.pace.latest.set(0);
        }
    }
}
