//! The search of `auto_path`. It visits what Tcl's `tclPkgUnknown` visits, in the same order,
//! and treats each way that an index can end as that procedure does.
#![forbid(unsafe_code)]

use super::disk::{self, Folder, Kind, Unread};
use super::index::{AUTO_PATH, Evaluator, Progress};
use super::{Decline, Environment, HandOff, Host, Variable, Visit, path};
use crate::resolver::Outcome;
use crate::script::{Encoding, Limit, list};
use crate::text::{Text, TextSet, text};

pub const INDEX_NAME: &[u8] = b"pkgIndex.tcl";

/// How many files deep a hand-off may lie before the host gets the files above it too.
const MAX_SPLIT_DEPTH: usize = 4;

/// An `Err` is any code but `OK`, on its way out.
type Flow = Result<(), Outcome>;

/// Registers every package along `auto_path`, whose value is `folders`.
pub async fn search(environment: &dyn Environment, host: &impl Host, folders: Vec<Text>) -> Flow {
    let evaluator = Evaluator::new(environment);
    let mut search = Search { environment, host, evaluator, indexed: TextSet::default() };
    let flow = search.walk(folders).await;
    search.evaluator.write_back();
    flow
}

struct Search<'h, H> {
    environment: &'h dyn Environment,
    host: &'h H,
    evaluator: Evaluator<'h>,
    /// Folders whose index has run to its end.
    indexed: TextSet,
}

