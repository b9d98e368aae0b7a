//! `exec`, `env` and `run`: the environment that gets rpackage into a program's interpreters.

use std::io;

use super::console::Console;
use super::host::{FINE, Host, Installation, Stop, wrong};
use super::parse::Invocation;
use super::shells;
use super::variables::{
    AUTOLOAD, BUILD, BYPASS, CACHE, EXPLAIN, LOCK, ONCE, OWN_LIBRARY, PATH, TCL_LIBRARY,
};
use crate::discovery::path;
use crate::os::{self, Launch};
use crate::resolver::Fault;
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::lock::job;

/// One command of the program, with all that it may need.
pub struct Task<'a> {
    pub host: &'a dyn Host,
    pub console: &'a Console<'a>,
    pub installation: &'a Installation,
    pub given: &'a Invocation,
    /// Those of `-path`.
    pub folders: Vec<Text>,
}

pub type Environment = Vec<(String, Text)>;

impl Task<'_> {
    /// A name that holds after the program has changed its folder.
    fn absolute(&self, name: &[u8]) -> Text {
        os::absolute(&self.host.encode_name(name))
    }

    /// What is not given here is inherited, so that one `exec` can run inside another.
    pub fn environment(&self) -> Result<Environment, Stop> {
        let mut environment = vec![(TCL_LIBRARY.into(), self.absolute(&self.installation.boot))];
        let is_ours = |folder: &Text| os::is_file(&path::child(folder, b"without.tcl"));
        let own = os::variable(TCL_LIBRARY).filter(|folder| !folder.is_empty() && !is_ours(folder));
        environment.extend(own.map(|folder| (OWN_LIBRARY.into(), folder)));
        for (version, library) in &self.installation.builds {
            environment.push((
                format!("{BUILD}{}", lossy(version).replace('.', "_")),
                self.absolute(library),
            ));
        }
        if let Some(file) = self.given.value("lock") {
            job::pins(self.host, file)?;
            environment.push((LOCK.into(), self.absolute(file)));
        }
        if let Some(folder) = self.given.value("cache") {
            environment.push((
                CACHE.into(),
                if folder == b"auto" { folder.to_vec() } else { self.absolute(folder) },
            ));
        }
        let switches = [("autoload", AUTOLOAD), ("bypass", BYPASS)].into_iter();
        environment.extend(
            switches
                .filter(|(flag, _)| self.given.has(flag))
                .map(|(_, name)| (name.into(), text!["1"])),
        );
        if !self.folders.is_empty() {
            let inherited =
                os::variable(PATH).and_then(|it| list::split_owned(&self.host.decode_name(&it)));
            let inherited = inherited.into_iter().flatten().filter(|it| !self.folders.contains(it));
            let folders: Vec<Text> = self.folders.iter().cloned().chain(inherited).collect();
            environment.push((PATH.into(), self.host.encode_name(&list::join(&folders))));
        }
        Ok(environment)
    }

    /// The operands, which end the command line. Tcl's strings may not hold all that is in them.
    fn native_operands(&self) -> Vec<Text> {
        let operands = &self.given.operands;
        let agree = |raw: &Vec<Text>| {
            raw.iter().zip(operands).all(|(raw, word)| raw == word || !word.is_ascii())
        };
        let raw = os::last_arguments(operands.len()).filter(agree);
        raw.unwrap_or_else(|| operands.iter().map(|word| self.host.encode_name(word)).collect())
    }

    /// The program that the operands name.
    pub fn launch(&self) -> Result<Launch, Stop> {
        if self.given.operands.is_empty() {
            return wrong("expected a program to run");
        }
        Ok(Launch { words: self.native_operands(), environment: self.environment()? })
    }

    /// The Tcl that runs us, with rpackage in its first interpreter alone.
    pub fn launch_tclsh(&self, arguments: Vec<Text>, more: Environment) -> Result<Launch, Stop> {
        let mut environment = [self.environment()?, more].concat();
        let names = environment.iter().map(|(name, _)| name.as_str()).chain([ONCE]);
        let before = names.map(|name| {
            let value = os::variable(name).map(|value| self.host.decode_name(&value));
            list::join(&[name.into()].into_iter().chain(value).collect::<Vec<Text>>())
        });
        let before = self.host.encode_name(&list::join(&before.collect::<Vec<_>>()));
        environment.push((ONCE.into(), before));
        let tclsh = self.host.encode_name(&self.host.call(&[b"::tcl::info::nameofexecutable"])?);
        Ok(Launch { words: [vec![tclsh], arguments].concat(), environment })
    }

    pub fn exec(&self) -> Result<i32, Stop> {
        self.become_program(&self.launch()?)
    }

    pub fn run(&self) -> Result<i32, Stop> {
        let encoding =
            self.given.value("encoding").map(|name| vec![text!["-encoding"], name.to_vec()]);
        if encoding.is_some() && self.given.operands.is_empty() {
            return wrong("-encoding needs a script");
        }
        let arguments = [encoding.unwrap_or_default(), self.native_operands()].concat();
        self.become_program(&self.launch_tclsh(arguments, vec![(EXPLAIN.into(), text!["1"])])?)
    }

    fn become_program(&self, launch: &Launch) -> Result<i32, Stop> {
        os::replace_process(launch).map_err(|error| self.not_started(launch, &error))
    }

    /// With the exit status that a shell gives.
    pub fn not_started(&self, launch: &Launch, error: &io::Error) -> Stop {
        let program = self.host.decode_name(&launch.words[0]);
        let mut message = text!["can't run ", program, ": ", os::reason(error)];
        if program.ends_with(b".tcl") && os::is_file(&launch.words[0]) {
            message.extend(text!["\nto run a script, write: tclsh ", program]);
        }
        Stop::Failed(
            Fault::new(message, &["RPACKAGE", "EXEC"]),
            if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 },
        )
    }

    pub fn env(&self) -> Result<i32, Stop> {
        if let Some(extra) = self.given.operands.first() {
            return wrong(format!(
                "env takes only options, not {:?}; exec runs a program",
                lossy(extra)
            ));
        }
        let (environment, shell) =
            (self.environment()?, lossy(self.given.value("shell").unwrap_or(shells::USUAL)));
        if self.console.json {
            let fields = environment
                .iter()
                .map(|(name, value)| (name.clone(), lossy(&self.host.decode_name(value)).into()));
            return self
                .console
                .print_utf8(&self.console.to_json(serde_json::Value::Object(fields.collect())))
                .map(|()| FINE);
        }
        let assign = |(name, value): &(String, Text)| {
            let refusal = || {
                Fault::new(
                    format!("{name} would hold a character that {shell} cannot be given"),
                    &["RPACKAGE", "SHELL"],
                )
            };
            shells::assignment(&shell, name, value).ok_or_else(refusal)
        };
        self.console
            .print_native(&environment.iter().map(assign).collect::<Result<Vec<_>, _>>()?.concat())
            .map(|()| FINE)
    }
}
