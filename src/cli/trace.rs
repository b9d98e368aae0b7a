//! `trace` and `lock -run`: a program runs as under `exec`, and its interpreters record.

use super::console::Stream;
use super::host::{FAULT, Stop};
use super::launch::Task;
use super::recording::{Explainer, Recording};
use super::variables::TRACE;
use crate::discovery::path;
use crate::inspect::run::Run;
use crate::lock::job::Job;
use crate::lock::observed;
use crate::os::{self, Ending};
use crate::report::{self, Traced};
use crate::resolver::Fault;
use crate::text::{lossy, text};

impl Task<'_> {
    fn record(&self) -> Result<Run, Stop> {
        let (mut launch, recording) = (self.launch()?, Recording::new()?);
        launch.environment.push((TRACE.into(), recording.scratch.path()));
        let ending =
            os::run_in_foreground(&launch).map_err(|error| self.not_started(&launch, &error))?;
        Ok(recording.finish(ending))
    }

    pub fn trace(&self) -> Result<i32, Stop> {
        // A long run must not be lost to a slip in a name.
        for file in ["o", "timeline"].into_iter().filter_map(|flag| self.given.value(flag)) {
            if self.host.call(&[
                b"::file",
                b"isdirectory",
                &self.host.call(&[b"::file", b"dirname", file])?,
            ])? != b"1"
            {
                return Err(Fault::new(
                    text!["can't write ", file, ": no such folder"],
                    &["POSIX", "ENOENT"],
                )
                .into());
            }
        }
        let (run, mut explainer) = (self.record()?, Explainer::new(self.host));
        let causes = run.interpreters.iter().map(|interpreter| {
            interpreter
                .root_failures()
                .into_iter()
                .map(|at| (at, explainer.causes(interpreter, at)))
                .collect()
        });
        let command = self.given.operands.iter().map(|word| lossy(word)).collect();
        let traced = Traced { command, causes: causes.collect(), run: &run };
        match self.given.value("o") {
            Some(file) => self.host.replace(
                file,
                self.console.unicode(&self.console.render(&traced, false)).as_bytes(),
            )?,
            None => self.console.print(
                Stream::Error,
                &self.console.render(&traced, os::wants_colour(&std::io::stderr())),
            )?,
        }
        if let Some(file) = self.given.value("timeline") {
            self.host.replace(file, self.console.to_json(report::timeline(&run)).as_bytes())?;
        }
        Ok(os::end_like(run.ending))
    }

    pub fn lock_run(&self) -> Result<i32, Stop> {
        let operands = &self.given.operands;
        let script = operands.iter().map(Vec::as_slice).find(|word| word.ends_with(b".tcl"));
        let subject =
            script.or(operands.first().map(|program| path::tail(program))).unwrap_or_default();
        let job = Job::new(
            subject,
            self.given.value("o"),
            self.given.has("check"),
            self.given.has("update"),
        );
        observed::check_file(self.host, &job)?;
        let run = self.record()?;
        let problem = match run.ending {
            Ending::Exit(0) if run.interpreters.is_empty() => {
                "no Tcl interpreter with rpackage ran".into()
            }
            Ending::Exit(0) => return self.console.show(&observed::pin(self.host, &job, &run)?),
            ending => format!("the program {}", report::how_it_ended(ending)),
        };
        Err(Stop::Failed(
            Fault::new(format!("{problem}, so nothing is pinned"), &["RPACKAGE", "LOCK", "RUN"]),
            FAULT,
        ))
    }
}
