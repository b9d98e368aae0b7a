//! Threads that read what a search is about to ask for, where each call has to wait.
//!
//! They only fill a table. The search takes from it in Tcl's order, and reads for itself
//! whatever the table cannot vouch for. No thread is left when a script runs.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use foldhash::fast::RandomState;

use super::read_queue::ReadQueue;
use crate::guard::guard;
use crate::os::{self, Fetched, NativePath, Reader, Stamp, Unread};

/// A local disk answers from memory in a fiftieth of this.
pub const SLOW_CALL: Duration = Duration::from_micros(200);

/// A change to something this old is sure to move its stamp, whatever the clock's tick.
pub const SETTLING_SECONDS: i64 = 2;

/// How many calls wait on a file server at once.
const WIDTH: usize = 16;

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
    pub path: &'a NativePath,
    pub kind: ReadKind,
    /// The stamp of what the asker holds already.
    pub known: Option<Stamp>,
}

impl ReadRequest<'_> {
    pub fn answer(&self, reader: &mut Reader) -> Result<Fetched, Unread> {
        match self.kind {
            ReadKind::File(shared) => match reader.file(self.path, shared, self.known.as_ref()) {
                Ok(fetched) if os::IS_WINDOWS && fetched.stamp.is_hidden => Err(Unread::Hidden),
                answer => answer,
            },
            ReadKind::Folder => reader.folder(self.path, self.known.as_ref()),
        }
    }

    /// Whether what another thread has read for this path will do.
    pub fn accepts(&self, answer: &Result<Fetched, Unread>) -> bool {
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

#[derive(Clone)]
struct Prefetched {
    result: Result<Fetched, Unread>,
    kind: ReadKind,
    /// How many pauses came before it.
    era: u32,
    /// The length of a start of the path, and a stamp which that keeps while the answer holds.
    witness: Option<(usize, Stamp)>,
}

/// The parts of a [`ReadRequest`].
type QueuedRead = (Arc<[u8]>, ReadKind, Option<Box<Stamp>>);

/// It has an entry for each file of a large folder, so what is large in one is boxed.
#[derive(Default)]
struct ReadTable {
    queue: ReadQueue<QueuedRead>,
    /// `None` while it is queued or being read.
    answers: HashMap<Arc<[u8]>, Option<Box<Prefetched>>, RandomState>,
    era: u32,
    workers: usize,
    stopping: bool,
    is_awaited: bool,
    calls: usize,
    slow_calls: usize,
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
        let Some(((path, kind, known), ticket)) = table.queue.pop() else { return table };
        let (era, known) = (table.era, known.map(|stamp| *stamp));
        drop(table);
        let start = Instant::now();
        let result = guard(
            || ReadRequest { path: NativePath::new(&path), kind, known }.answer(reader),
            |_| Err(Unread::Unreadable),
        );
        let was_slow = start.elapsed() > SLOW_CALL;
        let witness = match &result {
            Ok(fetched) => Some((path.len(), fetched.stamp)),
            // A server is asked again about a missing name, but not about its folder.
            Err(Unread::Missing) if was_slow => memchr::memrchr(b'/', &path)
                .and_then(|slash| Some((slash, os::stamp(&path[..slash]).ok()?))),
            Err(_) => None,
        };
        let witness =
            witness.filter(|(_, stamp)| stamp.is_older_than(SETTLING_SECONDS, os::unix_time()));
        let answer = Box::new(Prefetched { result, kind, era, witness });
        let mut table = self.lock();
        table.queue.finish(ticket);
        table.answers.insert(path, Some(answer));
        table.calls += 1;
        table.slow_calls += usize::from(was_slow);
        if std::mem::take(&mut table.is_awaited) {
            self.answered.notify_one();
        }
        table
    }

    fn work(&self) {
        let (mut reader, mut table) = (Reader::default(), self.lock());
        while !table.stopping && table.queue.len() > 0 {
            table = self.serve(table, &mut reader);
        }
        table.workers -= 1;
    }
}

/// A queue of reads, and the threads that serve it.
#[derive(Default)]
pub struct ReadAhead {
    shared: Arc<SharedTable>,
    threads: Vec<JoinHandle<()>>,
}

impl ReadAhead {
    /// Queues a read, unless it has been queued before. Returns whether it is new.
    pub fn enqueue(&mut self, request: ReadRequest) -> bool {
        let mut table = self.shared.lock();
        if table.answers.contains_key(&**request.path) {
            return false;
        }
        let path = Arc::from(&**request.path);
        table.answers.insert(Arc::clone(&path), None);
        let shared = if let ReadKind::File(shared) = request.kind { shared } else { 0 };
        table
            .queue
            .push(&request.path[..shared], (path, request.kind, request.known.map(Box::new)));
        true
    }

    /// Has threads work on the queue. Without any, the taker does it all.
    pub fn start(&mut self) {
        let mut table = self.shared.lock();
        // The taker is as quick with a single read.
        let wanted = if table.workers + table.queue.len() > 1 { table.queue.len() } else { 0 };
        let more = WIDTH.saturating_sub(table.workers).min(wanted);
        table.workers += more;
        drop(table);
        for _ in 0..more {
            let shared = Arc::clone(&self.shared);
            match os::spawn_thread(move || shared.work()) {
                Some(thread) => self.threads.push(thread),
                None => self.shared.lock().workers -= 1,
            }
        }
    }

    pub fn has(&self, path: &[u8]) -> bool {
        self.shared.lock().answers.contains_key(path)
    }

    /// The answer to a queued request, if it still holds. It can be taken again.
    pub fn take(
        &mut self,
        request: ReadRequest,
        reader: &mut Reader,
    ) -> Option<Result<Fetched, Unread>> {
        let mut table = self.shared.lock();
        while table.answers.get(&**request.path)?.is_none() {
            // To help the threads could hold the search up behind a read that it needs much later.
            table = if table.workers > 0 || table.queue.len() == 0 {
                table.is_awaited = true;
                self.shared.answered.wait(table).unwrap_or_else(PoisonError::into_inner)
            } else {
                self.shared.serve(table, reader)
            };
        }
        let answer = table.answers.get(&**request.path)?.clone()?;
        let is_current = answer.era == table.era;
        drop(table);
        // A script has run since. What it wrote shows in a stamp at once, on any file system.
        let is_vouched_for = || {
            answer.witness.is_some_and(|(length, then)| {
                os::stamp(&request.path[..length]).is_ok_and(|now| now.matches(&then))
            })
        };
        let is_same_kind = (answer.kind == ReadKind::Folder) == (request.kind == ReadKind::Folder);
        (request.accepts(&answer.result) && is_same_kind && (is_current || is_vouched_for()))
            .then_some(answer.result)
    }

    /// Ends the threads, because a script is about to run.
    pub fn pause(&mut self) {
        self.shared.lock().stopping = true;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
        let mut table = self.shared.lock();
        (table.stopping, table.era) = (false, table.era + 1);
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
