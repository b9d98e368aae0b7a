//! The search of `auto_path`. It visits what Tcl's `tclPkgUnknown` visits, in the same order,
//! and treats each way that an index can end as that procedure does.

use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use foldhash::fast::RandomState;

use super::cache::{Contents, Fingerprint, Lister, Replay, SearchFiles, SearchFolder};
use super::environment::Environment;
use super::hand_off_reason::HandOffReason;
use super::host::{HandOff, SearchHost, Visit};
use super::index::{AUTO_PATH, Evaluator, Progress};
use super::look_ahead::LookAhead;
use super::paths::path;
use super::replay_writer::ReplayWriter;
use crate::os::Unread;
use crate::resolver::{Batch, Outcome};
use crate::script::{Limit, list};
use crate::text::{Text, TextSet};

/// How many files deep a hand-off may lie before the host gets the files above it too.
const MAX_SPLIT_DEPTH: usize = 4;

/// Registers every package along `auto_path`, whose value is `folders`.
pub async fn search(
    environment: &dyn Environment,
    host: &impl SearchHost,
    folders: Vec<Text>,
) -> Result<(), Outcome> {
    let evaluator = Evaluator::new(environment);
    let replays = ReplayWriter::new(environment);
    let pending = folders.clone();
    let mut walk = PathWalk {
        environment,
        host,
        evaluator,
        replays,
        look_ahead: LookAhead::default(),
        indexed: HashSet::default(),
        pending,
    };
    let flow = walk.folders(folders).await;
    walk.yield_to_host();
    environment.memory().borrow().fill_cache();
    flow
}

/// One search under way.
struct PathWalk<'h, H> {
    environment: &'h dyn Environment,
    host: &'h H,
    evaluator: Evaluator<'h>,
    replays: ReplayWriter<'h>,
    look_ahead: LookAhead,
    /// Folders whose index has run to its end.
    indexed: HashSet<Box<[u8]>, RandomState>,
    /// The folders to come, the next one last.
    pending: Vec<Text>,
}

/// What the search finds in a slot.
enum Found<T> {
    /// No index, or one that has run already.
    Nothing,
    Index(Result<T, Unread>),
    /// Only the host can tell whether there is one.
    NeedsHost,
}

impl<'h, H: SearchHost> PathWalk<'h, H> {
    async fn folders(&mut self, mut known: Vec<Text>) -> Result<(), Outcome> {
        let mut visited = TextSet::default();
        let mut last_value = None;
        while let Some(folder) = self.pending.pop() {
            if !visited.insert(folder.clone()) {
                continue;
            }
            self.host.visit(Visit::Folder(&folder));
            match self.folder(&folder).await {
                Outcome::CONTINUE => continue,
                Outcome::BREAK => break,
                outcome => outcome.check()?,
            }
            if self.evaluator.take_path_changed() {
                let value = self.evaluator.value_of(AUTO_PATH);
                if value.is_some() && value == last_value {
                    continue;
                }
                let Some(current) = value.as_deref().and_then(list::split_owned) else {
                    return Err(self.hand_off(HandOff::BrokenPath).await);
                };
                queue_new_folders(&known, &current, &visited, &mut self.pending);
                known = current;
                last_value = value;
            }
        }
        Ok(())
    }

    async fn folder(&mut self, name: &Text) -> Outcome {
        if self.evaluator.files.is_slow() {
            let names = [name].into_iter().chain(self.pending.iter().rev());
            self.evaluator.files.prefetch_folders(names.map(Vec::as_slice));
        }
        // The program's own `glob` is about to run.
        if self.evaluator.files.encodings().is_none() {
            self.yield_to_host();
        }
        let Some(folder) = self.evaluator.files.list(name) else { return Outcome::OK };
        let own = folder.own_position();
        match folder.lister {
            Lister::Disk if own > 0 => {
                self.host.visit(Visit::FirstSubfolder(folder.slots[0].dir()))
            }
            Lister::Host => {
                self.host.visit(Visit::FolderLeftToHost(name));
                self.yield_to_host();
            }
            // Its scripts may add to `auto_path`.
            Lister::Mount => self.evaluator.suspect_path_changed(),
            _ => {}
        }
        let flow = self.subfolders(&folder).await;
        self.replays.finish(&self.evaluator.transcript);
        // While the host unwinds, only an error can be on its way.
        if flow.is_err() && !self.host.recover() {
            return Outcome::ERROR;
        }
        if self.replay(&folder, own..own + 1).is_some() {
            return Outcome::OK;
        }
        let outcome = self.slot(&folder, own).await;
        self.replays.finish(&self.evaluator.transcript);
        outcome
    }

