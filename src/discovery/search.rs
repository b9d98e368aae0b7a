//! The search of `auto_path`. It visits what Tcl's `tclPkgUnknown` visits, in the same order,
//! and treats each way that an index can end as that procedure does.
#![forbid(unsafe_code)]

use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

use super::index::{AUTO_PATH, Evaluator, Progress};
use super::listing::{self, Listing, Subfolder};
use super::{Decline, Environment, File, HandOff, Host, Variable, Visit, path, read_ahead};
use crate::os::{Folder, Reader, Unread};
use crate::resolver::Outcome;
use crate::script::{Limit, list};
use crate::text::{Text, TextSet};

pub const INDEX_NAME: &[u8] = b"pkgIndex.tcl";

/// How many files deep a hand-off may lie before the host gets the files above it too.
const MAX_SPLIT_DEPTH: usize = 4;

/// How many files in a row Rust must have evaluated before it counts on more.
const STREAK_BEFORE_READ_AHEAD: usize = 16;

/// An `Err` is any code but `OK`, on its way out.
type Flow = Result<(), Outcome>;
type Contents = Result<Rc<File>, Unread>;

/// Registers every package along `auto_path`, whose value is `folders`.
pub async fn search(environment: &dyn Environment, host: &impl Host, folders: Vec<Text>) -> Flow {
    environment.memory().borrow_mut().begin_search();
    let evaluator = Evaluator::new(environment);
    let mut search =
        Search { environment, host, evaluator, indexed: TextSet::default(), streak: 0 };
    let flow = search.walk(folders).await;
    search.evaluator.yield_to_host();
    flow
}

struct Search<'h, H> {
    environment: &'h dyn Environment,
    host: &'h H,
    evaluator: Evaluator<'h>,
    /// Folders whose index has run to its end.
    indexed: TextSet,
    /// Files evaluated since the last hand-off.
    streak: usize,
}

