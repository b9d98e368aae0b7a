//! Reading what the interpreters of a run have recorded, and explaining their failures.

use std::collections::BTreeMap;
use std::io;

use super::host::{Host, Stop};
use crate::discovery::path;
use crate::inspect::run::{Asked, Context, Interpreter, Run};
use crate::inspect::{self, Extra, Loaded, Survey, tools};
use crate::lock::job;
use crate::os::{self, Ending, Scratch, Unread};
use crate::report::{self, Worded};
use crate::resolver::{Fault, Offer, Request};
use crate::scan::{Files, Workspace};
use crate::text::{Text, lossy};
use crate::version::Version;

pub fn no_scratch(error: io::Error) -> Stop {
    Fault::new(
        format!("can't use a temporary folder: {}", os::reason(&error)),
        &["RPACKAGE", "SCRATCH"],
    )
    .into()
}

/// The folder for the files of one run.
pub struct Recording {
    pub scratch: Scratch,
    start: u64,
}

impl Recording {
    pub fn new() -> Result<Self, Stop> {
        Ok(Self { scratch: Scratch::new().map_err(no_scratch)?, start: os::microseconds() })
    }

    pub fn finish(&self, ending: Ending) -> Run {
        let (folder, span) = (self.scratch.path(), (self.start, os::microseconds()));
        let files = os::files_in(&folder)
            .unwrap_or_default()
            .into_iter()
            .filter(|file| file.name.ends_with(b".events"));
        let contents =
            files.filter_map(|file| os::read_any(&path::child(&folder, &file.name)).ok());
        let mut interpreters: Vec<_> =
            contents.filter_map(|events| Interpreter::read(&events, span)).collect();
        interpreters.sort_by_key(|interpreter| interpreter.start);
        Run { ending, duration: span.1.saturating_sub(span.0), interpreters }
    }
}

/// Gives `explain`'s errors for requires that have really failed.
pub struct Explainer<'h> {
    host: &'h dyn Host,
    known: BTreeMap<(String, Vec<String>, Context), Vec<Worded>>,
}

impl<'h> Explainer<'h> {
    pub fn new(host: &'h dyn Host) -> Self {
        Self { host, known: BTreeMap::new() }
    }

    /// By the step in which each failure arose. Of a step that never ended, the paths are unknown.
    pub fn of_all(&mut self, interpreter: &Interpreter) -> BTreeMap<usize, Vec<Worded>> {
        let explain = |position: usize| match interpreter.steps[position].failure() {
            Some(_) => (position, self.causes(interpreter, position)),
            None => (position, Vec::new()),
        };
        interpreter.root_failures().map(explain).collect()
    }

    pub fn causes(&mut self, interpreter: &Interpreter, position: usize) -> Vec<Worded> {
        let (step, host) = (&interpreter.steps[position], self.host);
        // Indexes answer for the Tcl that reads them.
        let release =
            host.query(&[b"::tcl::info::tclversion"]).map(|it| lossy(&it)).unwrap_or_default();
        let Some(asked) = step.asked().filter(|_| interpreter.identity.tcl.starts_with(&release))
        else {
            return Vec::new();
        };
        // A trial that never ended has left no context, and ran with ours.
        let context = step.failure().map(|failed| &failed.context);
        let key =
            (asked.name.clone(), asked.requirements.clone(), context.cloned().unwrap_or_default());
        self.known
            .entry(key)
            .or_insert_with(|| explain(host, asked, context).unwrap_or_default())
            .clone()
    }
}

fn explain(host: &dyn Host, asked: &Asked, context: Option<&Context>) -> Option<Vec<Worded>> {
    let request = Request::new(asked.name.as_bytes(), &asked.requirements).ok()?;
    let Some(context) = context else {
        return Some(report::errors(&tools::explain(host, &request).ok()?));
    };
    let own_modules = host.query(&[b"::tcl::tm::path", b"list"])?;
    let own =
        [host.query(&[b"::pwd"])?, host.query(&[b"::set", b"::auto_path"])?, own_modules.clone()];
    let move_to = |[folder, search_path, module_path]: [&[u8]; 3]| {
        host.query(&[b"::cd", folder]);
        host.query(&[b"::set", b"::auto_path", search_path]);
        host.query(&[b"::set", b"::tcl::tm::paths", module_path]);
    };
    let modules = context.module_path.as_ref().map_or(&own_modules[..], String::as_bytes);
    move_to([context.folder.as_bytes(), context.search_path.as_bytes(), modules]);
    let explanation =
        tools::explain(&Elsewhere { host, context, package: &request.name }, &request);
    move_to([&own[0], &own[1], &own[2]]);
    Some(report::errors(&explanation.ok()?))
}

/// Our interpreter, with the packages that another had.
struct Elsewhere<'a> {
    host: &'a dyn Host,
    context: &'a Context,
    package: &'a [u8],
}

impl Files for Elsewhere<'_> {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        self.host.read(path)
    }

    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        self.host.list(folder)
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        self.host.query(words)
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

impl inspect::Host for Elsewhere<'_> {
    fn survey(&self, extra: &Extra) -> Result<Survey, Fault> {
        let loaded = self.context.loaded.iter().map(|(name, (version, requirer))| {
            (
                name.clone().into(),
                Loaded {
                    version: version.clone().into(),
                    required_by: requirer.clone().map(Into::into),
                },
            )
        });
        let offer = |(version, script): &(String, String)| {
            Some(Offer::new(
                self.package,
                Version::parse(version.as_bytes()).ok()?,
                script.as_bytes(),
                None,
            ))
        };
        Ok(Survey {
            loaded: loaded.collect(),
            known: self.context.offers.iter().filter_map(offer).collect(),
            pins: self
                .context
                .lock
                .as_ref()
                .and_then(|file| job::pins(self.host, file.as_bytes()).ok()),
            ..self.host.survey(extra)?
        })
    }
}
