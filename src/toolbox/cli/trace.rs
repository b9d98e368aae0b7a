//! `trace` and `lock -run`: a program runs as under `exec`, and its interpreters record.

use super::console::Stream;
use super::exit::{EarlyExit, wrong};
use super::launch::{Launcher, not_started};
use super::plain_files::PlainFiles;
use super::recording::{Recorded, RunFolder};
use super::variables::TRACE;
use crate::discovery::path;
use crate::os::{self, Ending};
use crate::resolver::Fault;
use crate::text::{Text, lossy, text};
use crate::toolbox::lock::job::LockJob;
use crate::toolbox::lock::observed;
use crate::toolbox::report::{self, Traced, TracedWithStartup};

/// A long run must not be lost to a slip in the name of a file that is written after it.
fn check_destination(file: &[u8]) -> Result<(), Fault> {
    let whole = os::absolute(file);
    let folder = path::dirname(&whole).unwrap_or(b"/");
    let (problem, code) = if os::is_folder(file) {
        ("it is a folder", "EISDIR")
    } else if !os::is_folder(folder) {
        ("no such folder", "ENOENT")
    } else if !os::is_writable(if os::stamp(file).is_ok() { file } else { folder }) {
        ("permission denied", "EACCES")
    } else {
        return Ok(());
    };
    Err(Fault::new(text!["can't write ", file, ": ", problem], &["POSIX", code]))
}

impl Launcher<'_> {
    fn record(&self, program: Vec<Text>, recording: &RunFolder) -> Result<Recorded, EarlyExit> {
        let mut environment = self.environment_for(&program[0], true);
        environment.set(TRACE, &recording.scratch.path());
        let launch = environment.around(program);
        let ending =
            os::run_in_foreground(&launch).map_err(|error| not_started(&launch, &error))?;
        Ok(recording.finish(ending))
    }

    pub fn trace(
        &self,
        program: Vec<Text>,
        report_file: Option<&[u8]>,
        timeline_file: Option<&[u8]>,
    ) -> Result<i32, EarlyExit> {
        for file in report_file.into_iter().chain(timeline_file) {
            let is_same = |word: &Text| os::normalize(word) == os::normalize(file);
            if os::is_file(file) && program.iter().any(is_same) {
                let file = lossy(file);
                return wrong(format!(
                    "the report would overwrite {file}, which the program is given"
                ));
            }
            check_destination(file)?;
        }
        let command: Vec<_> = program.iter().map(|word| lossy(word)).collect();
        let recording = RunFolder::new()?;
        let recorded = self.record(program, &recording)?;
        let (causes, unexplained) = self.causes(&recorded, &command);
        let run = &recorded.run;
        drop(recording);
        let problems = recorded.problems();
        let requires = &Traced { command, causes, run };
        let traced = TracedWithStartup { requires, problems, unexplained };
        let saved =
            report_file.map(|file| self.console.save(file, &self.console.render(&traced, false)));
        // The run cannot be had again, so a report that could not be saved is shown.
        if !matches!(saved, Some(Ok(()))) {
            let report = self.console.render(&traced, os::wants_colour(&std::io::stderr()));
            self.console.print(Stream::Error, &report)?;
        }
        if let Some(file) = timeline_file {
            self.console.save(file, &self.console.to_json(report::timeline(run)))?;
        }
        saved.transpose()?;
        Ok(os::end_like(run.ending))
    }

    pub fn lock_run(
        &self,
        program: Vec<Text>,
        job: &LockJob,
        only_checks: bool,
    ) -> Result<i32, EarlyExit> {
        observed::check_file(&PlainFiles, job)?;
        if !only_checks {
            check_destination(job.file())?;
        }
        let recorded = self.record(program, &RunFolder::new()?)?;
        let run = &recorded.run;
        let problem = match run.ending {
            Ending::Exit(0) if run.interpreters.is_empty() => {
                "no Tcl interpreter with rpackage ran".into()
            }
            Ending::Exit(0) => return self.console.show(&observed::pin(&PlainFiles, job, run)?),
            ending => format!("the program {}", report::how_it_ended(ending)),
        };
        let mut message = format!("{problem}, so nothing is pinned");
        for problem in recorded.problems() {
            message += &format!("\n{}", report::plain_finding(&problem));
        }
        Err(Fault::new(message, &["RPACKAGE", "LOCK", "RUN"]).into())
    }
}
