//! From the command line to the exit status.

use super::console::{Console, Stream};
use super::help;
use super::host::{FAULT, FINE, Host, Installation, Stop, WRONG_USE, wrong};
use super::launch::Task;
use super::parse::Invocation;
use crate::resolver::{Dialect, Fault, Request};
use crate::text::{Text, lossy, text};
use crate::toolbox::diagnose::tools;
use crate::toolbox::lock::job;
use crate::toolbox::mkindex::job as mkindex;
use crate::toolbox::report::{self, Report};

pub fn main(host: &dyn Host, installation: &Installation, arguments: &[Text]) -> i32 {
    let given = Invocation::parse(arguments);
    let console = Console { host, json: given.has("json") };
    match start(&console, installation, &given) {
        Ok(status) => status,
        Err(Stop::WrongUse(problem)) => {
            console.complain(&Fault::new(problem, &["RPACKAGE", "USAGE"]));
            drop(console.print(Stream::Error, &help::reminder(given.command)));
            WRONG_USE
        }
        Err(Stop::Failed(fault, status)) => {
            console.complain(&fault);
            status
        }
    }
}

fn start(console: &Console, installation: &Installation, given: &Invocation) -> Result<i32, Stop> {
    let (host, say) = (console.host, |text: &str| console.print(Stream::Out, text).map(|()| FINE));
    let command = match (&given.problem, given.command) {
        (Some(problem), _) => return wrong(problem),
        _ if given.has("version") => {
            return say(concat!("rpackage ", env!("CARGO_PKG_VERSION"), "\n"));
        }
        _ if given.has("help") => return say(&help::of(given.command)),
        (None, None) => return wrong("no command given"),
        (None, Some(command)) => command,
    };
    if given.has("timeout") && !given.has("try") {
        return wrong("-timeout needs -try");
    }
    let mut folders = Vec::new();
    for folder in given.values("path") {
        if host.call(&[b"::file", b"isdirectory", folder])? != b"1" {
            return wrong(format!("-path {}: no such folder", lossy(folder)));
        }
        folders.push(host.call(&[b"::file", b"normalize", folder])?);
    }
    host.search_first(&folders)?;
    if let Some(folder) = given.value("cache") {
        host.call(&[b"::rpackage::configure", b"-cache", folder])?;
    }
    let task = Task { host, console, installation, given, folders };
    match command.name {
        "explain" if given.has("try") => task.try_request(&task.request()?),
        "explain" => console.show(&tools::explain(host, &task.request()?)?),
        "doctor" if given.has("try") => task.try_all(),
        "doctor" => console.show(&tools::doctor(host, &given.operands)?),
        "list" => task.list(),
        "tree" => task.tree(),
        "trace" => task.trace(),
        "exec" => task.exec(),
        "env" => task.env(),
        "run" => task.run(),
        "lock" if given.has("run") => task.lock_run(),
        "lock" => task.lock(),
        "mkindex" => task.mkindex(),
        "cache" => task.cache(),
        other => unreachable!("the table has no command {other}"),
    }
}

impl Task<'_> {
    fn request(&self) -> Result<Request, Stop> {
        let exact = self.given.has("exact").then(|| text!["-exact"]);
        let words: Vec<Text> =
            exact.into_iter().chain(self.given.operands.iter().cloned()).collect();
        match Request::from_words(&words, Dialect::Stock) {
            Some(request) => {
                request.or_else(|malformed| wrong(lossy(&Fault::from(malformed).message)))
            }
            None if self.given.has("exact") => wrong("-exact needs a package and one version"),
            None => wrong("expected a package or a script"),
        }
    }

    fn list(&self) -> Result<i32, Stop> {
        let pattern = match &self.given.operands[..] {
            [_, extra, ..] => {
                return wrong(format!(
                    "expected one pattern, but there is also {:?}",
                    lossy(extra)
                ));
            }
            pattern => pattern.first().map(Vec::as_slice),
        };
        let listing = tools::list(self.host, pattern)?;
        if listing.packages.is_empty() && !self.console.json {
            self.console.print(
                Stream::Error,
                &format!("no package matches {}\n", lossy(pattern.unwrap_or(b"*"))),
            )?;
        }
        self.console.show(&listing)
    }

    fn tree(&self) -> Result<i32, Stop> {
        let tree = tools::tree(self.host, &self.request()?)?;
        if !self.given.has("dot") {
            return self.console.show(&tree);
        }
        self.console
            .print_utf8(&report::dot(&tree))
            .map(|()| if tree.is_fine() { FINE } else { FAULT })
    }

    fn lock(&self) -> Result<i32, Stop> {
        let [script] = &self.given.operands[..] else {
            return wrong("expected one script, or -run and a program");
        };
        self.console.show(&job::run(self.host, &self.lock_job(script))?)
    }

    fn mkindex(&self) -> Result<i32, Stop> {
        let [folder, more @ ..] = &self.given.operands[..] else {
            return wrong("expected a folder");
        };
        let flags =
            mkindex::Flags { check: self.given.has("check"), force: self.given.has("force") };
        self.console.show(&mkindex::run(self.host, folder, more, flags)?)
    }
}
