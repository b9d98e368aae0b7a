//! From flags and operands to what each command needs, checked and typed.

use std::time::Duration;

use super::parse::{CommandLine, choose};
use super::routes::Settings;
use super::shells::Shell;
use super::table::CACHE_ACTIONS;
use super::{bundle, help};
use crate::discovery::path;
use crate::resolver::{Dialect, Fault, Request};
use crate::text::{Text, lossy, text};
use crate::toolbox::bundle::BundleJob;
use crate::toolbox::lock::job::LockJob;
use crate::toolbox::mkindex::job::Flags;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// What a command line asks for.
pub enum Invocation {
    Print(String),
    Launch(LaunchAction),
    Tool(ToolAction),
}

/// The commands that start a program or prepare for one. A `program` is a name and its arguments.
pub enum LaunchAction {
    Exec { program: Vec<Text> },
    Env { shell: Shell },
    Run { tclsh_arguments: Vec<Text> },
    Trace { program: Vec<Text>, report: Option<Text>, timeline: Option<Text> },
    LockRun { program: Vec<Text>, job: LockJob, only_checks: bool },
}

/// The commands that need an interpreter. `try_for` is the time that `-try` gives each load.
pub enum ToolAction {
    Explain { request: Request, try_for: Option<Duration> },
    Doctor { folders: Vec<Text>, try_for: Option<Duration> },
    List { pattern: Option<Text> },
    Tree { request: Request, as_dot: bool },
    Lock(LockJob),
    Bundle(BundleJob),
    Mkindex { folder: Text, patterns: Vec<Text>, flags: Flags },
    Cache { action: CacheAction, folder: Option<Text> },
    Enable,
    Disable,
}

