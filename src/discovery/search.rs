//! The search of `auto_path`. It visits what Tcl's `tclPkgUnknown` visits, in the same order,
//! and treats each way that an index can end as that procedure does.

use super::decline::Refusal;
use super::file::{Contents, File};
use super::host::{Environment, HandOff, Host, Visit};
use super::index::{AUTO_PATH, Evaluator, Progress};
use super::path;
use super::reading::Listing;
use super::shelf::{INDEX_NAME, Place, Shelf};
use crate::os::Unread;
use crate::resolver::Outcome;
use crate::script::{Limit, list};
use crate::text::{Text, TextSet};

/// How many files deep a hand-off may lie before the host gets the files above it too.
const MAX_SPLIT_DEPTH: usize = 4;

/// An `Err` is any code but `OK`, on its way out.
type Flow = Result<(), Outcome>;

/// Registers every package along `auto_path`, whose value is `folders`.
pub async fn search(environment: &dyn Environment, host: &impl Host, folders: Vec<Text>) -> Flow {
    environment.memory().borrow_mut().begin_search();
    let evaluator = Evaluator::new(environment);
    let (indexed, pending) = (TextSet::default(), folders.clone());
    let mut search = Search { environment, host, evaluator, indexed, pending };
    let flow = search.walk(folders).await;
    search.evaluator.yield_to_host();
    search.evaluator.reading.fill_cache();
    flow
}

struct Search<'h, H> {
    environment: &'h dyn Environment,
    host: &'h H,
    evaluator: Evaluator<'h>,
    /// Folders whose index has run to its end.
    indexed: TextSet,
    /// The folders to come, the next one last.
    pending: Vec<Text>,
}

