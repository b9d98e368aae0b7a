//! Each thing that an evaluation can ask of the world.
//!
//! Invariant: commands reach the host, the disk and the variables of earlier indexes only by way of
//! [`Evaluator::ask`] and [`Evaluator::read_sourced`]. That is what makes a replay exact.

use std::rc::Rc;

use super::exception::NeedsTcl;
use super::state::{Evaluator, FILE_COST, boolean};
use super::transcript::{EvaluatedFile, IndexAnswer, put_answer, take_answer};
use crate::codec::Cursor;
use crate::discovery::cache::{
    Contents, INDEX_NAME, Lister, Replay, SearchFiles, SearchFolder, SourceFile,
};
use crate::discovery::files::{FileSystem, PathLocation};
use crate::discovery::paths::path;
use crate::discovery::vocabulary::{Definition, Variable};
use crate::os::{self, Unread};
use crate::resolver::{Request, check_provided};
use crate::script::list;
use crate::text::{Text, text};

/// What an index can ask. Each is stored as its letter.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum IndexQuestion {
    /// The value of a variable of the search's frame, or of one with a full name.
    Variable = b'v',
    /// Whether that is a scalar, unset, or something else.
    VariableKind = b'k',
    /// The version of a package that has been provided.
    Provided = b'p',
    /// Whether a version, the first word, answers the `package require` of the other words.
    Satisfies = b's',
    /// The result of a command that tells about Tcl itself, such as `info patchlevel`.
    AboutTcl = b'f',
    /// Whether the ensemble of the first word takes the second for one of its subcommands.
    Abbreviates = b'A',
    /// The result of any other command without side effects.
    Query = b'q',
    /// The result of a subcommand of `file` for a path.
    File = b'F',
    Glob = b'g',
    /// Whether the host accepts the [`Definition`] of these words.
    Accepts = b'a',
    FallsBackToGlobal = b'n',
    /// The parameters and body of a procedure that an earlier index has defined.
    Procedure = b'P',
    /// The digest of a file that is sourced.
    Source = b'S',
    /// The same for the index of a subfolder, which the search remembers.
    SourceIndex = b'I',
}

impl IndexQuestion {
    const ALL: [Self; 14] = [
        Self::Variable,
        Self::VariableKind,
        Self::Provided,
        Self::Satisfies,
        Self::AboutTcl,
        Self::Abbreviates,
        Self::Query,
        Self::File,
        Self::Glob,
        Self::Accepts,
        Self::FallsBackToGlobal,
        Self::Procedure,
        Self::Source,
        Self::SourceIndex,
    ];

    /// The question for a file that `by` sources.
    fn for_source(file: &[u8], by: Option<&[u8]>) -> Self {
        let folder =
            file.strip_suffix(INDEX_NAME).and_then(|_| path::dirname(path::dirname(file)?));
        let is_below = folder.is_some_and(|folder| {
            path::is_absolute(folder) && Some(folder) == by.and_then(path::dirname)
        });
        if is_below { Self::SourceIndex } else { Self::Source }
    }

    fn is_for_source(self) -> bool {
        matches!(self, Self::Source | Self::SourceIndex)
    }

    fn is_about_tcl(self, words: &[&[u8]]) -> bool {
        let is_tcl = |name: &&[u8]| name.eq_ignore_ascii_case(b"tcl");
        match self {
            Self::AboutTcl | Self::Abbreviates => true,
            Self::Provided => words.first().is_some_and(is_tcl),
            Self::Satisfies => words.get(1).is_some_and(is_tcl),
            _ => false,
        }
    }

    /// Whether this answer may go into a file. A version, a yes and a no may.
    fn is_public(self, words: &[&[u8]], answer: &[u8]) -> bool {
        match self {
            Self::Variable => {
                words[0].starts_with(b"::tcl_platform(") && words[0] != b"::tcl_platform(user)"
            }
            // The question has that name already.
            Self::Query | Self::File if words.last() == Some(&answer) => true,
            Self::Query | Self::File | Self::Glob => matches!(answer, b"" | b"0" | b"1"),
            Self::Source => false,
            _ => true,
        }
    }
}

fn yes_or_no(truth: bool) -> IndexAnswer {
    Ok(truth.then(Text::new))
}

fn digest_of(digest: Option<u64>) -> IndexAnswer {
    digest.map(|digest| Some(digest.to_le_bytes().into())).ok_or(NeedsTcl)
}

impl<'h> Evaluator<'h> {
    pub(super) fn ask(&mut self, question: IndexQuestion, words: &[&[u8]]) -> IndexAnswer {
        let answer = self.answer(question, words);
        self.note(question, words, &answer);
        answer
    }

    /// For a question whose answer is yes or no.
    pub(super) fn holds(&mut self, question: IndexQuestion, words: &[&[u8]]) -> bool {
        matches!(self.ask(question, words), Ok(Some(_)))
    }

