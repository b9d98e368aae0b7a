//! What `tclPkgUnknown` does, and Tcl's part in that.

use super::frame::Frame;
use super::procedures::INDEXES;
use super::state::Search;
use crate::discovery::{self, Encodings, HandOff, HandOffReason, INDEX_NAME, SearchHost, Visit};
use crate::events::innermost_file;
use crate::events::{IndexFailure, IndexTrouble, SearchLog};
use crate::os::IS_WINDOWS;
use crate::resolver::Outcome;
use crate::tcl::ffi::{Flow, Interp, Obj, words};
use crate::tcl::host::{SourceCommand, Stock, Variant};
use crate::text::{contains, lossy, text};

pub async fn search(search: &Search, stock: &Stock, encodings: Encodings) -> Flow {
    let interp = search.tcl.interp;
    let frame = search.frame(&INDEXES, stock).checked(encodings);
    let Some(search_path) = interp.variable("auto_path") else { return Ok(()) };
    let searcher = Searcher { search, interp, frame: &frame, stock };
    for name in ["use_path", "old_path"] {
        interp.set_variable(name, &search_path)?;
    }
    let Some(folders) = search_path.texts() else {
        return searcher
            .invoke_as("llength $use_path", &words!["llength", search_path])
            .await
            .check();
    };
    discovery::search(&frame, &searcher, folders)
        .await
        .map_err(|outcome| interp.pass_on(outcome))?;
    interp.reset_result();
    Ok(())
}

struct Searcher<'a> {
    search: &'a Search,
    interp: Interp,
    frame: &'a Frame<'a>,
    stock: &'a Stock,
}

impl Searcher<'_> {
    fn log(&self, note: impl FnOnce(&mut SearchLog)) -> Option<()> {
        self.search.statistics.borrow_mut().log.as_mut().map(note)
    }

    /// Runs a command in place of the last one in the stock procedure that begins with `start`.
    async fn invoke_as(&self, start: &str, words: &[Obj]) -> Outcome {
        let interp = self.interp;
        let outcome = interp.invoke(words).await;
        self.stock.blame(interp, outcome, self.stock.commands(start).last())
    }

    async fn source_index(&self, file: &[u8]) -> Outcome {
        if let Some(listed) = self
            .frame
            .files
            .last_listed
            .borrow()
            .iter()
            .find(|listed| IS_WINDOWS && listed.bytes() == file)
        {
            self.interp.quietly(|| self.interp.set_variable("file", listed).unwrap_or_default());
        }
        self.interp.eval(text![self.stock.variant.source_command.words(), " $file"]).await
    }

    /// Tcl 8.6.13 and earlier learn the working folder when `glob` first looks into a subfolder.
    /// Restore then `absent/..` exists, and that one `dir` joins paths in another way. So Tcl takes that
    /// one look itself.
    fn glob_once(&self, dir: &[u8]) -> Option<()> {
        if IS_WINDOWS || self.search.has_globbed.replace(true) {
            return None;
        }
        let found =
            self.interp.query_list(&words!["::glob", "-nocomplain", "-directory", dir, INDEX_NAME]);
        let dirname = [Obj::new("::tcl::file::dirname"), found.into_iter().next()?];
        self.frame.own_dir.replace(self.interp.query(&dirname));
        Some(())
    }

    fn leave_to_tcl(&self, file: &[u8], line: usize, reason: String) {
        let is_tcls_turn = self.frame.backoff.is_tcls_turn();
        let reason =
            if is_tcls_turn { "follows others with which Tcl is quicker".into() } else { reason };
        self.search.statistics.borrow_mut().leave_to_tcl(file, line, reason);
    }

    async fn finish_file(&self, file: &[u8], script: &[u8]) -> Outcome {
        let interp = self.interp;
        let table = &self.search.packages.table;
        let outer = table.script_file();
        table.set_script_file(&Obj::new(file));
        let outcome = interp.eval(script).await;
        table.set_script_file(&outer);
        outcome
    }

    fn unwind(&self, outcome: Outcome, is_index: bool) -> Outcome {
        let interp = self.interp;
        let use_up_a_level = |outcome: Outcome| match outcome {
            Outcome::RETURN => interp.set_options(&interp.options(outcome).raised_by(-1)),
            _ => outcome,
        };
        let out_of_loop = |what: &str| {
            let message = format!("invoked \"{what}\" outside of a loop");
            interp.raise(message, &["TCL", "RESULT", "UNEXPECTED"])
        };
        // In Tcl 9 an index has a procedure to get out of as well.
        match use_up_a_level(outcome) {
            outcome
                if !(is_index && self.stock.variant.source_command == SourceCommand::Helper) =>
            {
                outcome
            }
            Outcome::BREAK => out_of_loop("break"),
            Outcome::CONTINUE => out_of_loop("continue"),
            outcome => use_up_a_level(outcome),
        }
    }

    async fn report(&self, file: &[u8]) -> Outcome {
        let interp = self.interp;
        if interp.is_unwinding() {
            return Outcome::ERROR;
        }
        let message = interp.result();
        let options = interp.options(Outcome::ERROR);
        let code = options.get("-errorcode").and_then(Obj::elements).unwrap_or_default();
        let trouble = match &code[..] {
            [kind, name, ..] if kind.is("POSIX") && name.is("EACCES") => IndexTrouble::Unreadable,
            [kind, name, ..] if kind.is("RPACKAGE") && name.is("NOTRUN") => IndexTrouble::Requires,
            _ => IndexTrouble::Error,
        };
        let denied = trouble == IndexTrouble::Unreadable;
        self.log(|log| {
            let traceback =
                options.get("-errorinfo").map(|value| lossy(value.bytes())).unwrap_or_default();
            let (file, line) = innermost_file(&traceback)
                .map_or((file.to_vec(), 0), |(file, line)| (file.into(), line));
            log.failures.push(IndexFailure { file, line, message: message.to_text(), trouble });
        });
        interp.reset_result();
        let variant = self.stock.variant;
        let has_conflict_code = code
            .iter()
            .take(3)
            .map(Obj::bytes)
            .eq(Variant::CONFLICT_CODE.split(' ').map(str::as_bytes));
        if denied
            || (variant.hides_conflict_code && has_conflict_code)
            || (variant.hides_conflict_message
                && contains(message.bytes(), Variant::CONFLICT_MESSAGE))
        {
            return Outcome::CONTINUE;
        }
        // The index may have changed the variable, and Tcl reports what it holds now.
        let file = interp.variable("file").unwrap_or_else(|| Obj::new(file));
        let report = text!["error reading package index file ", file, ": ", message];
        self.invoke_as("tclLog", &words!["tclLog", report]).await
    }
}