impl<H: Host> Search<'_, H> {
    async fn walk(&mut self, mut known: Vec<Text>) -> Flow {
        let mut visited = TextSet::default();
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
                let current = self.auto_path().await?;
                queue_new_folders(&known, &current, &visited, &mut self.pending);
                known = current;
            }
        }
        Ok(())
    }

    async fn folder(&mut self, folder: &Text) -> Outcome {
        if self.evaluator.reading.disk.is_slow() {
            self.evaluator
                .reading
                .look_ahead([folder].into_iter().chain(self.pending.iter().rev()));
        }
        let (flow, shelf) = match self.evaluator.reading.list(folder) {
            Listing::Missing => return Outcome::OK,
            Listing::Native(shelf) => (self.subfolder_indexes(&shelf).await, Some(shelf)),
            Listing::LeftToHost => (self.subfolder_indexes_by_host(folder).await, None),
        };
        self.evaluator.reading.turn_to(None);
        match flow {
            // While the host unwinds, only an error can be on its way.
            Err(_) if !self.host.recover() => Outcome::ERROR,
            _ => self.own_index(folder, shelf.as_deref()).await,
        }
    }

    async fn auto_path(&mut self) -> Result<Vec<Text>, Outcome> {
        if let Some(value) = self.evaluator.value_of(AUTO_PATH)
            && let Some(folders) = list::split_owned(&value)
        {
            return Ok(folders);
        }
        Err(self.hand_off(HandOff::BrokenPath).await)
    }

    async fn subfolder_indexes(&mut self, shelf: &Shelf) -> Flow {
        self.indexed.reserve(shelf.subfolders.len());
        self.environment.database().borrow_mut().expect(shelf.subfolders.len());
        self.evaluator.reading.turn_to(Some(shelf));
        let mut has_looked_ahead = false;
        for (position, place) in shelf.subfolders.iter().enumerate() {
            if !has_looked_ahead && self.evaluator.reading.disk.is_slow() {
                self.evaluator.reading.turn_to(None);
                self.look_ahead(shelf, position);
                has_looked_ahead = true;
            }
            if self.indexed.contains(place.dir()) {
                continue;
            }
            let contents = self.evaluator.reading.index_in_turn(shelf, position);
            let contents = contents.unwrap_or_else(|| self.probe(&place.file));
            if !matches!(contents, Err(Unread::Missing | Unread::Hidden)) {
                ignore_continue(self.index(place.dir(), &place.file, contents).await)?;
            }
        }
        Ok(())
    }

    /// Has all read at once that the rest of the search is known to need.
    fn look_ahead(&mut self, shelf: &Shelf, position: usize) {
        let places = || shelf.places().skip(position);
        self.evaluator.reading.wish_indexes(shelf, places());
        self.evaluator.reading.look_ahead(self.pending.iter().rev());
        let mut sourcing: Vec<&Place> = places().collect();
        for _ in 0..MAX_SPLIT_DEPTH {
            sourcing.retain(|place| match self.evaluator.reading.index(shelf, place) {
                Some(Ok(file)) => self.evaluator.wish_sourced_files(place.dir(), &file),
                _ => false,
            });
        }
    }

    async fn subfolder_indexes_by_host(&mut self, folder: &[u8]) -> Flow {
        self.evaluator.yield_to_host();
        for file in self.host.list_indexes(folder) {
            let known = path::dirname(&file).and_then(path::tidy);
            let dir = known.or_else(|| self.environment.query(&[b"file", b"dirname", &file]));
            let Some(dir) = dir.filter(|dir| !self.indexed.contains(dir)) else { continue };
            let contents = self.evaluator.reading.read(&file).unwrap_or(Err(Unread::Unreadable));
            ignore_continue(self.index(&dir, &file, contents).await)?;
        }
        Ok(())
    }

    async fn own_index(&mut self, folder: &[u8], shelf: Option<&Shelf>) -> Outcome {
        if self.indexed.contains(folder) {
            return Outcome::OK;
        }
        let file = path::join(&[folder, INDEX_NAME])
            .or_else(|| self.environment.query(&[b"file", b"join", folder, INDEX_NAME]))
            .unwrap_or_else(|| path::child(folder, INDEX_NAME));
        let contents = match shelf.filter(|shelf| shelf.is_cached && shelf.own.file == file) {
            Some(shelf) => self.evaluator.reading.index(shelf, &shelf.own),
            None => self.evaluator.reading.read(&file),
        };
        let contents = match contents {
            Some(Err(Unread::Missing)) if path::climbs(folder) => self.probe(&file),
            Some(contents) => contents,
            None => self.probe(&file),
        };
        match contents {
            Err(Unread::Missing | Unread::BrokenLink) => Outcome::OK,
            _ => self.index(folder, &file, contents).await,
        }
    }

    /// For a file that only the host can read: whether it is there at all.
    fn probe(&mut self, file: &[u8]) -> Contents {
        // A virtual file system answers by running scripts.
        self.evaluator.yield_to_host();
        match self.environment.query(&[b"file", b"exists", file]).as_deref() {
            Some(b"1") => Err(Unread::Unreadable),
            _ => Err(Unread::Missing),
        }
    }

    fn enter(&mut self, dir: &[u8], file: &[u8]) {
        self.evaluator.set(b"dir", dir);
        self.evaluator.set(b"file", file);
    }

    /// It is the value that the index leaves in `dir` that Tcl marks as done.
    fn mark_indexed(&mut self) -> bool {
        let Some(dir) = self.evaluator.value_of(b"dir") else { return false };
        self.indexed.insert(dir);
        true
    }

    fn commit(&mut self, index: Option<&[u8]>) {
        self.evaluator.commit(|file| {
            self.host.visit(Visit::Evaluated { file, is_index: Some(file) == index })
        });
    }

    async fn index(&mut self, dir: &[u8], file: &[u8], contents: Contents) -> Outcome {
        self.enter(dir, file);
        match self.run_file(file, contents, 0).await {
            Outcome::ERROR => self.hand_off(HandOff::Report { file }).await,
            Outcome::OK if !self.mark_indexed() => self.hand_off(HandOff::MissingDir).await,
            outcome => outcome,
        }
    }

    async fn run_file(&mut self, file: &[u8], contents: Contents, depth: usize) -> Outcome {
        let begun = match (&contents, self.evaluator.reading.encodings()) {
            (Err(Unread::TooLarge), _) => Err(Refusal::Limit(Limit::Size)),
            (_, None) => Err(Refusal::Disturbed),
            (Err(_), _) => Err(Refusal::Unreadable),
            (Ok(contents), Some(encodings)) => {
                let encoding = if depth == 0 { encodings.index } else { encodings.source };
                self.evaluator.begin(contents, encoding, depth < MAX_SPLIT_DEPTH)
            }
        };
        let mut progress = match begun {
            Ok(progress) => progress,
            Err(why) if depth > 0 => return self.hand_off(HandOff::Sourced { file, why }).await,
            Err(_) if contents.is_ok_and(|it| self.is_gone(&it)) => return Outcome::OK,
            Err(why) => return self.hand_off(HandOff::Index { file, why }).await,
        };
        let outcome = loop {
            self.commit((depth == 0).then_some(file));
            let Progress::Paused { sourced, rest } = progress else { return Outcome::OK };
            let contents = self
                .evaluator
                .reading
                .read_sourced(&sourced, Some(file))
                .unwrap_or(Err(Unread::Unreadable));
            if let Err(outcome) =
                Box::pin(self.run_file(&sourced, contents, depth + 1)).await.check()
            {
                break outcome;
            }
            progress = match self.evaluator.resume(file, &rest) {
                Ok(progress) => progress,
                Err(_) => break self.hand_off(HandOff::Rest { file, script: &rest }).await,
            };
        };
        match outcome {
            Outcome::OK | Outcome::ERROR => outcome,
            _ => self.hand_off(HandOff::Unwind { outcome, is_index: depth == 0 }).await,
        }
    }

    /// Whether only the cache still has this index.
    fn is_gone(&mut self, file: &File) -> bool {
        let is_stale = !self.environment.memory().borrow_mut().confirm(file);
        is_stale && matches!(self.evaluator.reading.read(&file.path), Some(Err(Unread::Missing)))
    }

    async fn hand_off(&mut self, work: HandOff<'_>) -> Outcome {
        self.evaluator.yield_to_host();
        self.host.hand_off(work).await
    }
}

fn ignore_continue(outcome: Outcome) -> Flow {
    if outcome == Outcome::CONTINUE { Ok(()) } else { outcome.check() }
}

fn queue_new_folders(known: &[Text], current: &[Text], visited: &TextSet, pending: &mut Vec<Text>) {
    if known == current {
        return;
    }
    let unchanged = match known.len() == current.len() {
        true => known.iter().zip(current).take_while(|(old, new)| old == new).count(),
        false => 0,
    };
    let mut queued: TextSet = pending.iter().cloned().collect();
    let is_new = |folder: &&Text| !visited.contains(*folder) && queued.insert((*folder).clone());
    pending.extend(current[unchanged..].iter().filter(is_new).cloned());
}
