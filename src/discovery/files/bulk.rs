//! The indexes of a large folder on a quick disk, read on two cores.
//!
//! A read then costs about as much as a lock and a table would add to it, so the work is dealt
//! out by position, in chunks. The search reads a chunk too whenever it would have to wait.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use super::read_ahead::{ReadKind, ReadRequest};
use crate::guard::guard;
use crate::os::{self, Fetched, NativePath, Reader, Stamp, Unread};
use crate::text::Text;

const CHUNK: usize = 32;

/// The answers of a chunk, once it has been read. Each is taken once.
type Chunk = Option<Vec<Option<Result<Fetched, Unread>>>>;

struct BulkWork {
    /// One after the other.
    paths: Text,
    /// Where each path ends, and the stamp that the search holds for it.
    files: Vec<(usize, Option<Box<Stamp>>)>,
    kind: ReadKind,
    chunks: Vec<Mutex<Chunk>>,
    /// The first chunk that no one has begun.
    next: AtomicUsize,
}

fn lock(chunk: &Mutex<Chunk>) -> MutexGuard<'_, Chunk> {
    chunk.lock().unwrap_or_else(PoisonError::into_inner)
}

impl BulkWork {
    fn request(&self, position: usize) -> ReadRequest<'_> {
        let start = position.checked_sub(1).map_or(0, |before| self.files[before].0);
        let (end, known) = &self.files[position];
        ReadRequest {
            path: NativePath::new(&self.paths[start..*end]),
            kind: self.kind,
            known: known.as_deref().copied(),
        }
    }

    fn read(&self, chunk: usize, answers: &mut Chunk, reader: &mut Reader) {
        let positions = chunk * CHUNK..self.files.len().min((chunk + 1) * CHUNK);
        answers.get_or_insert_with(|| {
            positions.map(|position| Some(self.request(position).answer(reader))).collect()
        });
    }

    /// False if there is none left.
    fn read_next(&self, reader: &mut Reader) -> bool {
        let chunk = self.next.fetch_add(1, Relaxed);
        self.chunks.get(chunk).map(|answers| self.read(chunk, &mut lock(answers), reader)).is_some()
    }
}

/// The indexes of one folder, and the thread that helps to read them.
pub struct BulkReader {
    shared: Arc<BulkWork>,
    /// `None` while it is paused. Within, `None` if the system had no thread to give.
    thread: Option<Option<JoinHandle<()>>>,
}

impl BulkReader {
    pub fn new<'a>(
        kind: ReadKind,
        asked: impl Iterator<Item = (&'a NativePath, Option<Stamp>)>,
    ) -> Self {
        let mut paths = Text::new();
        let files = Vec::from_iter(asked.map(|(path, known)| {
            paths.extend_from_slice(path);
            (paths.len(), known.map(Box::new))
        }));
        let chunks = files.chunks(CHUNK).map(|_| Mutex::default()).collect();
        let shared = BulkWork { paths, files, kind, chunks, next: AtomicUsize::new(0) };
        Self { shared: Arc::new(shared), thread: None }
    }

    pub fn has(&self, path: &NativePath, position: usize) -> bool {
        position < self.shared.files.len() && self.shared.request(position).path == path
    }

    /// What is at this position, if that still answers `ask`. The thread starts if it has stopped.
    pub fn take(
        &mut self,
        position: usize,
        request: ReadRequest,
        reader: &mut Reader,
    ) -> Option<Result<Fetched, Unread>> {
        let (shared, chunk) = (&self.shared, position / CHUNK);
        if self.thread.is_none() {
            shared.next.store(chunk + 1, Relaxed);
            let shared = Arc::clone(shared);
            self.thread = Some(os::spawn_on_other_core(move || {
                let mut reader = Reader::default();
                guard(|| while shared.read_next(&mut reader) {}, drop);
            }));
        }
        let mut answers = loop {
            match shared.chunks[chunk].try_lock() {
                Ok(answers) => break answers,
                Err(_) if shared.read_next(reader) => {}
                Err(_) => break lock(&shared.chunks[chunk]),
            }
        };
        if answers.is_none() {
            shared.next.fetch_max(chunk + 1, Relaxed);
            shared.read(chunk, &mut answers, reader);
        }
        let answer = answers.as_mut()?.get_mut(position % CHUNK)?.take();
        if (position + 1).is_multiple_of(CHUNK) {
            // Its memory serves a later chunk.
            *answers = Some(Vec::new());
        }
        answer.filter(|answer| request.accepts(answer))
    }

    /// Ends the thread and drops what was read, because a script is about to run.
    pub fn pause(&mut self) {
        let Some(thread) = self.thread.take() else { return };
        self.shared.next.store(self.shared.chunks.len(), Relaxed);
        drop(thread.map(JoinHandle::join));
        self.shared.chunks.iter().for_each(|chunk| *lock(chunk) = None);
    }
}

impl Drop for BulkReader {
    fn drop(&mut self) {
        self.pause();
    }
}