impl<H: Host> Search<'_, H> {
    async fn walk(&mut self, mut known: Vec<Text>) -> Flow {
        let mut pending = known.clone();
        let mut visited = TextSet::default();
        while let Some(folder) = pending.pop() {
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
                queue_new_folders(&known, &current, &visited, &mut pending);
                known = current;
            }
        }
        Ok(())
    }

    async fn folder(&mut self, folder: &[u8]) -> Outcome {
        let listing = listing::list(self.environment, &mut self.evaluator, folder);
        if let Listing::Missing = listing {
            return Outcome::OK;
        }
        match self.subfolder_indexes(folder, &listing).await {
            // While the host unwinds, only an error can be on its way.
            Err(_) if !self.host.recover() => Outcome::ERROR,
            _ => self.own_index(folder).await,
        }
    }

    async fn auto_path(&mut self) -> Result<Vec<Text>, Outcome> {
        if let Variable::Scalar(value) = self.evaluator.variable(AUTO_PATH)
            && let Some(folders) = list::split_owned(&value)
        {
            return Ok(folders);
        }
        Err(self.hand_off(HandOff::BrokenPath).await)
    }

    async fn subfolder_indexes(&mut self, folder: &[u8], listing: &Listing) -> Flow {
        let Listing::Native(opened, entries) = listing else {
            return self.subfolder_indexes_by_host(folder).await;
        };
        let mut rest = &entries.subfolders[..];
        self.indexed.reserve(rest.len());
        self.environment.memory().borrow_mut().expect(rest.len());
        while let [subfolder, tail @ ..] = rest {
            if !self.indexed.contains(subfolder.dir()) {
                let file = subfolder.file();
                let contents = match subfolder.native() {
                    Some(native)
                        if subfolder.had_no_index.load(Relaxed) && opened.lacks(native) =>
                    {
                        Err(Unread::Missing)
                    }
                    Some(native) => self.evaluator.read_at(Some(opened), native, file),
                    None => self.evaluator.read(file).unwrap_or_else(|| self.probe(file)),
                };
                let missing = matches!(contents, Err(Unread::Missing));
                subfolder.had_no_index.store(missing, Relaxed);
                if !missing {
                    ignore_continue(self.index(subfolder.dir(), file, contents).await)?;
                }
            }
            rest = tail;
            if self.streak >= STREAK_BEFORE_READ_AHEAD && rest.len() >= read_ahead::WORTHWHILE {
                rest = &rest[self.index_ahead(opened, rest)..];
                self.streak = 0;
            }
        }
        Ok(())
    }

    /// Goes through `subfolders` with a second thread, for as long as Rust alone can: a script
    /// must not run beside the thread, or after files have been read for it. Returns how many
    /// are done.
    fn index_ahead(&mut self, opened: &Folder, subfolders: &[Subfolder]) -> usize {
        let memory = self.environment.memory();
        let mut known: Vec<_> =
            subfolders.iter().map(|it| memory.borrow().known(it.file())).collect();
        let stamps: Vec<_> = known.iter().map(|file| file.as_ref()?.stamp()).collect();
        let fetch = |reader: &mut Reader, at: usize| {
            Some(reader.fetch(Some(opened), subfolders[at].native()?, stamps[at]))
        };
        let mut done = 0;
        read_ahead::read_ahead(subfolders.len(), fetch, |at, fetched| {
            let subfolder = &subfolders[at];
            let finished = match fetched {
                _ if self.indexed.contains(subfolder.dir()) => true,
                Some(Ok(fetched)) => {
                    let file =
                        memory.borrow_mut().update(subfolder.file(), known[at].take(), fetched);
                    file.is_ok_and(|file| self.index_in_rust(subfolder.dir(), &file))
                }
                fetched => matches!(fetched, Some(Err(Unread::Missing))),
            };
            done += usize::from(finished);
            finished
        });
        done
    }

    /// False if the index needs the host, and then nothing has been registered.
    fn index_in_rust(&mut self, dir: &[u8], file: &File) -> bool {
        self.enter(dir, &file.path);
        let Some(encodings) = self.evaluator.encodings() else { return false };
        if self.evaluator.begin(file, encodings.index, false).is_err() {
            return false;
        }
        if !self.mark_indexed() {
            self.evaluator.abandon();
            return false;
        }
        self.commit(Some(&file.path));
        true
    }

    async fn subfolder_indexes_by_host(&mut self, folder: &[u8]) -> Flow {
        for file in self.host.list_indexes(folder) {
            let known = path::dirname(&file).map(<[u8]>::to_vec);
            let dir = known.or_else(|| self.environment.query(&[b"file", b"dirname", &file]));
            let Some(dir) = dir.filter(|dir| !self.indexed.contains(dir)) else { continue };
            let contents = self.evaluator.read(&file).unwrap_or(Err(Unread::Unreadable));
            ignore_continue(self.index(&dir, &file, contents).await)?;
        }
        Ok(())
    }

    async fn own_index(&mut self, folder: &[u8]) -> Outcome {
        if self.indexed.contains(folder) {
            return Outcome::OK;
        }
        let file = path::join(&[folder, INDEX_NAME])
            .or_else(|| self.environment.query(&[b"file", b"join", folder, INDEX_NAME]))
            .unwrap_or_else(|| path::child(folder, INDEX_NAME));
        let contents = match self.evaluator.read(&file) {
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
    fn probe(&self, file: &[u8]) -> Contents {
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
        let Variable::Scalar(dir) = self.evaluator.variable(b"dir") else { return false };
        self.indexed.insert(dir);
        true
    }

    fn commit(&mut self, index: Option<&[u8]>) {
        self.streak += 1;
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
        let begun = match (contents, self.evaluator.encodings()) {
            (Err(Unread::TooLarge), _) => Err(Decline::Limit(Limit::Size)),
            (Ok(contents), Some(encodings)) => {
                let encoding = if depth == 0 { encodings.index } else { encodings.source };
                self.evaluator.begin(&contents, encoding, depth < MAX_SPLIT_DEPTH)
            }
            _ => Err(Decline::NeedsTcl),
        };
        let mut progress = match begun {
            Ok(progress) => progress,
            Err(why) if depth == 0 => return self.hand_off(HandOff::Index { file, why }).await,
            Err(why) => return self.hand_off(HandOff::Sourced { file, why }).await,
        };
        let outcome = loop {
            self.commit((depth == 0).then_some(file));
            let Progress::Paused { sourced, rest } = progress else { return Outcome::OK };
            let contents = self.evaluator.read(&sourced).unwrap_or(Err(Unread::Unreadable));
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

    async fn hand_off(&mut self, work: HandOff<'_>) -> Outcome {
        self.streak = 0;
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
