//! Each tool from its arguments to its report.

use super::catalog::Catalog;
use super::doctor::{self, Diagnosis};
use super::explain::{self, Explanation};
use super::inquiry::Inquiry;
use super::listing::{self, Listing};
use super::program::Program;
use super::reach::Reach;
use super::survey::{Extra, Host};
use super::tree::{self, Tree};
use crate::discovery::path;
use crate::resolver::{Fault, Preference, Request};
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::scan::Event;

fn inquire<T>(host: &dyn Host, extra: &Extra, ask: impl FnOnce(&Inquiry) -> T) -> Result<T, Fault> {
    Ok(ask(&Inquiry::new(&Catalog::new(&host.survey(extra)?, host))))
}

/// The installation as a script would see it, with the folders and offers that it adds.
pub fn with_script<T>(
    host: &dyn Host,
    script: &[u8],
    ask: impl for<'c> FnOnce(&Inquiry<'c>, &'c Program) -> T,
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
    let folders = program.folders();
    let mut survey = host.survey(&folders)?;
    survey.known.extend(program.offers());
    if program.prefers_latest() {
        survey.preference = Preference::Latest;
    }
    // A script is judged as it would run, not under a lock that the caller happens to have.
    survey.pins = None;
    let mut catalog = Catalog::new(&survey, host);
    catalog.reach = Reach::new(host, &folders);
    Ok(ask(&Inquiry::new(&catalog), &program))
}

/// A name is a script's if it looks like a path, or if there is such a file and no such package.
fn package_or_script<T>(
    host: &dyn Host,
    request: &Request,
    of_package: impl FnOnce(&Inquiry) -> T,
    of_script: impl for<'c> FnOnce(&Inquiry<'c>, &'c Program) -> T,
) -> Result<T, Fault> {
    let name = &request.name[..];
    let is_file = host.affirms(&[b"::file", b"isfile", name]);
    let looks_like_path = name.contains(&b'/') || name.ends_with(b".tcl");
    let may_be_script = request.requirements.is_empty() && (is_file || looks_like_path);
    if !(may_be_script && is_file && looks_like_path) {
        let ask = |inquiry: &Inquiry| {
            let is_package = inquiry.catalog.can_satisfy(request)
                || inquiry.catalog.survey.loaded.contains_key(name);
            (is_package || !may_be_script).then(|| of_package(inquiry))
        };
        if let Some(answer) = inquire(host, &Extra::default(), ask)? {
            return Ok(answer);
        }
    }
    with_script(host, name, of_script)
}

pub fn explain(host: &dyn Host, request: &Request) -> Result<Explanation, Fault> {
    package_or_script(host, request, |it| explain::package(it, request), explain::script)
}

/// For packages alone, with one search for all.
pub fn explain_each(host: &dyn Host, requests: &[Request]) -> Result<Vec<Explanation>, Fault> {
    let ask = |inquiry: &Inquiry| requests.iter().map(|it| explain::package(inquiry, it)).collect();
    inquire(host, &Extra::default(), ask)
}

pub fn tree(host: &dyn Host, request: &Request) -> Result<Tree, Fault> {
    let require = Program::require(request);
    package_or_script(host, request, |it| tree::tree(it, &require), tree::tree)
}

pub fn list(host: &dyn Host, pattern: Option<&[u8]>) -> Result<Listing, Fault> {
    let matches =
        |name: &[u8]| pattern.is_none_or(|it| host.affirms(&[b"::tcl::string::match", it, name]));
    inquire(host, &Extra::default(), |inquiry| listing::listing(inquiry.catalog, &matches))
}

pub fn doctor(host: &dyn Host, folders: &[Text]) -> Result<Diagnosis, Fault> {
    let extra = folders_to_examine(host, folders)?;
    inquire(host, &extra, |inquiry| doctor::doctor(inquiry, &extra.search_path))
}

/// How the folders that `doctor` is given have to be searched.
pub fn folders_to_examine(host: &dyn Host, folders: &[Text]) -> Result<Extra, Fault> {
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
        // In a starkit, `main.tcl` puts `lib` on the path.
        let has = |name: &str, is_folder: bool| entries.contains(&(name.into(), is_folder));
        if has("main.tcl", false) && has("lib", true) {
            extra.search_path.push(path::child(&folder, b"lib"));
        }
        extra.search_path.push(folder);
    }
    Ok(extra)
}
