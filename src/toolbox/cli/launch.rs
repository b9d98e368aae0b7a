//! `exec`, `env` and `run`.

use std::io;

use super::console::Console;
use super::exit::{EarlyExit, FINE};
use super::installation::Installation;
use super::routes::{LaunchEnvironment, Route, Settings, VariableChange};
use super::shells::Shell;
use super::variables::{EXPLAIN, KEEP};
use crate::os::{self, Launch};
use crate::resolver::Fault;
use crate::text::{Text, lossy, text};
use crate::toolbox::startup::has_tcl_beyond_preload;

/// What the commands that start a program have in common. Names are as the system takes them.
pub struct Launcher<'a> {
    pub console: &'a Console<'a>,
    pub installation: &'a Installation,
    pub settings: &'a Settings,
    /// The shell that the user has chosen.
    pub tclsh: Option<Text>,
}

/// With the exit status that a shell gives.
pub fn not_started(launch: &Launch, error: &io::Error) -> EarlyExit {
    let program = &launch.words[0];
    let mut message = text!["can't run ", program, ": ", os::reason(error)];
    if program.ends_with(b".tcl") && os::is_file(program) {
        message.extend(text!["\nto run a script, write: tclsh ", program]);
    }
    EarlyExit::Failed(
        Fault::new(message, &["RPACKAGE", "EXEC"]),
        if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 },
    )
}

pub fn become_program(launch: &Launch) -> Result<i32, EarlyExit> {
    os::replace_process(launch).map_err(|error| not_started(launch, &error))
}

impl Launcher<'_> {
    /// For every interpreter of `program`, and of all that it starts.
    pub fn environment_for(&self, program: &[u8], is_recorded: bool) -> LaunchEnvironment {
        let route = Route::for_program(self.installation, program);
        // A Tcl that escapes a lock or a trace must at least say so. To tell can take a while.
        let needs_second_route = matches!(route, Route::Preload(_))
            && (is_recorded || self.settings.lock.is_some())
            && os::find_program(program).is_some_and(|file| has_tcl_beyond_preload(&file));
        let mut environment = LaunchEnvironment::new(self.installation, route, self.settings);
        if needs_second_route {
            environment.add_route(self.installation, Route::Autoload);
        }
        // Not under `env`, where a user who takes our variables away means that.
        if self.settings.lock.is_some() {
            environment.set(KEEP, b"1");
        }
        environment
    }

    /// A tclsh that is no wrapper, with rpackage and `variables` in its first interpreter alone.
    pub fn first_interpreter_of(&self, words: Vec<Text>, variables: &[(&str, &[u8])]) -> Launch {
        let mut environment =
            LaunchEnvironment::new(self.installation, Route::InitScript, self.settings);
        for (name, value) in variables {
            environment.set(name, value);
        }
        environment.limit_to_first_interpreter();
        environment.around(words)
    }

    pub fn exec(&self, program: Vec<Text>) -> Result<i32, EarlyExit> {
        become_program(&self.environment_for(&program[0], false).around(program))
    }

    pub fn run(&self, tclsh: Text, arguments: Vec<Text>) -> Result<i32, EarlyExit> {
        become_program(
            &self.first_interpreter_of([vec![tclsh], arguments].concat(), &[(EXPLAIN, b"1")]),
        )
    }

    pub fn env(&self, shell: Shell) -> Result<i32, EarlyExit> {
        let route = Route::for_profile(self.installation, self.settings);
        let environment = LaunchEnvironment::new(self.installation, route, self.settings);
        let command = |(name, change): &(String, VariableChange)| {
            shell.command(name, change).ok_or_else(|| {
                let shell = shell.name();
                let message = format!("{name} would hold a character that {shell} cannot be given");
                Fault::new(message, &["RPACKAGE", "SHELL"])
            })
        };
        let text = if self.console.json {
            let values = environment.values().into_iter();
            let fields = values.map(|(name, value)| (name, lossy(&value).into()));
            self.console.to_json(serde_json::Value::Object(fields.collect())).into_bytes()
        } else {
            environment.0.iter().map(command).collect::<Result<Vec<_>, _>>()?.concat()
        };
        self.console.print_bytes(&text).map(|()| FINE)
    }
}
