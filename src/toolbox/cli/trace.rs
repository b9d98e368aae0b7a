//! `trace` and `lock -run`: a program runs as under `exec`, and its interpreters record.

use super::console::Stream;
use super::explainer::Explainer;
use super::host::{Stop, wrong};
use super::launch::Task;
use super::recording::Recording;
use super::variables::TRACE;
use crate::discovery::path;
use crate::os::{self, Ending};
use crate::resolver::Fault;
use crate::text::{Text, lossy, text};
use crate::toolbox::diagnose::run::RecordedRun;
use crate::toolbox::lock::job::LockJob;
use crate::toolbox::lock::observed;
use crate::toolbox::report::{self, Traced};

impl Task<'_> {
    fn record(&self) -> Result<RecordedRun, Stop> {
        let (mut launch, recording) = (self.launch()?, Recording::new()?);
        launch.environment.push((TRACE.into(), recording.scratch.path()));
        let ending =
            os::run_in_foreground(&launch).map_err(|error| self.not_started(&launch, &error))?;
        Ok(recording.finish(ending))
    }

    /// A long run must not be lost to a slip in the name of a file that is written after it.
    fn check_destination(&self, file: &[u8]) -> Result<(), Stop> {
        let is = |what: &[u8], path: &[u8]| self.host.affirms(&[b"::file", what, path]);
        let folder = self.host.call(&[b"::file", b"dirname", file])?;
        let (problem, code) = if is(b"isdirectory", file) {
            ("it is a folder", "EISDIR")
        } else if !is(b"isdirectory", &folder) {
            ("no such folder", "ENOENT")
        } else if !is(b"writable", if is(b"exists", file) { file } else { &folder }) {
            ("permission denied", "EACCES")
        } else {
            return Ok(());
        };
        Err(Fault::new(text!["can't write ", file, ": ", problem], &["POSIX", code]).into())
    }

    pub fn trace(&self) -> Result<i32, Stop> {
        let (report_file, timeline_file) = (self.given.value("o"), self.given.value("timeline"));
        if report_file.is_some() && report_file == timeline_file {
            return wrong("-o and -timeline need a file each");
        }
        for file in report_file.into_iter().chain(timeline_file) {
            let is_same = |word: &Text| self.host.normalize(word) == self.host.normalize(file);
            if self.host.affirms(&[b"::file", b"isfile", file])
                && self.given.operands.iter().any(is_same)
            {
                return wrong(format!(
                    "the report would overwrite {}, which the program is given",
                    lossy(file)
                ));
            }
            self.check_destination(file)?;
        }
        let (run, explainer) = (self.record()?, Explainer::new(self.host));
        let causes = run.interpreters.iter().map(|it| explainer.causes(it)).collect();
        let command = self.given.operands.iter().map(|word| lossy(word)).collect();
        let traced = Traced { command, causes, run: &run };
        let saved =
            report_file.map(|it| self.console.save(it, &self.console.render(&traced, false)));
        // The run cannot be had again, so a report that could not be saved is shown.
        if !matches!(saved, Some(Ok(()))) {
            let report = self.console.render(&traced, os::wants_colour(&std::io::stderr()));
            self.console.print(Stream::Error, &report)?;
        }
        if let Some(file) = timeline_file {
            self.console.save(file, &self.console.to_json(report::timeline(&run)))?;
        }
        saved.transpose()?;
        Ok(os::end_like(run.ending))
    }

    pub fn lock_run(&self) -> Result<i32, Stop> {
        // The file is named after the first script on the command line, or else the program.
        let operands = &self.given.operands;
        let script = operands.iter().map(Vec::as_slice).find(|word| word.ends_with(b".tcl"));
        let subject = script.or(operands.first().map(|program| path::tail(program)));
        let job = self.lock_job(subject.unwrap_or_default());
        observed::check_file(self.host, &job)?;
        if !self.given.has("check") {
            self.check_destination(job.file())?;
        }
        let run = self.record()?;
        let problem = match run.ending {
            Ending::Exit(0) if run.interpreters.is_empty() => {
                "no Tcl interpreter with rpackage ran".into()
            }
            Ending::Exit(0) => return self.console.show(&observed::pin(self.host, &job, &run)?),
            ending => format!("the program {}", report::how_it_ended(ending)),
        };
        let message = format!("{problem}, so nothing is pinned");
        Err(Fault::new(message, &["RPACKAGE", "LOCK", "RUN"]).into())
    }

    pub fn lock_job(&self, script: &[u8]) -> LockJob {
        LockJob::new(
            script,
            self.given.value("o"),
            self.given.has("check"),
            self.given.has("update"),
        )
    }
}
