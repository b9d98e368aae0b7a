//! Each tool from its arguments to its report.

use super::catalog::Catalog;
use super::doctor::{self, Diagnosis};
use super::explain::{self, Explanation};
use super::listing::{self, Listing};
use super::simulation::Program;
use super::survey::{Extra, Host};
use super::tree::{self, Tree};
use crate::resolver::{Fault, Preference, Request};
use crate::scan::Event;
use crate::script::list;
use crate::text::{Text, lossy, text};

fn with_catalog<T>(
    host: &dyn Host,
    extra: &Extra,
    ask: impl FnOnce(&Catalog) -> T,
) -> Result<T, Fault> {
    Ok(ask(&Catalog::new(&host.survey(extra)?, host)))
}

/// The catalog as a script would see it, with the folders and offers that it adds.
pub fn with_script<T>(
    host: &dyn Host,
    script: &[u8],
    ask: impl FnOnce(&Catalog, &Program) -> T,
) -> Result<T, Fault> {
    let program = Program::script(host, script);
    for fact in &program.facts {
        if let Event::Unusable { file, why } = &fact.event
            && file == script
        {
            let line =
                if fact.at.line > 0 { format!(" on line {}", fact.at.line) } else { String::new() };
            return Err(Fault::new(
                format!("{} {why}{line}", lossy(script)),
                &["RPACKAGE", "SCRIPT"],
            ));
        }
    }
    let (search_path, module_path) = program.folders();
    let mut survey = host.survey(&Extra { search_path, module_path })?;
    survey.known.extend(program.offers());
    if program.prefers_latest() {
        survey.preference = Preference::Latest;
    }
    // A script is judged as it would run, not under a lock that the caller happens to have.
    survey.pins = None;
    Ok(ask(&Catalog::new(&survey, host), &program))
}

pub fn explain(host: &dyn Host, request: &Request) -> Result<Explanation, Fault> {
    with_catalog(host, &Extra::default(), |catalog| explain::explain(catalog, request))
}

pub fn list(host: &dyn Host, pattern: Option<&[u8]>) -> Result<Listing, Fault> {
    let matches = |name: &[u8]| {
        pattern.is_none_or(|pattern| {
            host.query(&[b"::tcl::string::match", pattern, name]).is_some_and(|it| it == b"1")
        })
    };
    with_catalog(host, &Extra::default(), |catalog| listing::listing(catalog, &matches))
}

pub fn doctor(host: &dyn Host, folders: &[Text]) -> Result<Diagnosis, Fault> {
    let mut extra = Extra::default();
    let own_modules =
        host.query(&[b"::tcl::tm::path", b"list"]).and_then(|it| list::split_owned(&it));
    for given in folders {
        let unusable = || {
            Fault::new(
                text!["\"", given, "\" is not a folder that can be read"],
                &["RPACKAGE", "FOLDER"],
            )
        };
        let folder = host.normalize(given).ok_or_else(unusable)?;
        let entries = host.list(&folder).map_err(|_| unusable())?;
        let is_on_path = own_modules.iter().flatten().any(|it| folder.starts_with(&text![it, "/"]));
        if !is_on_path && entries.iter().any(|(name, _)| name.ends_with(b".tm")) {
            extra.module_path.push(folder.clone());
        }
        extra.search_path.push(folder);
    }
    with_catalog(host, &extra, |catalog| doctor::doctor(catalog, &extra.search_path))
}

pub fn tree(host: &dyn Host, request: &Request) -> Result<Tree, Fault> {
    let subject = &request.name[..];
    let looks_like_script = subject.contains(&b'/') || subject.ends_with(b".tcl");
    if !looks_like_script {
        let is_file = host.query(&[b"::file", b"isfile", subject]).is_some_and(|it| it == b"1");
        let of_package = |catalog: &Catalog| {
            (!is_file || catalog.can_satisfy(request))
                .then(|| tree::tree(catalog, &Program::require(request)))
        };
        if let Some(tree) = with_catalog(host, &Extra::default(), of_package)? {
            return Ok(tree);
        }
    }
    with_script(host, subject, tree::tree)
}
