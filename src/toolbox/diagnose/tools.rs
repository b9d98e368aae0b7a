//! Each tool from its arguments to its report.

use super::advice;
use super::analysis::Analysis;
use super::cause::Cause;
use super::definers::Definers;
use super::doctor::{self, Diagnosis};
use super::explain::{self, Explanation};
use super::finding::Finding;
use super::listing::{self, PackageList};
use super::run::Interpreter;
use super::run_causes;
use super::tree::{self, Tree};
use crate::discovery::path;
use crate::events::IndexTrouble;
use crate::resolver::{Fault, Preference, Request};
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::catalog::{
    Asker, Catalog, ExtraFolders, SearchRoots, Survey, Surveyor, WrittenOffer, is_managed,
    offers_in,
};
use crate::toolbox::scan::{Action, Files, Unusable};
use crate::toolbox::simulate::Program;

fn analyse<T>(
    host: &dyn Surveyor,
    extra: &ExtraFolders,
    ask: impl FnOnce(&Analysis) -> T,
) -> Result<T, Fault> {
    Ok(ask(&Analysis::new(&Catalog::new(&host.survey(extra)?, host))))
}

/// The installation as a script would see it, with the folders and offers that it adds.
pub fn with_script<T>(
    host: &dyn Surveyor,
    script: &[u8],
    ask: impl for<'c> FnOnce(&Analysis<'c>, &'c Program) -> T,
) -> Result<T, Fault> {
    with_program(host, &read_program(host, script)?, |_| {}, ask)
}

/// Fails if the script itself is of no use.
pub fn read_program(host: &dyn Surveyor, script: &[u8]) -> Result<Program, Fault> {
    let program = Program::script(host, script);
    for statement in &program.statements {
        if let Action::Unusable { file, why } = &statement.action
            && file == script
            && *why != Unusable::NotUtf8
        {
            let line = if statement.at.line > 0 {
                format!(" on line {}", statement.at.line)
            } else {
                String::new()
            };
            return Err(Fault::new(
                format!("{} {why}{line}", lossy(script)),
                &["RPACKAGE", "SCRIPT"],
            ));
        }
    }
    Ok(program)
}

/// Like [`with_script`]. `narrow` may take packages out of the catalog first.
pub fn with_program<T>(
    host: &dyn Surveyor,
    program: &Program,
    narrow: impl FnOnce(&mut Catalog),
    ask: impl for<'c> FnOnce(&Analysis<'c>, &'c Program) -> T,
) -> Result<T, Fault> {
    let folders = program.folders();
    let mut survey = host.survey(&folders)?;
    survey.known.extend(program.offers());
    if program.prefers_latest() {
        survey.preference = Preference::Latest;
    }
    // A script is judged as it would run, not under a lock that the caller happens to have.
    survey.pins = None;
    survey.asker = Asker {
        starters: vec![program.title.clone()],
        search_path: folders.search_path.clone(),
        module_path: folders.module_path.clone(),
        library_path: None,
    };
    let mut catalog = Catalog::new(&survey, host);
    catalog.search_roots = SearchRoots::new(host, &folders);
    narrow(&mut catalog);
    Ok(ask(&Analysis::new(&catalog), program))
}

/// A name is a script's if it looks like a path, or if there is such a file and no such package.
fn package_or_script<T>(
    host: &dyn Surveyor,
    request: &Request,
    of_package: impl FnOnce(&Analysis) -> T,
    of_script: impl for<'c> FnOnce(&Analysis<'c>, &'c Program) -> T,
) -> Result<T, Fault> {
    let name = &request.name[..];
    let is_file = host.affirms(&[b"::file", b"isfile", name]);
    let looks_like_path = name.contains(&b'/') || name.ends_with(b".tcl");
    let may_be_script = request.requirements.is_empty() && (is_file || looks_like_path);
    if !(may_be_script && is_file && looks_like_path) {
        let ask = |analysis: &Analysis| {
            let is_package = analysis.catalog.can_satisfy(request)
                || analysis.catalog.survey.loaded.contains_key(name);
            (is_package || !may_be_script).then(|| of_package(analysis))
        };
        if let Some(answer) = analyse(host, &ExtraFolders::default(), ask)? {
            return Ok(answer);
        }
    }
    with_script(host, name, of_script)
}

pub fn explain(host: &dyn Surveyor, request: &Request) -> Result<Explanation, Fault> {
    package_or_script(
        host,
        request,
        |analysis| explain::package(analysis, request, None),
        explain::script,
    )
}

/// Why a require of a real run has failed. `host` has the paths that its interpreter had.
pub fn explain_step(
    host: &dyn Surveyor,
    interpreter: &Interpreter,
    position: usize,
    command: &[String],
) -> Result<Vec<Finding>, Fault> {
    analyse(host, &ExtraFolders::default(), |analysis| {
        run_causes::causes(analysis, interpreter, position, command)
    })
}

pub fn definers(host: &dyn Surveyor) -> Result<Definers, Fault> {
    analyse(host, &ExtraFolders::default(), |analysis| Definers::new(analysis.catalog))
}

/// The offers that an edit of the user's own index may bring back: those behind a guard that asks
/// for an older major version, and those of an index that fails.
pub fn held_back(host: &dyn Surveyor) -> Result<Vec<WrittenOffer>, Fault> {
    analyse(host, &ExtraFolders::default(), |analysis| {
        let catalog = analysis.catalog;
        let failures = catalog.survey.search.failures.iter();
        let failures = failures.filter(|it| it.trouble == IndexTrouble::Error);
        let mut offers: Vec<_> = failures.flat_map(|it| offers_in(catalog, &it.file)).collect();
        for guard in analysis.hidden.guarded() {
            if let Cause::Guard { open_ended: Some(_), is_decided: true, .. } = guard.cause {
                offers.push(WrittenOffer {
                    name: guard.package.clone().unwrap_or_default().into(),
                    version: guard.version.clone().unwrap_or_default().into(),
                    place: guard.place.clone(),
                });
            }
        }
        offers.retain(|offer| {
            catalog.copies(&offer.name).is_empty()
                && offer.place.file.as_ref().is_some_and(|it| !is_managed(host, it.as_bytes()))
        });
        offers
    })
}

/// Gives a finding its fix, where that takes no search.
pub fn with_fix(files: &dyn Files, finding: Finding) -> Finding {
    advice::with_fix(&Catalog::new(&Survey::default(), files), finding, None)
}

pub fn tree(host: &dyn Surveyor, request: &Request) -> Result<Tree, Fault> {
    let require = Program::require(request);
    package_or_script(host, request, |analysis| tree::tree(analysis, &require), tree::tree)
}

pub fn list(host: &dyn Surveyor, pattern: Option<&[u8]>) -> Result<PackageList, Fault> {
    let matches = |name: &[u8]| {
        pattern.is_none_or(|glob| host.affirms(&[b"::tcl::string::match", glob, name]))
    };
    analyse(host, &ExtraFolders::default(), |analysis| listing::listing(analysis, &matches))
}

pub fn doctor(host: &dyn Surveyor, folders: &[Text]) -> Result<Diagnosis, Fault> {
    let extra = folders_to_examine(host, folders)?;
    analyse(host, &extra, |analysis| doctor::doctor(analysis, &extra.search_path))
}

/// How the folders that `doctor` is given have to be searched.
pub fn folders_to_examine(host: &dyn Surveyor, folders: &[Text]) -> Result<ExtraFolders, Fault> {
    let mut extra = ExtraFolders::default();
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
        let is_on_path =
            own_modules.iter().flatten().any(|root| folder.starts_with(&text![root, "/"]));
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
