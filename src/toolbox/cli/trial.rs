//! `-try`: each package is loaded for real, in a process of its own.

use std::io::{self, Read, Seek, SeekFrom};
use std::num::NonZero;
use std::thread;
use std::time::Duration;

use super::archives;
use super::exit::{EarlyExit, wrong};
use super::explainer::Explainer;
use super::launch::{Launcher, not_started};
use super::plain_files::posix_fault;
use super::recording::{RunFolder, no_scratch};
use super::tclsh::Tclsh;
use super::variables::{CACHE, TRACE};
use crate::discovery::path;
use crate::os::{self, Confined, Supervisor};
use crate::resolver::{Dialect, Request};
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::diagnose::run::RecordedRun;
use crate::toolbox::diagnose::{Diagnosis, Listed, tools};
use crate::toolbox::report::{Trial, TriedAll, TriedOne};
use crate::version::Requirement;

/// How many bytes of what a load prints are shown.
const OUTPUT_KEPT: u64 = 1000;

/// A load under way. The fields are dropped in order, so the process ends before its folder goes.
struct Attempt {
    process: Confined,
    recording: RunFolder,
    position: usize,
}

/// The end of a file, since a load that hangs may have printed a great deal.
fn end_of(file: &[u8]) -> io::Result<Text> {
    let mut file = os::open_for_ranges(file)?;
    let mut end = Text::new();
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(OUTPUT_KEPT)))?;
    file.take(OUTPUT_KEPT).read_to_end(&mut end)?;
    Ok(end)
}

/// Real loads, each in a new process of the Tcl that runs the tool.
pub struct Trials<'a> {
    pub tclsh: &'a dyn Tclsh,
    pub launcher: &'a Launcher<'a>,
    /// The time that each load gets.
    pub limit: Duration,
}

