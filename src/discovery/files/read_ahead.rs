//! Threads that read what a search is about to ask for, where each call has to wait.
//!
//! They only fill a table. The search takes from it in Tcl's order, and reads for itself
//! whatever in the table no longer holds. No thread is left when a script runs.
//!
//! A [`Worker`] must not allocate, so the search makes room for each answer beforehand.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use foldhash::fast::RandomState;

use super::read_queue::ReadQueue;
use crate::discovery::freshness::{Evidence, Freshness, Moment, Verdict};
use crate::guard::guard;
use crate::os::{self, Fetched, Reader, Stamp, Unread, Worker};
use crate::text::Text;

/// A local disk answers from memory in a fiftieth of this.
pub const SLOW_CALL: Duration = Duration::from_micros(200);

/// How many calls wait on a file server at once.
const WIDTH: usize = 16;

/// The search reads a larger file or listing by itself.
const MAX_ANSWER_BYTES: usize = 128 << 10;

/// Whether a request is for a file or for a listing.
#[derive(Clone, Copy, PartialEq)]
pub enum ReadKind {
    /// With the length of the folder that its neighbours share, or 0.
    File(usize),
    Folder,
}

/// One file to read, or one folder to list.
#[derive(Clone, Copy)]
pub struct ReadRequest<'a> {
    pub path: &'a [u8],
    pub kind: ReadKind,
    /// The stamp of what the asker holds already.
    pub known: Option<Stamp>,
}

impl ReadRequest<'_> {
    pub fn answer<'r>(&self, reader: &'r mut Reader) -> Result<Fetched<&'r [u8]>, Unread> {
        match self.kind {
            ReadKind::File(shared) => match reader.file(self.path, shared, self.known.as_ref()) {
                Ok(fetched) if os::IS_WINDOWS && fetched.stamp.is_hidden => Err(Unread::Hidden),
                answer => answer,
            },
            ReadKind::Folder => reader.folder(self.path, self.known.as_ref()),
        }
    }

    /// Whether what another thread has read for this path will do.
    fn accepts(&self, answer: &Result<Fetched, Unread>) -> bool {
        match answer {
            Ok(Fetched { stamp, contents: None }) => {
                self.known.is_some_and(|known| known.matches(stamp))
            }
            // Other failures may be the threads' own doing, as when descriptors run out.
            Ok(_) | Err(Unread::Missing) => true,
            Err(_) => false,
        }
    }
}

fn folder_of(path: &[u8]) -> &[u8] {
    &path[..memchr::memrchr(b'/', path).unwrap_or(0)]
}

#[derive(Clone)]
struct Answer {
    /// The contents are a part of the table's.
    result: Result<Fetched<Range<usize>>, Unread>,
    /// With the stamp of the file, or for a missing one that of its folder.
    freshness: Freshness,
}

/// The parts of a [`ReadRequest`], and what has come of it.
struct Read {
    path: Arc<[u8]>,
    kind: ReadKind,
    known: Option<Stamp>,
    answer: Option<Answer>,
}

#[derive(Default)]
struct ReadTable {
    reads: Vec<Read>,
    /// Positions among those.
    queue: ReadQueue<usize>,
    /// Those of all answers, end to end.
    contents: Text,
    now: Moment,
    workers: usize,
    stopping: bool,
    is_awaited: bool,
    calls: usize,
    slow_calls: usize,
}

impl ReadTable {
    fn make_room(&mut self) {
        if self.contents.capacity() - self.contents.len() < 2 * MAX_ANSWER_BYTES {
            self.contents.reserve(4 * MAX_ANSWER_BYTES);
        }
    }

    fn store(&mut self, fetched: Fetched<&[u8]>) -> Result<Fetched<Range<usize>>, Unread> {
        let start = self.contents.len();
        let bytes = fetched.contents.unwrap_or_default();
        if bytes.len() > self.contents.capacity() - start {
            return Err(Unread::Unreadable);
        }
        self.contents.extend_from_slice(bytes);
        let contents = fetched.contents.map(|_| start..self.contents.len());
        Ok(Fetched { stamp: fetched.stamp, contents })
    }
}

#[derive(Default)]
struct SharedTable {
    table: Mutex<ReadTable>,
    answered: Condvar,
}