impl SearchHost for Searcher<'_> {
    async fn hand_off(&self, work: HandOff<'_>) -> Outcome {
        self.frame.touch();
        if let HandOff::Index { file, why } | HandOff::Sourced { file, why } = &work {
            self.leave_to_tcl(file, why.line(), why.to_string());
            self.frame.backoff.note_hand_off();
            if let HandOffReason::Limit(limit) = why {
                let file = file.to_vec();
                let message = limit.to_string().into();
                let failure = IndexFailure { file, line: 0, message, trouble: IndexTrouble::Limit };
                // A survey refuses the file. A real search leaves it to Tcl.
                if self.log(|log| log.failures.push(failure)).is_some() {
                    return Outcome::OK;
                }
            }
            self.log(|log| log.indexes.push(file.to_vec()));
        }
        match work {
            HandOff::Index { file, .. } => self.source_index(file).await,
            HandOff::Sourced { file, .. } => {
                self.interp.eval(Obj::list(&words!["source", file])).await
            }
            HandOff::Rest { file, script } => self.finish_file(file, script).await,
            HandOff::Unwind { outcome, is_index } => self.unwind(outcome, is_index),
            HandOff::Report { file } => self.report(file).await,
            HandOff::MissingDir => self.invoke_as("set procdDirs(", &words!["set", "dir"]).await,
            HandOff::BrokenPath => match self.interp.variable("auto_path") {
                Some(path) => self.invoke_as("llength $auto_path", &words!["llength", path]).await,
                None => self.invoke_as("llength $auto_path", &words!["set", "auto_path"]).await,
            },
        }
    }

    fn recover(&self) -> bool {
        let interp = self.interp;
        let recovered = !interp.is_unwinding();
        if recovered {
            interp.reset_result();
        }
        recovered
    }

    /// A survey is after Rust's account of each index, whatever that costs.
    fn changes_turn(&self) -> bool {
        let is_survey = self.search.statistics.borrow().log.is_some();
        !is_survey && !self.search.is_patient.get() && self.frame.backoff.advance()
    }

    fn visit(&self, visit: Visit) {
        match visit {
            Visit::Folder(folder) => self.log(|log| log.folders.push(folder.to_vec())),
            Visit::FolderLeftToHost(folder) => {
                self.leave_to_tcl(folder, 0, "is a folder that only Tcl can list".into());
                None
            }
            Visit::FirstSubfolder(dir) => self.glob_once(dir),
            Visit::Evaluated { file, is_index, is_replay } => {
                self.frame.backoff.note_evaluated();
                if !is_index {
                    self.search.packages.note_sourced(file);
                }
                self.search.statistics.borrow_mut().evaluated += 1;
                self.search.statistics.borrow_mut().replayed += usize::from(is_replay);
                self.log(|log| log.indexes.push(file.to_vec()))
            }
        };
    }
}