    async fn subfolders(&mut self, folder: &Rc<SearchFolder>) -> Result<(), Outcome> {
        self.indexed.reserve(folder.slots.len());
        let mut position = 0;
        let mut has_prefetched = false;
        while position < folder.own_position() {
            if !has_prefetched && self.evaluator.files.is_slow() {
                self.look_ahead.prefetch(
                    &mut self.evaluator,
                    (folder, position),
                    self.pending.iter().rev().map(Vec::as_slice),
                );
                has_prefetched = true;
            }
            if let Some(length) = self.replay(folder, position..folder.own_position()) {
                position += length;
                continue;
            }
            ignore_continue(self.slot(folder, position).await)?;
            position += 1;
        }
        Ok(())
    }

    /// `read` gives an index's text, or only its digest.
    fn look_in<T>(
        &mut self,
        folder: &SearchFolder,
        position: usize,
        read: impl FnOnce(&mut SearchFiles<'h>, &SearchFolder, usize) -> Option<Result<T, Unread>>,
    ) -> Found<T> {
        if self.indexed.contains(folder.slots[position].dir()) {
            return Found::Nothing;
        }
        let is_own = position == folder.own_position();
        match read(&mut self.evaluator.files, folder, position) {
            // The host has just listed it.
            contents if !is_own && folder.lister != Lister::Disk => {
                Found::Index(contents.unwrap_or(Err(Unread::Unreadable)))
            }
            None => Found::NeedsHost,
            Some(Err(Unread::Missing)) if is_own && path::climbs(&folder.name) => Found::NeedsHost,
            Some(Err(Unread::Missing | Unread::Unseen)) => Found::Nothing,
            // `glob` passes over a hidden file, and `file exists` over a broken link.
            Some(Err(Unread::Hidden)) if !is_own => Found::Nothing,
            Some(Err(Unread::BrokenLink)) if is_own => Found::Nothing,
            Some(contents) => Found::Index(contents),
        }
    }

    /// Does what the first of these slots and its neighbours did before, if that still holds.
    /// Returns how many slots it has dealt with.
    fn replay(&mut self, folder: &SearchFolder, within: Range<usize>) -> Option<usize> {
        if self.host.changes_turn() {
            self.yield_to_host();
        }
        let replays = (0..).map_while(|age| folder.slots[within.start].replays.get(age));
        let mut fitting = replays.filter(|replay| replay.length <= within.len());
        fitting.find_map(|replay| self.redo(folder, within.start, &replay).map(|()| replay.length))
    }

    /// `None`, with nothing done, if this replay does not hold.
    fn redo(&mut self, folder: &SearchFolder, start: usize, replay: &Replay) -> Option<()> {
        let mut fingerprint = Fingerprint::new(self.evaluator.files.encodings()?);
        let mut indexes = Vec::new();
        for position in start..start + replay.length {
            let digest = match self.look_in(folder, position, SearchFiles::index_digest) {
                Found::Nothing => None,
                Found::Index(Ok(digest)) => Some(digest),
                _ => return None,
            };
            fingerprint = fingerprint.then(digest);
            indexes.extend(digest.map(|_| &folder.slots[position]));
        }
        let (last, earlier) = indexes.split_last().filter(|_| fingerprint == replay.fingerprint)?;
        self.replays.finish(&self.evaluator.transcript);
        self.evaluator.enter_index(last.dir(), &last.file);
        self.evaluator.redo(&last.file, replay)?;

        for slot in earlier {
            self.host.visit(Visit::Evaluated { file: &slot.file, is_index: true, is_replay: true });
            self.indexed.insert(slot.dir().into());
        }
        self.environment.offer_batch(&replay.offers);
        self.commit(true, true);
        self.mark_indexed();
        Some(())
    }

    async fn slot(&mut self, folder: &Rc<SearchFolder>, position: usize) -> Outcome {
        let slot = &folder.slots[position];
        let contents = match self.look_in(folder, position, SearchFiles::index) {
            Found::Nothing => {
                self.replays.skip();
                return Outcome::OK;
            }
            Found::NeedsHost if !self.exists(&slot.file) => return Outcome::OK,
            Found::NeedsHost => Err(Unread::Unreadable),
            Found::Index(contents) => contents,
        };
        self.evaluator.enter_index(slot.dir(), &slot.file);
        let begun = self.begin(&contents, 0);
        if let (Ok(Progress::Finished), Ok(index), Some(encodings)) =
            (&begun, &contents, self.evaluator.files.encodings())
            && self.evaluator.complete_transcript()
            && self.evaluator.transcript.is_in_proportion_to(index.contents.len())
        {
            self.replays.add((folder, position), index, encodings, &self.evaluator.transcript);
            self.commit(true, false);
            self.mark_indexed();
            return Outcome::OK;
        }
        self.replays.finish(&self.evaluator.transcript);
        match self.finish_file(&slot.file, begun, 0).await {
            Outcome::ERROR => self.hand_off(HandOff::Report { file: &slot.file }).await,
            Outcome::OK if !self.mark_indexed() => self.hand_off(HandOff::MissingDir).await,
            outcome => outcome,
        }
    }

    fn exists(&mut self, file: &[u8]) -> bool {
        self.yield_to_host();
        self.environment.query(&[b"file", b"exists", file]).is_some_and(|answer| answer == b"1")
    }

    /// It is the value that the index leaves in `dir` that Tcl marks as done.
    fn mark_indexed(&mut self) -> bool {
        self.evaluator.value_of(b"dir").map(|dir| self.indexed.insert(dir.into())).is_some()
    }

    /// Makes the effects of the latest file final, apart from its offers.
    fn commit(&mut self, is_index: bool, is_replay: bool) {
        self.evaluator.commit(|file| {
            self.host.visit(Visit::Evaluated {
                file: &file.path,
                is_index: is_index && !file.is_sourced,
                is_replay,
            });
        });
    }

    fn begin(&mut self, contents: &Contents, depth: usize) -> Result<Progress, HandOffReason> {
        match (contents, self.evaluator.files.encodings()) {
            (Err(Unread::TooLarge), _) => Err(HandOffReason::Limit(Limit::Size)),
            (_, None) => Err(HandOffReason::Disturbed),
            (Err(_), _) => Err(HandOffReason::Unreadable),
            (Ok(contents), Some(encodings)) => {
                let encoding = if depth == 0 { encodings.index } else { encodings.source };
                self.evaluator.begin(contents, encoding, depth < MAX_SPLIT_DEPTH)
            }
        }
    }

    /// Takes a file to its end with the host's help. No replay covers it.
    async fn finish_file(
        &mut self,
        file: &Rc<[u8]>,
        begun: Result<Progress, HandOffReason>,
        depth: usize,
    ) -> Outcome {
        let mut progress = match begun {
            Ok(progress) => progress,
            Err(why) if depth > 0 => return self.hand_off(HandOff::Sourced { file, why }).await,
            Err(why) => return self.hand_off(HandOff::Index { file, why }).await,
        };
        let outcome = loop {
            self.environment
                .offer_batch(&Batch::new(self.evaluator.transcript.offers.bytes().to_vec().into()));
            self.commit(depth == 0, false);
            let Progress::Paused { sourced, rest } = progress else { return Outcome::OK };
            let contents = self
                .evaluator
                .read_sourced(&sourced, Some(file))
                .unwrap_or(Err(Unread::Unreadable));
            let begun = self.begin(&contents, depth + 1);
            let sourced = Rc::from(sourced);
            if let Err(outcome) =
                Box::pin(self.finish_file(&sourced, begun, depth + 1)).await.check()
            {
                break outcome;
            }
            progress = match self.evaluator.resume(file, &rest) {
                Some(progress) => progress,
                None => break self.hand_off(HandOff::Rest { file, script: &rest }).await,
            };
        };
        match outcome {
            Outcome::OK | Outcome::ERROR => outcome,
            _ => self.hand_off(HandOff::Unwind { outcome, is_index: depth == 0 }).await,
        }
    }

    fn yield_to_host(&mut self) {
        self.replays.finish(&self.evaluator.transcript);
        self.evaluator.yield_to_host();
    }

    async fn hand_off(&mut self, work: HandOff<'_>) -> Outcome {
        self.yield_to_host();
        self.host.hand_off(work).await
    }
}

fn ignore_continue(outcome: Outcome) -> Result<(), Outcome> {
    if outcome == Outcome::CONTINUE { Ok(()) } else { outcome.check() }
}

fn queue_new_folders(known: &[Text], current: &[Text], visited: &TextSet, pending: &mut Vec<Text>) {
    if known == current {
        return;
    }
    let unchanged = if known.len() == current.len() {
        known.iter().zip(current).take_while(|(old, new)| old == new).count()
    } else {
        0
    };
    let mut queued: TextSet = pending.iter().cloned().collect();
    let is_new = |folder: &&Text| !visited.contains(*folder) && queued.insert((*folder).clone());
    pending.extend(current[unchanged..].iter().filter(is_new).cloned());
}
