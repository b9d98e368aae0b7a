//! Real loads, each in a process of its own.

use std::io::{self, Read, Seek, SeekFrom};
use std::num::NonZero;
use std::thread;
use std::time::Duration;

use super::archives;
use super::exit::EarlyExit;
use super::launch::{Launcher, not_started};
use super::plain_files::posix_fault;
use super::recording::{RunFolder, no_scratch};
use super::remedy::Remedy;
use super::scratch_copy::ScratchCopy;
use super::tclsh::Tclsh;
use super::variables::{CACHE, TRACE};
use crate::discovery::path;
use crate::os::{self, Confined, Supervisor};
use crate::resolver::Request;
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::diagnose::run::{Interpreter, RecordedRun};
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

/// How a load went.
pub struct Loaded {
    pub run: RecordedRun,
    /// The end of what it printed.
    pub output: String,
}

impl Loaded {
    /// The step in which its failure arose, if it has failed.
    pub fn origin(&self) -> Option<(&Interpreter, usize)> {
        let interpreter = self.run.interpreters.first()?;
        Some((interpreter, interpreter.origin_of(interpreter.last_require()?)))
    }
}

/// Real loads, each in a new process of the Tcl that runs the tool.
pub struct Loads<'a> {
    pub tclsh: &'a dyn Tclsh,
    pub launcher: &'a Launcher<'a>,
    /// The time that each load gets.
    pub limit: Duration,
}

impl Loads<'_> {
    /// Our `auto_path` and our module path, which must hold in another working folder.
    fn paths(&self, remedy: &Remedy) -> [Vec<Text>; 2] {
        self.tclsh.query(&[b"::tcl::tm::path", b"list"]);
        let absolute = |it: Text| {
            if path::is_absolute(&it) { it } else { self.tclsh.normalize(&it).unwrap_or(it) }
        };
        let search_path = [self.tclsh.list_in("::auto_path"), remedy.folders.clone()].concat();
        let paths = [search_path, self.tclsh.list_in("::tcl::tm::paths")];
        paths.map(|folders| folders.into_iter().map(absolute).collect())
    }

    /// The folders on both paths, as the system takes them.
    pub fn roots(&self, remedy: &Remedy) -> Vec<Text> {
        self.paths(remedy).iter().flatten().map(|folder| self.tclsh.encode_name(folder)).collect()
    }

    /// Gives a script our zips and our paths.
    fn preamble(&self, remedy: &Remedy, copy: Option<&ScratchCopy>) -> Text {
        let searched = |folder: &Text| match copy {
            Some(copy) => self.tclsh.decode_name(&copy.stand_in(&self.tclsh.encode_name(folder))),
            None => folder.clone(),
        };
        let [search_path, module_path] = self.paths(remedy).map(|folders| {
            list::escape_to_ascii(&list::join(&Vec::from_iter(folders.iter().map(searched))))
        });
        let mount = |(point, file): (Text, Text)| {
            let command = list::join(&[text!["zipfs"], text!["mount"], file, point]);
            text!["catch ", list::escape_to_ascii(&command), "\n"]
        };
        text![
            archives::mounts(self.tclsh).into_iter().flat_map(mount).collect::<Text>(),
            "set auto_path ",
            search_path,
            "\ntcl::tm::path list\nset tcl::tm::paths ",
            module_path,
            "\n"
        ]
    }

    fn begin(
        &self,
        preamble: &[u8],
        remedy: &Remedy,
        request: &Request,
        position: usize,
    ) -> Result<Attempt, EarlyExit> {
        let recording = RunFolder::new()?;
        let [script, work, output] = ["try.tcl", "work", "output"]
            .map(|it| path::child(&recording.scratch.path(), it.as_bytes()));
        let mut words = vec![text!["package"], text!["require"], request.name.clone()];
        words.extend(request.requirements.iter().map(Requirement::text));
        // Without `exit`, a package that uses Tk would wait for events.
        let commands = [&remedy.commands[..], &[list::join(&words)]].concat().join(&b'\n');
        let text = text![preamble, "catch ", list::escape_to_ascii(&commands), "\nexit\n"];
        os::make_folders(&work).and_then(|()| os::append_to(&script, &text)).map_err(no_scratch)?;
        let variables = [(TRACE, &recording.scratch.path()[..]), (CACHE, b"")];
        let mut launch =
            self.launcher.first_interpreter_of(vec![self.tclsh.executable()?, script], &variables);
        let loader_path = remedy.loader_path.clone();
        launch.environment.extend(loader_path.map(|value| ("LD_LIBRARY_PATH".into(), value)));
        let process = Confined::start(&launch, &work, &output, self.limit)
            .map_err(|error| not_started(&launch, &error))?;
        Ok(Attempt { process, recording, position })
    }

    fn load_each(
        &self,
        requests: &[Request],
        remedy: &Remedy,
        preamble: &[u8],
        supervisor: &Supervisor,
    ) -> Result<Vec<Loaded>, EarlyExit> {
        let width = thread::available_parallelism().map_or(1, NonZero::get);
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
                running.push(self.begin(preamble, remedy, request, position)?);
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
            let output = lossy(&self.tclsh.decode_name(&output.unwrap_or_default()));
            done.push((position, Loaded { run: recording.finish(ending).run, output }));
        }
        done.sort_by_key(|(position, _)| *position);
        Ok(done.into_iter().map(|(_, result)| result).collect())
    }

    /// Loads each package as it is.
    pub fn each(&self, requests: &[Request]) -> Result<Vec<Loaded>, EarlyExit> {
        self.supervise(requests, &Remedy::default(), &mut None)
    }

    /// Loads a package as it would be after some fixes. The copy goes if a signal ends us.
    pub fn again(
        &self,
        request: &Request,
        remedy: &Remedy,
        copy: &mut Option<ScratchCopy>,
    ) -> Result<Option<Loaded>, EarlyExit> {
        self.launcher.console.progress(&format!("trying a fix for {}", lossy(&request.name)));
        Ok(self.supervise(std::slice::from_ref(request), remedy, copy)?.pop())
    }

    fn supervise(
        &self,
        requests: &[Request],
        remedy: &Remedy,
        copy: &mut Option<ScratchCopy>,
    ) -> Result<Vec<Loaded>, EarlyExit> {
        let supervisor =
            Supervisor::new().map_err(|error| posix_fault(b"can't start a process: ", &error))?;
        let preamble = self.preamble(remedy, copy.as_ref());
        let runs = self.load_each(requests, remedy, &preamble, &supervisor);
        let interruption = supervisor.interruption();
        drop(supervisor);
        self.launcher.console.progress("");
        if let Some(ending) = interruption {
            drop(copy.take());
            os::end_like(ending);
        }
        runs
    }
}
