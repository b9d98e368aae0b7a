//! Why a require has failed in a real run: what only the run shows, or else what the files do.

use super::advice::is_internal_name;
use super::analysis::Analysis;
use super::cause::Cause;
use super::explain;
use super::finding::Finding;
use super::run::{Interpreter, RecordedRun, RunStep};
use crate::discovery::path;
use crate::events::Paths;
use crate::release::FALLS_BACK_TO_GLOBALS;
use crate::resolver::Request;
use crate::script::list;
use crate::text::{Text, lossy};
use crate::toolbox::catalog::{Catalog, CopyKind, Place, Survey, offers_under};
use crate::toolbox::scan::Files;
use crate::version::{Version, satisfies_any};

fn request_of(step: &RunStep) -> Option<Request> {
    let asked = step.asked()?;
    Request::new(asked.name.as_bytes(), &asked.requirements).ok()
}

fn site_of(step: &RunStep) -> Option<Place> {
    let asked = step.asked()?;
    Some(Place::new(asked.file.as_ref()?.as_bytes(), asked.line?))
}

/// `analysis` is of the paths and packages that the interpreter had. `command` is what was run.
pub fn causes(
    analysis: &Analysis,
    interpreter: &Interpreter,
    position: usize,
    command: &[String],
) -> Vec<Finding> {
    let step = &interpreter.steps[position];
    if let Some(finding) =
        endless_search(analysis.catalog, interpreter, position).or_else(|| bare_global(step))
    {
        return analysis.with_fixes(vec![finding]);
    }
    let Some(request) = request_of(step) else { return Vec::new() };
    let mut findings = explain::package(analysis, &request, site_of(step).as_ref()).findings;
    findings.retain(Finding::is_error);
    let requirer = step.parent.and_then(|parent| interpreter.steps[parent].asked());
    if step.is_miss()
        && requirer.is_some_and(|requirer| is_internal_name(&requirer.name, &lossy(&request.name)))
    {
        for finding in &mut findings {
            finding.drop_fix();
        }
    }
    let has_own_source =
        interpreter.fallbacks.iter().any(|note| note.replaced.as_deref() == Some("source"));
    let missed = analysis.catalog.best(&request).filter(|copy| copy.kind == CopyKind::Index);
    match missed.filter(|_| step.is_miss() && has_own_source && !command.is_empty()) {
        Some(copy) => {
            let finding = Finding::error(
                Cause::ReplacedSource { command: command.to_vec() },
                analysis.catalog.place(copy),
            );
            analysis.with_fixes(vec![finding.about(copy.name(), Some(copy.version().as_ref()))])
        }
        None => findings,
    }
}

/// The first require of an index that its own search makes again.
pub fn start_of_recursion(interpreter: &Interpreter) -> Option<usize> {
    let steps = &interpreter.steps;
    let again = steps.iter().position(|step| step.is_recursion)?;
    let is_first = |&outer: &usize| site_of(&steps[outer]) == site_of(&steps[again]);
    interpreter.outwards(again).filter(is_first).last()
}

fn endless_search(
    catalog: &Catalog,
    interpreter: &Interpreter,
    position: usize,
) -> Option<Finding> {
    let start = start_of_recursion(interpreter)?;
    // A require that came to an end has a cause of its own, however long its search took.
    let has_hung = interpreter.steps[position].outcome.is_none()
        && interpreter.outwards(start).any(|outer| outer == position);
    let site = site_of(&interpreter.steps[start]).filter(|_| position == start || has_hung)?;
    let index = catalog.index(site.file.as_ref()?.as_bytes());
    let absent = index.facts.iter().filter_map(|fact| {
        let request = fact.immediate_require()?;
        let is_there =
            catalog.can_satisfy(request) || catalog.survey.loaded.contains_key(&request.name);
        Some((lossy(&request.name), Place::of(&fact.at)?)).filter(|_| !is_there)
    });
    let absent: Vec<_> = absent.collect();
    (!absent.is_empty()).then(|| Finding::error(Cause::EndlessSearch { absent }, site))
}

/// A traceback gives the line of the `namespace eval`, and the line within its script.
fn bare_global(step: &RunStep) -> Option<Finding> {
    let failed = step.failure().filter(|_| !FALLS_BACK_TO_GLOBALS)?;
    let variable = failed.global.clone()?;
    let mut notes = failed
        .traceback
        .lines()
        .filter_map(|line| line.strip_prefix("    (")?.strip_suffix(')'))
        .peekable();
    notes.peek().filter(|note| note.starts_with("in namespace eval "))?;
    let line_of = |note: &str| note.rsplit_once(" script line ")?.1.parse::<usize>().ok();
    let within: usize = notes.map_while(line_of).map(|line| line.saturating_sub(1)).sum();
    let (file, line) = failed.place()?;
    let finding =
        Finding::error(Cause::BareGlobal(variable), Place::new(file.as_bytes(), line + within));
    Some(finding.about(step.asked()?.name.as_bytes(), step.version().map(str::as_bytes)))
}

/// A miss of what an earlier interpreter of the run has on its path. This takes no search.
pub fn not_inherited(
    files: &dyn Files,
    run: &RecordedRun,
    interpreter: &Interpreter,
    position: usize,
) -> Option<Finding> {
    let step = &interpreter.steps[position];
    let request = request_of(step)?;
    let context = &step.failure().filter(|_| step.is_miss())?.context;
    let folders = |list: &str| list::split_owned(list.as_bytes()).unwrap_or_default();
    let absolute =
        |folder: Text| path::join(&[context.folder.as_bytes(), &folder]).unwrap_or(folder);
    let suits = |version: &Version| satisfies_any(version, &request.requirements);
    let earlier = run.interpreters.iter().filter(|other| other.start < interpreter.start);
    let paths: Vec<&Paths> = earlier.flat_map(|other| &other.paths).collect();
    if paths.is_empty() {
        return None;
    }
    let lacking = |own: &str, of: fn(&Paths) -> &str| {
        let own = folders(own);
        let mut all: Vec<Text> = paths
            .iter()
            .flat_map(|paths| folders(of(paths)))
            .filter(|folder| !own.contains(folder))
            .map(absolute)
            .collect();
        all.sort();
        all.dedup();
        all
    };
    let has_index = |folder: &Text| {
        let nothing = Survey::default();
        let offers = offers_under(&Catalog::new(&nothing, files), folder);
        offers.iter().any(|offer| {
            offer.name == request.name
                && Version::parse(&offer.version).is_ok_and(|version| suits(&version))
        })
    };
    let has_module = |folder: &Text| {
        let modules = Survey { module_path: vec![folder.clone()], ..Survey::default() };
        Catalog::new(&modules, files).can_satisfy(&request)
    };
    let of_indexes =
        lacking(&context.search_path, |paths| &paths.search_path).into_iter().find(has_index);
    let of_modules = || {
        lacking(context.module_path.as_ref()?, |paths| &paths.module_path)
            .into_iter()
            .find(has_module)
    };
    let (folder, kind) = of_indexes
        .map(|folder| (folder, CopyKind::Index))
        .or_else(|| Some((of_modules()?, CopyKind::Module)))?;
    let finding = Finding::error(
        Cause::NotInherited { folder: lossy(&folder), kind },
        site_of(step).unwrap_or_default(),
    );
    let nothing = Survey::default();
    Analysis::new(&Catalog::new(&nothing, files))
        .with_fixes(vec![finding.about(&request.name, None)])
        .pop()
}
