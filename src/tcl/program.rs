//! The `rpackage` program. Its launcher loads the library and calls `main`.
#![forbid(unsafe_code)]

use std::io::IsTerminal;
use std::rc::Rc;

use super::extension::Extension;
use super::ffi::{Flow, Obj, Reply, words};
use super::{help, lock};
use crate::autoload::mkindex;
use crate::inspect::tools as inspect;
use crate::lock::job;
use crate::report::{self as render, Ink, Page, Report};
use crate::resolver::{Dialect, Fault, Outcome, Request};
use crate::text::{Text, lossy};

const FINE: i32 = 0;
const FAULT: i32 = 1;
const WRONG_USE: i32 = 2;

/// Why a command has no report.
enum Stop {
    WrongUse(String),
    /// The message is in the interpreter.
    Failed,
}

impl From<Outcome> for Stop {
    fn from(_: Outcome) -> Self {
        Self::Failed
    }
}

enum Ending {
    Exit(i32),
    /// A script and its arguments.
    Run(Vec<Text>),
}

struct Program<'e> {
    extension: &'e Extension,
    json: bool,
    command: String,
}

pub fn main(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let interp = extension.interp;
    extension.refuse_if_safe("the program")?;
    let arguments: Vec<Text> = words[1..].iter().map(Obj::to_text).collect();
    let mut program = Program { extension, json: false, command: String::new() };
    let status = match program.start(&arguments) {
        Ok(Ending::Exit(status)) => status,
        Ok(Ending::Run(script)) => match program.run(&script) {
            // As under tclsh, what follows is Tk's event loop, if there is one.
            Ok(()) => return Ok(None),
            Err(Outcome::ERROR) => {
                let trace = interp.options(Outcome::ERROR).get("-errorinfo").cloned();
                interp.query(&[
                    Obj::new("::puts"),
                    Obj::new("stderr"),
                    trace.unwrap_or_else(|| interp.result()),
                ]);
                FAULT
            }
            Err(outcome) => return Err(outcome),
        },
        Err(Stop::WrongUse(problem)) => {
            program.complain(&problem, &Obj::new("RPACKAGE USAGE"));
            program.print("stderr", &help::usage(&program.command));
            WRONG_USE
        }
        Err(Stop::Failed) => {
            let code = interp.options(Outcome::ERROR).get("-errorcode").cloned();
            program.complain(
                &lossy(interp.result().bytes()),
                &code.unwrap_or_else(|| Obj::new("NONE")),
            );
            FAULT
        }
    };
    interp.call(&words!["::exit", status.to_string()]).map(|_| None)
}

fn wrong<T>(problem: impl Into<String>) -> Result<T, Stop> {
    Err(Stop::WrongUse(problem.into()))
}

fn is_help(word: &[u8]) -> bool {
    matches!(word, b"--help" | b"-help" | b"-h")
}

/// Takes `flag` out of `words`, and says whether it was there.
fn take_flag(words: &mut Vec<Text>, flag: &str) -> bool {
    let before = words.len();
    words.retain(|word| word != flag.as_bytes());
    words.len() < before
}

fn no_flags(words: &[Text]) -> Result<&[Text], Stop> {
    match words.iter().find(|word| word.starts_with(b"-")) {
        Some(flag) => wrong(format!("unknown option {}", lossy(flag))),
        None => Ok(words),
    }
}