    fn note(&mut self, question: IndexQuestion, words: &[&[u8]], answer: &IndexAnswer) {
        self.transcript.note(question as u8, words, answer, question.is_about_tcl(words));
        if let Ok(Some(answer)) = answer {
            self.transcript.is_private |= !question.is_public(words, answer);
        }
    }

    fn answer(&mut self, question: IndexQuestion, words: &[&[u8]]) -> IndexAnswer {
        let known = |value: Option<Text>| value.map(Some).ok_or(NeedsTcl);
        match (question, words) {
            (IndexQuestion::Variable | IndexQuestion::VariableKind, [name]) => match self
                .variable(name)
            {
                Variable::Scalar(value) if question == IndexQuestion::Variable => Ok(Some(value)),
                Variable::Scalar(_) => Ok(Some(Text::new())),
                Variable::Unset => Ok(None),
                Variable::Opaque => Err(NeedsTcl),
            },
            (IndexQuestion::Provided, [name]) => Ok(self.host.provided(name)),
            (IndexQuestion::Satisfies, [have, request @ ..]) => {
                let database = self.host.database().borrow();
                let request = Request::from_words(request, database.dialect).and_then(Result::ok);
                yes_or_no(
                    request
                        .is_some_and(|request| check_provided(&database, &request, have).is_ok()),
                )
            }
            (IndexQuestion::AboutTcl | IndexQuestion::Query, _) => known(self.host.query(words)),
            (IndexQuestion::Abbreviates, [ensemble, word]) => {
                yes_or_no(self.host.is_unique_prefix(ensemble, word))
            }
            (IndexQuestion::File, [subcommand, name]) => {
                known(self.ask_about_file(subcommand, name))
            }
            (IndexQuestion::Glob, [pattern]) => known(self.glob(pattern)),
            (IndexQuestion::Accepts, _) => {
                let definition = Definition::from_words(words).ok_or(NeedsTcl)?;
                yes_or_no(self.host.accepts(&definition))
            }
            (IndexQuestion::FallsBackToGlobal, [namespace]) => {
                yes_or_no(self.host.falls_back_to_global(namespace))
            }
            (IndexQuestion::Procedure, [name]) => {
                let known = self.host.memory().borrow().procedures.get(*name).cloned();
                let Some((parameters, body, definer)) = known else { return Ok(None) };
                let index = self.transcript.files.first().map(|index| &index.path);
                self.transcript.is_private |= definer.as_ref() != index;
                let is_there = self.host.has_procedure(name, &parameters, &body);
                // Tcl's strings have no such byte.
                Ok(is_there.then(|| text![parameters, "\0", body]))
            }
            (IndexQuestion::Source | IndexQuestion::SourceIndex, [file, ..]) => {
                let digest =
                    self.read_for(question, file, SearchFiles::index_digest, |file| file.digest);
                digest_of(digest.and_then(Result::ok))
            }
            _ => Err(NeedsTcl),
        }
    }

    /// Whether each of these questions, as a transcript has them, gets the same answer again. The
    /// files that they name join the transcript.
    pub(super) fn has_same_answers(&mut self, questions: &[u8]) -> bool {
        let mut answer = Text::new();
        for_each_question(questions, |question, words, before| {
            answer.clear();
            put_answer(&mut answer, &self.answer(question, words));
            if question.is_for_source() {
                self.transcript
                    .files
                    .push(EvaluatedFile { path: words[0].into(), is_sourced: true });
            }
            answer == before
        })
    }

    /// Has the files read ahead that a replay is about to ask for.
    pub(super) fn prefetch_replayed_files(&mut self, replay: &Replay) {
        for_each_question(&replay.questions, |question, words, _| {
            if question.is_for_source() {
                self.prefetch_for(question, words[0]);
            }
            true
        });
    }

    /// Reads a file that `by` sources. `None` if only Tcl can.
    pub fn read_sourced(&mut self, file: &[u8], by: Option<&[u8]>) -> Option<Contents> {
        let question = IndexQuestion::for_source(file, by);
        let contents = self.read_for(question, file, SearchFiles::index, |file| file);
        let digest = contents.iter().flatten().map(|file| file.digest).next();
        self.note(question, &[file], &digest_of(digest));
        contents
    }