/// The subfolders that may hold an index.
enum Listing {
    Native(Folder, Vec<(Text, Kind)>),
    Missing,
    LeftToHost,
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
            let flow = match self.list(&folder) {
                Listing::Missing => Ok(()),
                listing => {
                    let flow = self.subfolder_indexes(&folder, listing).await;
                    if let Err(outcome) = flow
                        && !self.host.recover()
                    {
                        return Err(outcome);
                    }
                    self.own_index(&folder).await
                }
            };
            match flow {
                Err(Outcome::CONTINUE) => continue,
                Err(Outcome::BREAK) => break,
                flow => flow?,
            }
            if self.evaluator.take_path_changed() {
                let current = self.auto_path().await?;
                queue_new_folders(&known, &current, &visited, &mut pending);
                known = current;
            }
        }
        Ok(())
    }

    async fn auto_path(&mut self) -> Result<Vec<Text>, Outcome> {
        if let Variable::Scalar(value) = self.evaluator.variable(AUTO_PATH)
            && let Some(folders) = list::split_owned(&value)
        {
            return Ok(folders);
        }
        Err(self.hand_off(HandOff::BrokenPath).await)
    }

    fn list(&mut self, folder: &[u8]) -> Listing {
        let Some((native, encoding)) = self.evaluator.native_path(folder) else {
            return Listing::LeftToHost;
        };
        let mut opened = match Folder::open(&native) {
            Ok(opened) if !self.evaluator.has_mounts(folder) => opened,
            Err(error)
                if disk::is_missing(&error)
                    && !path::climbs(folder)
                    && !self.evaluator.has_mounts(folder) =>
            {
                return Listing::Missing;
            }
            _ => return Listing::LeftToHost,
        };
        let (mut entries, mut certain) = (Vec::new(), true);
        opened.for_each_entry(|name, kind| match encoding.decode(name) {
            _ if kind == Kind::Other => {}
            Some(name) => entries.push((name.into_owned(), kind)),
            None => certain = false,
        });
        if certain { Listing::Native(opened, entries) } else { Listing::LeftToHost }
    }

    async fn subfolder_indexes(&mut self, folder: &[u8], listing: Listing) -> Flow {
        let Listing::Native(opened, entries) = listing else {
            return self.subfolder_indexes_by_host(folder).await;
        };
        self.indexed.reserve(entries.len());
        for (name, kind) in entries {
            let dir = path::child(folder, &name);
            if self.indexed.contains(&dir) {
                continue;
            }
            let file = path::child(&dir, INDEX_NAME);
            // An index may change the working folder, and a link may lead into a mount.
            let contents = match self.evaluator.encodings() {
                Some(encodings) if folder.starts_with(b"/") && kind == Kind::Folder => {
                    read_in(&opened, &name, encodings.system)
                }
                _ => self.evaluator.read(&file).unwrap_or_else(|| self.probe(&file)),
            };
            if contents != Err(Unread::Missing) {
                ignore_continue(self.index(dir, file, contents).await)?;
            }
        }
        Ok(())
    }

    async fn subfolder_indexes_by_host(&mut self, folder: &[u8]) -> Flow {
        for file in self.host.list_indexes(folder) {
            let known = path::dirname(&file).map(<[u8]>::to_vec);
            let dir = known.or_else(|| self.environment.query(&[b"file", b"dirname", &file]));
            let Some(dir) = dir.filter(|dir| !self.indexed.contains(dir)) else { continue };
            let contents = self.evaluator.read(&file).unwrap_or(Err(Unread::Unreadable));
            ignore_continue(self.index(dir, file, contents).await)?;
        }
        Ok(())
    }

    async fn own_index(&mut self, folder: &[u8]) -> Flow {
        if self.indexed.contains(folder) {
            return Ok(());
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
            Err(Unread::Missing | Unread::BrokenLink) => Ok(()),
            _ => self.index(folder.to_vec(), file, contents).await,
        }
    }

    /// For a file that only the host can read: whether it is there at all.
    fn probe(&self, file: &[u8]) -> Result<Text, Unread> {
        match self.environment.query(&[b"file", b"exists", file]).as_deref() {
            Some(b"1") => Err(Unread::Unreadable),
            _ => Err(Unread::Missing),
        }
    }

    async fn index(&mut self, dir: Text, file: Text, contents: Result<Text, Unread>) -> Flow {
        self.evaluator.set(b"dir", dir);
        self.evaluator.set(b"file", file.clone());
        match self.run_file(&file, contents, 0).await {
            Outcome::ERROR => self.hand_off(HandOff::Report { file: &file }).await.check(),
            // It is the value that the index leaves in `dir` that Tcl marks as done.
            Outcome::OK => match self.evaluator.variable(b"dir") {
                Variable::Scalar(dir) => {
                    self.indexed.insert(dir);
                    Ok(())
                }
                _ => self.hand_off(HandOff::MissingDir).await.check(),
            },
            other => Err(other),
        }
    }

    async fn run_file(&mut self, file: &[u8], contents: Result<Text, Unread>, depth: usize) -> Outcome {
        let encoding = self.evaluator.encodings().map(|encodings| match depth {
            0 => encodings.index,
            _ => encodings.source,
        });
        let script = match (&contents, encoding) {
            (Err(Unread::TooLarge), _) => Err(Decline::Limit(Limit::Size)),
            (Ok(contents), Some(encoding)) => {
                encoding.read_script(contents).ok_or(Decline::NeedsTcl)
            }
            _ => Err(Decline::NeedsTcl),
        };
        let why = match script {
            Ok(script) => match self.run_script(file, &script, depth).await {
                Ok(outcome) => return outcome,
                Err(why) => why,
            },
            Err(why) => why,
        };
        let work =
            if depth == 0 { HandOff::Index { file, why } } else { HandOff::Sourced { file, why } };
        self.hand_off(work).await
    }

    /// An `Err` means that nothing has been done.
    async fn run_script(
        &mut self,
        file: &[u8],
        script: &[u8],
        depth: usize,
    ) -> Result<Outcome, Decline> {
        let mut progress = self.evaluator.begin(file, script, depth < MAX_SPLIT_DEPTH)?;
        self.host.visit(Visit::Evaluated(file));
        loop {
            self.evaluator.commit().iter().for_each(|file| self.host.visit(Visit::Evaluated(file)));
            let Progress::Paused { sourced, rest } = progress else { return Ok(Outcome::OK) };
            let contents = self.evaluator.read(&sourced).unwrap_or(Err(Unread::Unreadable));
            match Box::pin(self.run_file(&sourced, contents, depth + 1)).await {
                Outcome::OK => {}
                Outcome::RETURN => return Ok(self.hand_off(HandOff::Unwind).await),
                other => return Ok(other),
            }
            progress = match self.evaluator.resume(file, rest) {
                Ok(progress) => progress,
                Err(_) => return Ok(self.hand_off(HandOff::Rest { file, script: rest }).await),
            };
        }
    }

    async fn hand_off(&mut self, work: HandOff<'_>) -> Outcome {
        self.evaluator.write_back();
        let outcome = self.host.hand_off(work).await;
        self.evaluator.forget_host_state();
        outcome
    }
}

fn read_in(opened: &Folder, subfolder: &[u8], encoding: Encoding) -> Result<Text, Unread> {
    let native = encoding.encode(subfolder).ok_or(Unread::Unreadable)?;
    let mut relative = text![native, "/", INDEX_NAME, "\0"];
    // The spare byte is for the NUL that the system call needs.
    relative.pop();
    opened.read(relative)
}

fn ignore_continue(flow: Flow) -> Flow {
    if flow == Err(Outcome::CONTINUE) { Ok(()) } else { flow }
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