impl SharedTable {
    fn lock(&self) -> MutexGuard<'_, ReadTable> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads the next in the queue, with the table unlocked.
    fn serve<'t>(
        &'t self,
        mut table: MutexGuard<'t, ReadTable>,
        reader: &mut Reader,
    ) -> MutexGuard<'t, ReadTable> {
        let Some((position, ticket)) = table.queue.pop() else { return table };
        let Read { kind, known, .. } = table.reads[position];
        let path = Arc::clone(&table.reads[position].path);
        let now = table.now;
        drop(table);

        let request = ReadRequest { path: &path, kind, known };
        let start = Instant::now();
        let read = || request.answer(reader).and_then(|fetched| self.lock().store(fetched));
        let result = guard(read, |_| Err(Unread::Unreadable));
        let was_slow = start.elapsed() > SLOW_CALL;
        let stamp = match &result {
            Ok(fetched) => Some(fetched.stamp),
            // A server is asked again about a missing name, but not about its folder.
            Err(Unread::Missing) if was_slow => reader.stamp(folder_of(&path)),
            Err(_) => None,
        };
        let unstamped = Freshness::new(Evidence::None, now);
        let freshness = stamp.map_or(unstamped, |stamp| Freshness::of_stamp(stamp, now));

        let mut table = self.lock();
        table.queue.finish(ticket);
        table.reads[position].answer = Some(Answer { result, freshness });
        table.calls += 1;
        table.slow_calls += usize::from(was_slow);
        if std::mem::take(&mut table.is_awaited) {
            self.answered.notify_one();
        }
        table
    }

    fn work(&self, reader: &mut Reader) {
        let mut table = self.lock();
        while !table.stopping && table.queue.len() > 0 {
            table = self.serve(table, reader);
        }
        table.workers -= 1;
        drop(table);
        reader.close_all();
    }
}

/// A queue of reads, and the threads that serve it.
#[derive(Default)]
pub struct ReadAhead {
    shared: Arc<SharedTable>,
    /// Where each path is among the table's reads.
    positions: HashMap<Arc<[u8]>, usize, RandomState>,
    threads: Vec<Worker>,
}

impl ReadAhead {
    /// Queues a read, unless it has been queued before. Returns whether it is new.
    pub fn enqueue(&mut self, request: ReadRequest) -> bool {
        if self.positions.contains_key(request.path) {
            return false;
        }
        let ReadRequest { path, kind, known } = request;
        let mut table = self.shared.lock();
        let position = table.reads.len();
        table.reads.push(Read { path: Arc::from(path), kind, known, answer: None });
        self.positions.insert(Arc::clone(&table.reads[position].path), position);
        let shared = if let ReadKind::File(shared) = kind { shared } else { 0 };
        table.queue.push(&path[..shared], position);
        true
    }

    /// Has threads work on the queue. Without any, the taker does it all.
    pub fn start(&mut self, now: Moment) {
        let mut table = self.shared.lock();
        table.now = now;
        table.make_room();
        let has_all_ended = table.workers == 0;
        // The taker is as quick with a single read.
        let wanted = if table.workers + table.queue.len() > 1 { table.queue.len() } else { 0 };
        let more = WIDTH.saturating_sub(table.workers).min(wanted);
        table.workers += more;
        drop(table);
        if has_all_ended {
            self.threads.clear();
        }
        for _ in 0..more {
            let shared = Arc::clone(&self.shared);
            let mut reader = Reader::with_fixed_room(MAX_ANSWER_BYTES);
            match Worker::start(move || shared.work(&mut reader)) {
                Some(thread) => self.threads.push(thread),
                None => self.shared.lock().workers -= 1,
            }
        }
    }

    /// The answer to a queued request, if it still holds. It can be taken again.
    pub fn take(
        &mut self,
        request: ReadRequest,
        reader: &mut Reader,
    ) -> Option<Result<Fetched, Unread>> {
        let position = *self.positions.get(request.path)?;
        let mut table = self.shared.lock();
        while table.reads[position].answer.is_none() {
            table.make_room();
            // To help the threads could hold the search up behind a read that it needs much later.
            table = if table.workers > 0 || table.queue.len() == 0 {
                table.is_awaited = true;
                self.shared.answered.wait(table).unwrap_or_else(PoisonError::into_inner)
            } else {
                self.shared.serve(table, reader)
            };
        }
        let read = &table.reads[position];
        let Answer { result, freshness } = read.answer.clone()?;
        let result = result.map(|Fetched { stamp, contents }| Fetched {
            stamp,
            contents: contents.map(|place| table.contents[place].to_vec()),
        });
        let is_same_kind = (read.kind == ReadKind::Folder) == (request.kind == ReadKind::Folder);
        let verdict = freshness.check(table.now);
        drop(table);
        let stamped = if result.is_ok() { request.path } else { folder_of(request.path) };
        let holds = match verdict {
            Verdict::Holds => true,
            Verdict::HoldsWith(then) => os::stamp(stamped).is_ok_and(|now| now.matches(&then)),
            Verdict::Stale => false,
        };
        (holds && is_same_kind && request.accepts(&result)).then_some(result)
    }

    /// Ends the threads, because a script is about to run.
    pub fn pause(&mut self) {
        self.shared.lock().stopping = true;
        self.threads.clear();
        self.shared.lock().stopping = false;
    }

    /// Whether the reads so far were quick, so that threads have not paid.
    pub fn found_disk_quick(&self) -> bool {
        let table = self.shared.lock();
        table.calls >= 16 && table.slow_calls < 3.max(table.calls / 16)
    }
}

impl Drop for ReadAhead {
    fn drop(&mut self) {
        self.pause();
    }
}
