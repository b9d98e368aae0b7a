//! `explain`'s errors for requires that have really failed, by the paths of their interpreter.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::archives::with_mounts;
use super::tclsh::Tclsh;
use crate::discovery::path;
use crate::events::RequireContext;
use crate::os::Unread;
use crate::resolver::{Fault, Offer};
use crate::text::{Text, TextMap};
use crate::toolbox::catalog::{Asker, ExtraFolders, Loaded, Survey, Surveyor};
use crate::toolbox::diagnose::run::{Fate, Interpreter, RecordedRun};
use crate::toolbox::diagnose::{Finding, run_causes, tools};
use crate::toolbox::lock::job;
use crate::toolbox::report::FindingText;
use crate::toolbox::scan::{Files, Workspace};
use crate::version::Version;

/// Most of the work on a miss is a walk through folders, which every other miss would repeat.
type Listings = RefCell<TextMap<Result<Vec<(Text, bool)>, Unread>>>;

/// The steps that a report gives causes for.
pub fn failed_steps(interpreter: &Interpreter) -> impl Iterator<Item = usize> {
    interpreter.root_failures().chain(run_causes::start_of_recursion(interpreter))
}

/// A search is spent only on a failure that may have ended the program.
pub fn is_worth_a_search(run: &RecordedRun, interpreter: &Interpreter, position: usize) -> bool {
    matches!(run.fate(interpreter, position), Fate::Fatal | Fate::CaughtLast)
        || run_causes::start_of_recursion(interpreter) == Some(position)
}

/// Finds the causes in a Tcl of the version that had the failures, since indexes answer for the
/// Tcl that reads them.
pub struct Explainer<'h> {
    host: &'h dyn Tclsh,
    listings: Listings,
    /// The interpreters have searched a scratch copy, in place of the folders that we have.
    is_of_copy: bool,
}

impl<'h> Explainer<'h> {
    pub fn new(host: &'h dyn Tclsh) -> Self {
        Self { host, listings: Listings::default(), is_of_copy: false }
    }

    pub fn of_copy(host: &'h dyn Tclsh) -> Self {
        Self { is_of_copy: true, ..Self::new(host) }
    }

    /// By the step in which each failure arose. A require that was caught gets no fix.
    pub fn causes(
        &self,
        run: &RecordedRun,
        interpreter: &Interpreter,
        command: &[String],
    ) -> BTreeMap<usize, Vec<FindingText>> {
        let recursion = run_causes::start_of_recursion(interpreter);
        let causes = |position| {
            let fate = run.fate(interpreter, position);
            let is_recursion = recursion == Some(position);
            let mut findings =
                match run_causes::not_inherited(self.host, run, interpreter, position) {
                    Some(finding) => vec![finding],
                    None if is_worth_a_search(run, interpreter, position) => {
                        self.explain(interpreter, position, command)
                    }
                    None => Vec::new(),
                };
            if fate.is_caught() && !is_recursion {
                for finding in &mut findings {
                    finding.drop_fix();
                }
            }
            (position, findings.iter().map(FindingText::from).collect())
        };
        failed_steps(interpreter).map(causes).collect()
    }

    pub fn cause_in_trial(&self, interpreter: &Interpreter, position: usize) -> Vec<Finding> {
        self.explain(interpreter, position, &[])
    }

    /// A step that never ended has recorded no paths, so it is judged by ours.
    fn explain(
        &self,
        interpreter: &Interpreter,
        position: usize,
        command: &[String],
    ) -> Vec<Finding> {
        let explain = |host: &dyn Surveyor| {
            tools::explain_step(host, interpreter, position, command).unwrap_or_default()
        };
        match interpreter.steps[position].failure() {
            Some(failed) => self.within(interpreter, &failed.context, explain).unwrap_or_default(),
            None if self.is_of_copy => Vec::new(),
            None => explain(self.host),
        }
    }

    /// `None` if a zip that the interpreter had cannot be mounted here.
    fn within<T>(
        &self,
        interpreter: &Interpreter,
        context: &RequireContext,
        work: impl FnOnce(&dyn Surveyor) -> T,
    ) -> Option<T> {
        let host = self.host;
        let listings = &self.listings;
        let ask = |words: &[&[u8]]| host.query(words).unwrap_or_default();
        let move_to = |folder: &[u8], search_path: &[u8], module_path: &[u8]| {
            ask(&[b"::cd", folder]);
            ask(&[b"::set", b"::auto_path", search_path]);
            ask(&[b"::set", b"::tcl::tm::paths", module_path]);
        };
        let folder = ask(&[b"::pwd"]);
        let search_path = ask(&[b"::set", b"::auto_path"]);
        let module_path = ask(&[b"::tcl::tm::path", b"list"]);
        let its_modules = context.module_path.as_ref().map_or(&module_path[..], String::as_bytes);
        move_to(context.folder.as_bytes(), context.search_path.as_bytes(), its_modules);
        let asker = run_causes::asker_of(interpreter, context);
        let elsewhere = Elsewhere { host, context, asker, listings, is_copy: self.is_of_copy };
        let result = with_mounts(host, context.mounts.as_bytes(), || work(&elsewhere));
        move_to(&folder, &search_path, &module_path);
        result
    }
}

/// Our interpreter, with the packages that another had.
struct Elsewhere<'a> {
    host: &'a dyn Tclsh,
    context: &'a RequireContext,
    asker: Asker,
    listings: &'a Listings,
    is_copy: bool,
}

impl Files for Elsewhere<'_> {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        self.host.read(path)
    }

    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        if !path::is_absolute(folder) {
            return self.host.list(folder);
        }
        let mut listings = self.listings.borrow_mut();
        listings.entry(folder.to_vec()).or_insert_with(|| self.host.list(folder)).clone()
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        self.host.query(words)
    }

    fn global(&self, name: &str) -> Option<Text> {
        match name {
            "env(LD_LIBRARY_PATH)" => Some(self.context.start.loader_path.clone().into()),
            _ => self.host.global(name),
        }
    }
}

impl Workspace for Elsewhere<'_> {
    fn call(&self, words: &[&[u8]]) -> Result<Text, Fault> {
        self.host.call(words)
    }

    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault> {
        self.host.replace(path, contents)
    }
}

impl Surveyor for Elsewhere<'_> {
    fn survey(&self, extra: &ExtraFolders) -> Result<Survey, Fault> {
        let RequireContext { loaded, offers, lock, .. } = self.context;
        let loaded = loaded.iter().map(|(name, (version, requirer))| {
            let required_by = requirer.clone().map(Into::into);
            (name.clone().into(), Loaded { version: version.clone().into(), required_by })
        });
        let offer = |[name, version, script]: &[String; 3]| {
            let version = Version::parse(version.as_bytes()).ok()?;
            Some(Offer::new(name.as_bytes(), version, script.as_bytes(), None))
        };
        let survey = self.host.survey(extra)?;
        Ok(Survey {
            library_path: survey.library_path.filter(|_| !self.is_copy),
            loaded: loaded.collect(),
            known: offers.iter().filter_map(offer).collect(),
            pins: lock.as_ref().and_then(|file| job::pins(self.host, file.as_bytes()).ok()),
            asker: self.asker.clone(),
            ..survey
        })
    }
}