impl Program<'_> {
    fn start(&mut self, mut words: &[Text]) -> Result<Ending, Stop> {
        let mut folders = Vec::new();
        let command = loop {
            let Some((word, rest)) = words.split_first() else { return wrong("no command given") };
            words = rest;
            match (&word[..], rest) {
                (b"-json", _) => self.json = true,
                (b"-path", [folder, rest @ ..]) => {
                    folders.push(folder.clone());
                    words = rest;
                }
                (b"-path", []) => return wrong("-path needs a folder"),
                (b"--version" | b"-version", _) => {
                    return self.say(concat!("rpackage ", env!("CARGO_PKG_VERSION"), "\n"));
                }
                (word, _) if is_help(word) => return self.say(&help::overview()),
                ([b'-', ..], _) => return wrong(format!("unknown option {}", lossy(word))),
                _ => break lossy(word),
            }
        };
        let topic = match words {
            [] if command == "help" => return self.say(&help::overview()),
            [topic, ..] if command == "help" => lossy(topic),
            _ => command.clone(),
        };
        let Some(help) = help::of(&topic) else { return wrong(help::no_such_command(&topic)) };
        // What follows the script of `run` is the script's own.
        let own_words = if command == "run" { &words[..words.len().min(1)] } else { words };
        if command == "help" || own_words.iter().any(|word| is_help(word)) {
            return self.say(&help);
        }
        self.command = command;
        if self.command == "run" {
            self.add_to_search_path(&folders)?;
            return self.prepare_run(words);
        }
        let mut words = words.to_vec();
        self.json |= take_flag(&mut words, "-json");
        while let Some(at) = words.iter().position(|word| word == b"-path") {
            let Some(folder) = words.get(at + 1) else { return wrong("-path needs a folder") };
            folders.push(folder.clone());
            words.drain(at..at + 2);
        }
        self.add_to_search_path(&folders)?;
        self.report(words).map(|fine| Ending::Exit(if fine { FINE } else { FAULT }))
    }

    fn add_to_search_path(&self, folders: &[Text]) -> Result<(), Stop> {
        let interp = self.extension.interp;
        let mut path = Vec::new();
        for folder in folders {
            if !interp.call(&words!["::file", "isdirectory", folder])?.is("1") {
                return wrong(format!("-path {}: no such folder", lossy(folder)));
            }
            path.push(interp.call(&words!["::file", "normalize", folder])?);
        }
        path.extend(
            interp.variable("::auto_path").and_then(|it| it.elements()).unwrap_or_default(),
        );
        Ok(interp.set_variable("::auto_path", &Obj::list(&path))?)
    }

    /// Returns whether all is fine.
    fn report(&self, mut words: Vec<Text>) -> Result<bool, Stop> {
        let extension = self.extension;
        match self.command.as_str() {
            "list" => {
                let ([] | [_]) = no_flags(&words)? else { return wrong("too many arguments") };
                let listing = inspect::list(extension, words.first().map(Vec::as_slice))
                    .map_err(|it| extension.raise(it))?;
                self.show(&listing);
                if listing.packages.is_empty() && !self.json {
                    self.print("stderr", "no package matches\n");
                }
                Ok(listing.is_fine())
            }
            "explain" => {
                no_flags(&words[usize::from(words.first().is_some_and(|it| it == b"-exact"))..])?;
                let Some(request) = Request::from_words(&words, Dialect::Stock) else {
                    return wrong("expected a package");
                };
                let request = request.or_else(|it| wrong(lossy(&Fault::from(it).message)))?;
                let explanation =
                    inspect::explain(extension, &request).map_err(|it| extension.raise(it))?;
                self.show(&explanation);
                Ok(explanation.is_fine())
            }
            "tree" => {
                let as_dot = take_flag(&mut words, "-dot");
                let [subject] = no_flags(&words)? else {
                    return wrong("expected one package or script");
                };
                let tree = inspect::tree(
                    extension,
                    &Request { name: subject.clone(), requirements: Vec::new(), exact: None },
                )
                .map_err(|it| extension.raise(it))?;
                if as_dot {
                    self.print("stdout", &render::dot(&tree))
                } else {
                    self.show(&tree)
                }
                Ok(tree.is_fine())
            }
            "doctor" => {
                let diagnosis = inspect::doctor(extension, no_flags(&words)?)
                    .map_err(|it| extension.raise(it))?;
                self.show(&diagnosis);
                Ok(diagnosis.is_fine())
            }
            "mkindex" => {
                let flags = mkindex::Flags {
                    check: take_flag(&mut words, "-check"),
                    force: take_flag(&mut words, "-force"),
                };
                let [folder, patterns @ ..] = no_flags(&words)? else {
                    return wrong("expected a folder");
                };
                let indexed = mkindex::run(extension, folder, patterns, flags)
                    .map_err(|it| extension.raise(it))?;
                self.show(&indexed);
                Ok(indexed.is_fine())
            }
            _ => {
                let Some(job) = job::Job::parse(&words) else {
                    return wrong("expected one script, and known options");
                };
                let locked = job::run(extension, &job).map_err(|it| extension.raise(it))?;
                self.show(&locked);
                Ok(locked.is_fine())
            }
        }
    }

    fn prepare_run(&self, words: &[Text]) -> Result<Ending, Stop> {
        let (lock_file, script) = match words {
            [flag, file, script @ ..] if flag == b"-lock" && !file.is_empty() => {
                (Some(file), script)
            }
            _ => (None, words),
        };
        if no_flags(&script[..script.len().min(1)])?.is_empty() {
            return wrong("expected a script");
        }
        lock_file.map_or(Ok(()), |file| lock::apply(self.extension, file))?;
        Ok(Ending::Run(script.to_vec()))
    }

    fn run(&self, words: &[Text]) -> Flow {
        let (interp, script) = (self.extension.interp, Obj::new(&words[0]));
        interp.set_variable("::argv0", &script)?;
        interp.set_variable("::argv", &Obj::list_of(&words[1..]))?;
        interp.set_variable("::argc", &Obj::integer(words.len() as i32 - 1))?;
        interp.run_file(&script)
    }

    fn show(&self, report: &dyn Report) {
        if self.json {
            return self.print("stdout", &render::json(&report.data()));
        }
        let mut page = Page::new(wants_colour(&std::io::stdout()));
        report.write(&mut page);
        self.print("stdout", &page.text);
    }

    fn complain(&self, message: &str, code: &Obj) {
        if self.json {
            let code: Vec<String> =
                code.texts().unwrap_or_default().iter().map(|word| lossy(word)).collect();
            return self.print(
                "stdout",
                &render::json(&serde_json::json!({ "error": message, "code": code })),
            );
        }
        let mut page = Page::new(wants_colour(&std::io::stderr()));
        for (position, line) in message.lines().enumerate() {
            page.line(&[
                (Ink::Bad, if position == 0 { "error: " } else { "" }),
                (Ink::Plain, line),
            ]);
        }
        self.print("stderr", &page.text);
    }

    fn say(&self, text: &str) -> Result<Ending, Stop> {
        self.print("stdout", text);
        Ok(Ending::Exit(FINE))
    }

    /// A reader that has gone away, such as `head`, is no error.
    fn print(&self, channel: &str, text: &str) {
        let interp = self.extension.interp;
        interp.query(&words!["::fconfigure", channel, "-profile", "replace"]);
        interp.query(&words!["::puts", "-nonewline", channel, text]);
        interp.query(&words!["::flush", channel]);
    }
}

fn wants_colour(stream: &impl IsTerminal) -> bool {
    let setting = |name: &str| std::env::var_os(name).unwrap_or_default();
    stream.is_terminal() && setting("NO_COLOR").is_empty() && setting("TERM") != "dumb"
}