impl Trials<'_> {
    /// Gives a script our zips and our paths, which must hold in another working folder.
    fn preamble(&self) -> Text {
        self.tclsh.query(&[b"::tcl::tm::path", b"list"]);
        let absolute = |variable: &str| {
            let folders = self.tclsh.list_in(variable).into_iter();
            let folders = folders.map(|it| {
                if path::is_absolute(&it) { it } else { self.tclsh.normalize(&it).unwrap_or(it) }
            });
            list::escape_to_ascii(&list::join(&folders.collect::<Vec<_>>()))
        };
        let mount = |(point, file): (Text, Text)| {
            let command = list::join(&[text!["zipfs"], text!["mount"], file, point]);
            text!["catch ", list::escape_to_ascii(&command), "\n"]
        };
        text![
            archives::mounts(self.tclsh).into_iter().flat_map(mount).collect::<Text>(),
            "set auto_path ",
            absolute("::auto_path"),
            "\ntcl::tm::path list\nset tcl::tm::paths ",
            absolute("::tcl::tm::paths"),
            "\n"
        ]
    }

    fn begin(
        &self,
        preamble: &[u8],
        request: &Request,
        position: usize,
    ) -> Result<Attempt, EarlyExit> {
        let recording = RunFolder::new()?;
        let [script, work, output] = ["try.tcl", "work", "output"]
            .map(|it| path::child(&recording.scratch.path(), it.as_bytes()));
        let mut words = vec![text!["package"], text!["require"], request.name.clone()];
        words.extend(request.requirements.iter().map(Requirement::text));
        // Without `exit`, a package that uses Tk would wait for events.
        let text =
            text![preamble, "catch ", list::escape_to_ascii(&list::join(&words)), "\nexit\n"];
        os::make_folders(&work).and_then(|()| os::append_to(&script, &text)).map_err(no_scratch)?;
        let variables = [(TRACE, &recording.scratch.path()[..]), (CACHE, b"")];
        let launch =
            self.launcher.first_interpreter_of(vec![self.tclsh.executable()?, script], &variables);
        let process = Confined::start(&launch, &work, &output, self.limit)
            .map_err(|error| not_started(&launch, &error))?;
        Ok(Attempt { process, recording, position })
    }

    /// Each run, and what it printed.
    fn load_each(
        &self,
        requests: &[Request],
        supervisor: &Supervisor,
    ) -> Result<Vec<(RecordedRun, Text)>, EarlyExit> {
        let width = thread::available_parallelism().map_or(1, NonZero::get);
        let preamble = self.preamble();
        let mut waiting = requests.iter().enumerate();
        let mut running = Vec::new();
        let mut done = Vec::new();
        while done.len() < requests.len() && supervisor.interruption().is_none() {
            for (position, request) in waiting.by_ref().take(width - running.len()) {
                if requests.len() > 1 {
                    self.launcher.console.progress(&format!(
                        "loading {} of {}: {}",
                        position + 1,
                        requests.len(),
                        lossy(&request.name)
                    ));
                }
                running.push(self.begin(&preamble, request, position)?);
            }
            let ended = running
                .iter_mut()
                .enumerate()
                .find_map(|(at, it)| Some((at, it.process.ending()?)));
            let Some((at, ending)) = ended else {
                thread::sleep(Duration::from_millis(1));
                continue;
            };
            let Attempt { process, recording, position } = running.swap_remove(at);
            drop(process);
            let output = end_of(&path::child(&recording.scratch.path(), b"output"));
            let output = self.tclsh.decode_name(&output.unwrap_or_default());
            done.push((position, (recording.finish(ending).run, output)));
        }
        done.sort_by_key(|(position, _)| *position);
        Ok(done.into_iter().map(|(_, result)| result).collect())
    }

    fn try_each(&self, requests: &[Request]) -> Result<Vec<Trial>, EarlyExit> {
        let supervisor =
            Supervisor::new().map_err(|error| posix_fault(b"can't start a process: ", &error))?;
        let runs = self.load_each(requests, &supervisor);
        let interruption = supervisor.interruption();
        drop(supervisor);
        self.launcher.console.progress("");
        if let Some(ending) = interruption {
            os::end_like(ending);
        }
        let explainer = Explainer::new(self.tclsh);
        let judge = |(request, (run, output)): (&Request, (RecordedRun, Text))| {
            Trial::new(request, &run, &lossy(&output), self.limit, |interpreter, at| {
                explainer.cause_in_trial(interpreter, at)
            })
        };
        Ok(requests.iter().zip(runs?).map(judge).collect())
    }

    pub fn explain(&self, request: &Request) -> Result<TriedOne, EarlyExit> {
        let read = tools::explain(self.tclsh, request)?;
        if read.is_script {
            let advice = format!("to run a script, use: rpackage trace tclsh {}", read.name);
            return wrong(format!("-try loads a package; {advice}"));
        }
        let trial = self.try_each(std::slice::from_ref(request))?.remove(0);
        Ok(TriedOne { read, trial })
    }

    pub fn doctor(&self, read: Diagnosis, folders: &[Text]) -> Result<TriedAll, EarlyExit> {
        let extra = tools::folders_to_examine(self.tclsh, folders)?;
        self.tclsh.search_first(&extra.search_path)?;
        for folder in &extra.module_path {
            self.tclsh.query(&[b"::tcl::tm::path", b"add", folder]);
        }
        let trials = self.try_each(&self.versions_in(&extra.search_path)?)?;
        Ok(TriedAll { read, trials })
    }

    /// A require for each version that these folders offer, or with none, that any does.
    fn versions_in(&self, folders: &[Text]) -> Result<Vec<Request>, EarlyExit> {
        let is_within = |file: &String| {
            folders.is_empty()
                || folders.iter().any(|it| file.as_bytes().starts_with(&path::child(it, b"")))
        };
        let request = |it: Listed| {
            let is_wanted = !it.shadowed && !it.loaded && is_within(it.place.file.as_ref()?);
            let request = Request::exact(it.name.as_bytes(), it.version.as_bytes(), Dialect::Stock);
            request.ok().filter(|_| is_wanted)
        };
        Ok(tools::list(self.tclsh, None)?.packages.into_iter().filter_map(request).collect())
    }
}
