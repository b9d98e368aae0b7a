//! `bundle`: its arguments, and the two runs of `-run`.

use super::exit::EarlyExit;
use super::launch::{Launcher, not_started};
use super::parse::CommandLine;
use super::recording::RunFolder;
use super::routes::{LaunchEnvironment, Route, Settings};
use super::tclsh::Tclsh;
use super::variables::{TRACE, TRACE_FILES};
use crate::discovery::path;
use crate::os;
use crate::resolver::Fault;
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::bundle::{self, BundleJob, Bundler, Form, Watched};
use crate::toolbox::catalog::Surveyor;

pub fn job(line: &CommandLine) -> Result<BundleJob, String> {
    let all = |name: &str| line.values(name).map(<[u8]>::to_vec).collect::<Vec<_>>();
    let Some((script, arguments)) = line.operands.split_first() else {
        return Err("expected a script".into());
    };
    if let Some(extra) = arguments.first().filter(|_| !line.has("run")) {
        let extra = lossy(extra);
        return Err(format!(
            "expected one script, but there is also {extra:?}; its arguments follow -run"
        ));
    }
    let Some(folder) = line.value("o") else {
        let hint = if arguments.is_empty() { "" } else { ", before -run" };
        return Err(format!("expected a folder to write: -o DIR{hint}"));
    };
    if let Some(name) = all("include").iter().find(|name| all("exclude").contains(name)) {
        return Err(format!("{} is both included and excluded", lossy(name)));
    }
    let with_tcl = if line.has("with-tcl") { Form::WithTcl } else { Form::Plain };
    Ok(BundleJob {
        script: script.clone(),
        folder,
        added: all("add"),
        included: all("include"),
        excluded: all("exclude"),
        lock: line.value("lock"),
        form: if line.has("one-file") { Form::OneFile } else { with_tcl },
        run: line.has("run").then(|| arguments.to_vec()),
    })
}

pub fn run(tclsh: &dyn Tclsh, launcher: &Launcher, job: &BundleJob) -> Result<i32, EarlyExit> {
    let input = tclsh.query(&[b"::tell", b"stdin"]).filter(|position| position != b"-1");
    let bundled = bundle::run(&Host { tclsh, launcher, input }, job);
    launcher.console.progress("");
    launcher.console.show(&bundled?)
}

struct Host<'h> {
    tclsh: &'h dyn Tclsh,
    launcher: &'h Launcher<'h>,
    /// Where standard input began, if it is a file, which both runs can then read.
    input: Option<Text>,
}

impl Host<'_> {
    fn watch(
        &self,
        words: &[Text],
        settings: &Settings,
        path: Option<Text>,
    ) -> Result<Watched, EarlyExit> {
        let installation = self.launcher.installation;
        let recording = RunFolder::new()?;
        // A bundle does not heed TCLLIBPATH, which the other route goes by.
        let route = installation.preload().map_or(Route::InitScript, Route::Preload);
        let mut environment = LaunchEnvironment::new(installation, route, settings);
        environment.set(TRACE, &recording.scratch.path());
        environment.set(TRACE_FILES, b"1");
        if let Some(path) = path {
            environment.set("PATH", &path);
        }
        let mut words: Vec<Text> = words.iter().map(|word| self.encode(word)).collect();
        if self.launcher.console.json {
            // Standard output is for the report alone.
            words.splice(..0, ["/bin/sh", "-c", "exec \"$@\" >&2", "sh"].map(Text::from));
        }
        if let Some(position) = &self.input {
            self.tclsh.query(&[b"::seek", b"stdin", position]);
        }
        let launch = environment.around(words);
        let ending =
            os::run_in_foreground(&launch).map_err(|error| not_started(&launch, &error))?;
        let run = recording.finish(ending).run;
        let process = run.interpreters.first().map_or(0, |first| first.identity.process);
        let files = self.files_noted(&recording, process);
        Ok(Watched { run, files })
    }

    /// What `boot/record.tcl` has noted for a process.
    fn files_noted(&self, recording: &RunFolder, process: u32) -> Vec<(Text, u64)> {
        let installation = self.launcher.installation;
        let notes = path::child(&recording.scratch.path(), &text![process.to_string(), ".files"]);
        let notes = os::read_any(&notes).ok().and_then(|text| list::split_owned(&text));
        let start = (recording.start / 1_000_000, recording.start % 1_000_000 * 1000);
        let start = (start.0 as i64, start.1 as i64);
        let mut files = Vec::new();
        for [time, file] in notes.unwrap_or_default().as_chunks().0 {
            let native = self.encode(file);
            let is_ours = native.starts_with(&installation.boot)
                || installation.builds.iter().any(|(_, library)| *library == native);
            // A time that lies ahead comes from a file server's clock, and says nothing.
            let is_new = |changed| (start..=os::unix_time()).contains(&changed);
            if !is_ours && os::stamp(&native).is_ok_and(|stamp| !is_new(stamp.changed)) {
                let time: u64 = lossy(time).parse().unwrap_or_default();
                files.push((file.clone(), time.saturating_sub(recording.start)));
            }
        }
        files
    }
}

fn fault_of(exit: EarlyExit) -> Fault {
    match exit {
        EarlyExit::Failed(fault, _) => fault,
        EarlyExit::WrongUse(problem) => Fault::new(problem, &["RPACKAGE", "USAGE"]),
    }
}

impl Bundler for Host<'_> {
    fn tcl(&self) -> &dyn Surveyor {
        self.tclsh
    }

    fn encode(&self, name: &[u8]) -> Text {
        self.tclsh.encode_name(name)
    }

    fn decode(&self, native: &[u8]) -> Text {
        self.tclsh.decode_name(native)
    }

    fn run_original(&self, words: &[Text]) -> Result<Watched, Fault> {
        self.watch(words, self.launcher.settings, None).map_err(fault_of)
    }

    fn run_bundle(&self, words: &[Text]) -> Result<Watched, Fault> {
        // The starter takes the first shell on PATH, and that must be the one of the first run.
        let shell = os::real_path(&self.tclsh.executable()?);
        let is_found =
            |name: &[u8]| os::find_program(name).is_none_or(|it| os::real_path(&it) == shell);
        let is_first = os::find_program(path::tail(&shell)).is_some()
            && is_found(path::tail(&shell))
            && is_found(b"tclsh");
        let folder = path::dirname(&shell).filter(|_| !is_first);
        let path = folder.map(|it| text![it, ":", os::variable("PATH").unwrap_or_default()]);
        self.watch(words, &Settings::default(), path).map_err(fault_of)
    }

    fn progress(&self, line: &str) {
        self.launcher.console.progress(line);
    }
}