    /// What `from_slot` gives if the search remembers this file, and else `from_file` for its text.
    fn read_for<T>(
        &mut self,
        question: IndexQuestion,
        file: &[u8],
        from_slot: fn(&mut SearchFiles<'h>, &SearchFolder, usize) -> Option<Result<T, Unread>>,
        from_file: fn(Rc<SourceFile>) -> T,
    ) -> Option<Result<T, Unread>> {
        let slot =
            (question == IndexQuestion::SourceIndex).then(|| self.files.slot_of(file)).flatten();
        self.transcript.is_private |=
            !slot.as_ref().is_some_and(|(folder, _)| folder.is_publicly_cached());
        match slot.and_then(|(folder, position)| from_slot(&mut self.files, &folder, position)) {
            // The cache may not know of a new one.
            None | Some(Err(_)) => Some(self.files.read(file)?.map(from_file)),
            contents => contents,
        }
    }

    /// Whether to read a file that is sourced would mean to wait for it alone. It is then read ahead.
    pub(super) fn prefetch_sourced(&mut self, file: &[u8]) -> bool {
        self.prefetch_for(IndexQuestion::for_source(file, self.file.as_deref()), file)
    }

    fn prefetch_for(&mut self, question: IndexQuestion, file: &[u8]) -> bool {
        match (question == IndexQuestion::SourceIndex).then(|| self.files.slot_of(file)).flatten() {
            Some((folder, position)) => self.files.prefetch_index(&folder, &folder.slots[position]),
            None => self.files.prefetch(file),
        }
    }

    /// Tcl answers for other mounts by running scripts, which could see a half-done index.
    fn is_safe_to_ask_about(&mut self, path: &[u8]) -> bool {
        let is_plain = matches!(
            self.files.locate(path),
            PathLocation::Native(_) | PathLocation::Mounted(FileSystem::Archive)
        );
        is_plain && self.spend(FILE_COST).is_ok()
    }

    fn ask_about_file(&mut self, subcommand: &[u8], name: &[u8]) -> Option<Text> {
        if !self.is_safe_to_ask_about(name) {
            return None;
        }
        // Tcl would resolve each link of the path first, if it has a virtual file system.
        let is_plain = !os::IS_WINDOWS
            && !path::climbs(name)
            && !name.ends_with(b"/")
            && !name.ends_with(b"/.");
        let truth = match (subcommand, self.files.native_path(name).filter(|_| is_plain)) {
            (b"exists", Some(native)) => os::stamp(&native).is_ok(),
            (b"isdirectory", Some(native)) => os::is_folder(&native),
            (b"isfile", Some(native)) => os::is_file(&native),
            _ => return self.host.query(&[b"file", subcommand, name]),
        };
        Some(boolean(truth).to_vec())
    }

    fn glob(&mut self, pattern: &[u8]) -> Option<Text> {
        // Braces could hide another folder.
        let is_plain = path::is_absolute(pattern) && !pattern.contains(&b'{');
        // Windows has no file whose name holds a wildcard.
        let sample = Text::from_iter(
            pattern.iter().map(|&byte| if b"*?".contains(&byte) { b'x' } else { byte }),
        );
        if !is_plain || !self.is_safe_to_ask_about(&sample) {
            return None;
        }
        match self.glob_indexes(pattern) {
            Some(files) => Some(list::join(&files)),
            None => self.host.query(&[b"glob", b"-nocomplain", pattern]),
        }
    }

    /// For `FOLDER/*/pkgIndex.tcl`, with one star or more. A search reads these in the same way.
    fn glob_indexes(&mut self, pattern: &[u8]) -> Option<Vec<Rc<[u8]>>> {
        let mut folder = pattern.strip_suffix(INDEX_NAME)?.strip_suffix(b"/*/")?;
        let mut depth = 0;
        while let Some(parent) = folder.strip_suffix(b"/*") {
            folder = parent;
            depth += 1;
        }
        let is_literal = !folder.iter().any(|byte| b"*?[]}\\".contains(byte));
        if !is_literal || path::climbs(folder) || path::join(&[pattern])? != pattern {
            return None;
        }
        self.indexes_below(folder, depth)
    }

    fn indexes_below(&mut self, name: &[u8], depth: usize) -> Option<Vec<Rc<[u8]>>> {
        let folder = match self.files.list_without_scripts(name) {
            // The host lists only the subfolders that have an index.
            Ok(folder) if folder.lister == Lister::Disk => folder,
            Err(Unread::Missing) => return Some(Vec::new()),
            _ => return None,
        };
        let mut files = Vec::new();
        for (position, slot) in folder.slots[..folder.own_position()].iter().enumerate() {
            self.spend(FILE_COST).ok().filter(|()| !slot.file.contains(&b'~'))?;
            if let Some(depth) = depth.checked_sub(1) {
                files.extend(self.indexes_below(slot.dir(), depth)?);
                continue;
            }
            match self.files.index_digest(&folder, position)? {
                Ok(_) => files.push(Rc::clone(&slot.file)),
                Err(Unread::Missing | Unread::Unseen) => {}
                Err(_) => return None,
            }
        }
        Some(files)
    }
}

/// Whether `visit` is true of each question of a transcript, given with its words and its answer.
fn for_each_question(
    questions: &[u8],
    mut visit: impl FnMut(IndexQuestion, &[&[u8]], &[u8]) -> bool,
) -> bool {
    let mut rest = Cursor(questions);
    let mut words = Vec::new();
    while let Some(tag) = rest.byte() {
        let question = IndexQuestion::ALL.into_iter().find(|&question| question as u8 == tag);
        let answer = rest.texts(&mut words).and_then(|()| take_answer(&mut rest));
        if !question.zip(answer).is_some_and(|(question, answer)| visit(question, &words, answer)) {
            return false;
        }
    }
    true
}
