//! `rpackage::explain`, `doctor`, `tree` and `list`.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::disk::Disk;
use super::extension::Extension;
use super::ffi::{Flow, Obj, Reply, words};
use super::report;
use super::survey::{Extra, survey};
use crate::discovery::scan::{Event, Files};
use crate::inspect::{self, Catalog, Diagnosis, Explanation, Listing, Program, Tree};
use crate::resolver::{Preference, Request};
use crate::text::{Text, lossy, text};

pub fn define(extension: &Rc<Extension>) {
    extension.define("::rpackage::explain", |extension, words| {
        let usage =
            || extension.interp.wrong_arguments(&words[..1], c"?-exact? package ?requirement ...?");
        let dialect = extension.database.borrow().dialect;
        let request = Request::from_words(&words[1..], dialect).ok_or_else(usage)?;
        reply(extension, explain(extension, &request.map_err(|it| extension.raise(it))?))
    });
    extension.define("::rpackage::doctor", |extension, words| {
        reply(
            extension,
            doctor(extension, &words[1..].iter().map(Obj::to_text).collect::<Vec<_>>()),
        )
    });
    extension.define("::rpackage::tree", |extension, words| match words {
        [_, subject] => reply(extension, tree(extension, subject.bytes())),
        _ => Err(extension.interp.wrong_arguments(&words[..1], c"packageOrScript")),
    });
    extension.define("::rpackage::list", |extension, words| match words {
        [_] | [_, _] => reply(extension, list(extension, words.get(1).map(Obj::bytes))),
        _ => Err(extension.interp.wrong_arguments(&words[..1], c"?pattern?")),
    });
}

fn reply(extension: &Extension, report: Flow<impl serde::Serialize>) -> Reply {
    report::reply(extension.interp, &report?)
}

fn with_catalog<T>(
    extension: &Extension,
    extra: &Extra,
    ask: impl FnOnce(&Catalog) -> T,
) -> Flow<T> {
    Ok(ask(&Catalog::new(&survey(extension, extra)?, &Disk(extension.interp))))
}

/// The catalog as a script would see it, with the folders and offers that it adds.
pub fn with_script<T>(
    extension: &Extension,
    script: &[u8],
    ask: impl FnOnce(&Catalog, &Program) -> T,
) -> Flow<T> {
    extension.refuse_if_safe("inspection")?;
    let disk = Disk(extension.interp);
    let program = Program::script(&disk, script);
    for fact in &program.facts {
        if let Event::Unusable { file, why } = &fact.event
            && file == script
        {
            let line =
                if fact.at.line > 0 { format!(" on line {}", fact.at.line) } else { String::new() };
            return Err(extension
                .interp
                .raise(format!("{} {why}{line}", lossy(script)), &["RPACKAGE", "SCRIPT"]));
        }
    }
    let (search_path, module_path) = program.folders();
    let mut survey = survey(extension, &Extra { search_path, module_path })?;
    survey.known.extend(program.offers());
    if program.prefers_latest() {
        survey.preference = Preference::Latest;
    }
    // A script is judged as it would run, not under a lock that the caller happens to have.
    survey.pins = None;
    Ok(ask(&Catalog::new(&survey, &disk), &program))
}

pub fn explain(extension: &Extension, request: &Request) -> Flow<Explanation> {
    with_catalog(extension, &Extra::default(), |catalog| inspect::explain(catalog, request))
}

pub fn list(extension: &Extension, pattern: Option<&[u8]>) -> Flow<Listing> {
    let matches = |name: &[u8]| {
        let answer = pattern
            .map(|pattern| extension.interp.query(&words!["::tcl::string::match", pattern, name]));
        answer.is_none_or(|answer| answer.is_some_and(|it| it.is("1")))
    };
    with_catalog(extension, &Extra::default(), |catalog| inspect::listing(catalog, &matches))
}

pub fn doctor(extension: &Extension, folders: &[Text]) -> Flow<Diagnosis> {
    extension.refuse_if_safe("inspection")?;
    let (disk, mut extra) = (Disk(extension.interp), Extra::default());
    let own_modules =
        extension.interp.query(&words!["::tcl::tm::path", "list"]).and_then(|it| it.texts());
    for given in folders {
        let unusable = || {
            extension.interp.raise(
                text!["\"", given, "\" is not a folder that can be read"],
                &["RPACKAGE", "FOLDER"],
            )
        };
        let folder = disk.normalize(given).ok_or_else(unusable)?;
        let entries = disk.list(&folder).map_err(|_| unusable())?;
        let is_on_path = own_modules.iter().flatten().any(|it| folder.starts_with(&text![it, "/"]));
        if !is_on_path && entries.iter().any(|(name, _)| name.ends_with(b".tm")) {
            extra.module_path.push(folder.clone());
        }
        extra.search_path.push(folder);
    }
    with_catalog(extension, &extra, |catalog| inspect::doctor(catalog, &extra.search_path))
}

pub fn tree(extension: &Extension, subject: &[u8]) -> Flow<Tree> {
    extension.refuse_if_safe("inspection")?;
    let looks_like_script = subject.contains(&b'/') || subject.ends_with(b".tcl");
    if !looks_like_script {
        let is_file = extension
            .interp
            .query(&words!["::file", "isfile", subject])
            .is_some_and(|it| it.is("1"));
        let request = Request { name: subject.to_vec(), requirements: Vec::new(), exact: None };
        let of_package = |catalog: &Catalog| {
            (!is_file || catalog.can_satisfy(&request))
                .then(|| inspect::tree(catalog, &Program::require(&request)))
        };
        if let Some(tree) = with_catalog(extension, &Extra::default(), of_package)? {
            return Ok(tree);
        }
    }
    with_script(extension, subject, inspect::tree)
}