impl ToolAction {
    /// Whether it is sure to search for packages.
    pub fn searches(&self) -> bool {
        !matches!(self, Self::Mkindex { .. } | Self::Cache { .. } | Self::Enable | Self::Disable)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum CacheAction {
    Status,
    Fill,
    Clear,
}

impl CommandLine {
    pub fn settings(&self) -> Settings {
        Settings {
            path: self.values("path").map(<[u8]>::to_vec).collect(),
            lock: self.value("lock"),
            cache: self.value("cache"),
            autoload: self.has("autoload"),
            bypass: self.has("bypass"),
        }
    }

    /// An error is a wrong use of the program.
    pub fn action(&self) -> Result<Invocation, String> {
        use Invocation::{Launch, Print, Tool};
        use LaunchAction::{Env, Exec, Run};
        use ToolAction::{Doctor, Explain, List, Lock, Mkindex, Tree};

        let command = match (&self.problem, self.command) {
            (Some(problem), _) => return Err(problem.clone()),
            _ if self.has("version") => {
                return Ok(Print(format!("rpackage {}\n", env!("CARGO_PKG_VERSION"))));
            }
            _ if self.has("help") => return Ok(Print(help::of(self.command))),
            (None, None) => return Err("no command given".into()),
            (None, Some(command)) => command,
        };
        let try_for = self.try_for()?;
        Ok(match (command.name, &self.operands[..]) {
            ("exec", _) => Launch(Exec { program: self.program()? }),
            ("env", []) => Launch(Env { shell: self.shell() }),
            ("env", [extra, ..]) => {
                let extra = lossy(extra);
                return Err(format!("env takes only options, not {extra:?}; exec runs a program"));
            }
            ("run", _) => Launch(Run { tclsh_arguments: self.tclsh_arguments()? }),
            ("trace", _) => Launch(self.trace()?),
            ("lock", _) if self.has("run") => Launch(self.lock_run()?),
            ("lock", [script]) => Tool(Lock(self.lock_job(script))),
            ("lock", _) => return Err("expected one script, or -run and a program".into()),
            ("bundle", _) => Tool(ToolAction::Bundle(bundle::job(self)?)),
            ("explain", _) => Tool(Explain { request: self.request()?, try_for }),
            ("doctor", folders) => Tool(Doctor { folders: folders.to_vec(), try_for }),
            ("list", [_, extra, ..]) => {
                return Err(format!("expected one pattern, but there is also {:?}", lossy(extra)));
            }
            ("list", pattern) => Tool(List { pattern: pattern.first().cloned() }),
            ("tree", _) => Tool(Tree { request: self.request()?, as_dot: self.has("dot") }),
            ("mkindex", []) => return Err("expected a folder".into()),
            ("mkindex", [folder, patterns @ ..]) => Tool(Mkindex {
                folder: folder.clone(),
                patterns: patterns.to_vec(),
                flags: Flags { check: self.has("check"), force: self.has("force") },
            }),
            ("enable" | "disable", [extra, ..]) => {
                return Err(format!("{} takes only options, not {:?}", command.name, lossy(extra)));
            }
            ("enable" | "disable", _) if self.has("path") => {
                return Err(format!(
                    "{} has no option -path: auto_path stays as it is",
                    command.name
                ));
            }
            ("enable", _) => Tool(ToolAction::Enable),
            ("disable", _) => Tool(ToolAction::Disable),
            ("cache", _) => Tool(self.cache()?),
            (other, _) => unreachable!("the table has no command {other}"),
        })
    }

    fn try_for(&self) -> Result<Option<Duration>, String> {
        let Some(given) = self.value("timeout").map(|seconds| lossy(&seconds)) else {
            return Ok(self.has("try").then_some(DEFAULT_TIMEOUT));
        };
        match given.parse().ok().filter(|seconds| (0.001..=1e6).contains(seconds)) {
            _ if !self.has("try") => Err("-timeout needs -try".into()),
            Some(seconds) => Ok(Some(Duration::from_secs_f64(seconds))),
            None => Err(format!("-timeout takes a number of seconds, not {given:?}")),
        }
    }

    fn program(&self) -> Result<Vec<Text>, String> {
        if self.operands.is_empty() {
            Err("expected a program to run".into())
        } else {
            Ok(self.operands.clone())
        }
    }

    fn shell(&self) -> Shell {
        self.value("shell").and_then(|name| Shell::named(&name)).unwrap_or(Shell::USUAL)
    }

    fn tclsh_arguments(&self) -> Result<Vec<Text>, String> {
        match self.value("encoding") {
            Some(_) if self.operands.is_empty() => Err("-encoding needs a script".into()),
            Some(name) => Ok([&[text!["-encoding"], name], &self.operands[..]].concat()),
            None => Ok(self.operands.clone()),
        }
    }

    fn trace(&self) -> Result<LaunchAction, String> {
        let report = self.value("o");
        let timeline = self.value("timeline");
        if report.is_some() && report == timeline {
            return Err("-o and -timeline need a file each".into());
        }
        Ok(LaunchAction::Trace { program: self.program()?, report, timeline })
    }

    /// The file is named after the first script on the command line, or else the program.
    fn lock_run(&self) -> Result<LaunchAction, String> {
        let program = self.program()?;
        let script = program.iter().map(Vec::as_slice).find(|word| word.ends_with(b".tcl"));
        let job = self.lock_job(script.unwrap_or(path::tail(&program[0])));
        Ok(LaunchAction::LockRun { program, job, only_checks: self.has("check") })
    }

    fn lock_job(&self, script: &[u8]) -> LockJob {
        LockJob::new(script, self.value("o").as_deref(), self.has("check"), self.has("update"))
            .excluding(self.values("exclude").map(<[u8]>::to_vec).collect())
    }

    fn request(&self) -> Result<Request, String> {
        let exact = self.has("exact").then(|| text!["-exact"]);
        let words: Vec<Text> = exact.into_iter().chain(self.operands.iter().cloned()).collect();
        match Request::from_words(&words, Dialect::Stock) {
            Some(request) => request.map_err(|malformed| lossy(&Fault::from(malformed).message)),
            None if self.has("exact") => Err("-exact needs a package and one version".into()),
            None => Err("expected a package or a script".into()),
        }
    }

    fn cache(&self) -> Result<ToolAction, String> {
        let (action, folder) = match &self.operands[..] {
            [] => ("status", None),
            [action] => (choose("cache", action, CACHE_ACTIONS)?, None),
            [action, folder] => (choose("cache", action, CACHE_ACTIONS)?, Some(folder.clone())),
            _ => return Err("expected one action, and at most one folder".into()),
        };
        let action = match action {
            "fill" => CacheAction::Fill,
            "clear" => CacheAction::Clear,
            _ => CacheAction::Status,
        };
        Ok(ToolAction::Cache { action, folder: folder.or(self.value("cache")) })
    }
}
