//! Why a require has failed in a real run: what only the run shows, or else what the files do.

use super::advice::is_internal_name;
use super::analysis::Analysis;
use super::cause::Cause;
use super::finding::Finding;
use super::run::{Interpreter, RecordedRun, RunStep};
use super::{elsewhere, explain, failed_loads};
use crate::discovery::path;
use crate::events::{Paths, RequireContext};
use crate::release::{FALLS_BACK_TO_GLOBALS, MAJOR};
use crate::resolver::Request;
use crate::script::list;
use crate::text::{Text, contains, lossy};
use crate::toolbox::catalog::{Asker, Catalog, CopyKind, Place, Survey};
use crate::toolbox::scan::Files;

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
    let of_binary = failed_loads::finding(analysis.catalog, step);
    let mut of_binary = analysis.with_fixes(Vec::from_iter(of_binary));
    let Some(request) = request_of(step) else { return of_binary };
    let mut findings = explain::package(analysis, &request, site_of(step).as_ref()).findings;
    findings.retain(Finding::is_error);
    of_binary.retain(|seen| findings.iter().all(|read| read.cause != seen.cause));
    findings.splice(..0, of_binary);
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

/// The command that made a require fail, as nearly as that is known.
pub fn place_of_failure(files: &dyn Files, step: &RunStep, is_outermost: bool) -> Place {
    if let Some((file, line)) = step.raised_at() {
        return Place::new(file.as_bytes(), line);
    }
    // With no file in its traceback, the error arose in the load script itself.
    let is_in_load_script = step.failure().is_some_and(|failed| {
        !failed.traceback.contains("\n    (file \"") && !failed.code.contains("PROVIDE")
    });
    let nothing = Survey::default();
    let offer = || failed_loads::place_of_offer(&Catalog::new(&nothing, files), step);
    match (is_in_load_script.then(offer).flatten(), step.file()) {
        (Some(offer), _) => offer,
        (_, Some(loading)) => Place::new(loading.as_bytes(), 0),
        _ => site_of(step).filter(|_| !is_outermost).unwrap_or_default(),
    }
}

/// What the program that had this context has done to its paths.
pub fn asker_of(interpreter: &Interpreter, context: &RequireContext) -> Asker {
    let folders = |list: &str| list::split_owned(list.as_bytes()).unwrap_or_default();
    let program = interpreter.identity.program.as_bytes();
    let library = context.library.as_bytes();
    let mut of_tcl = folders(&context.package_path);
    of_tcl.extend(path::dirname(library).map(Text::from));
    of_tcl.extend(path::dirname(program).and_then(path::dirname).map(|it| path::child(it, b"lib")));
    let mut search_path = folders(&context.search_path);
    search_path.retain(|folder| !of_tcl.contains(folder) && !folder.starts_with(library));
    // Each of Tcl's own folders of modules has its version in the name.
    let mut module_path = folders(context.module_path.as_deref().unwrap_or_default());
    module_path.retain(|folder| !contains(folder, &format!("/tcl{MAJOR}")));
    let absolute = |folder: Text| match &folder[..] {
        [b'~', ..] => folder,
        _ => path::join(&[context.folder.as_bytes(), &folder]).unwrap_or(folder),
    };
    let scripts = context.start.script.iter().map(|script| script.clone().into_bytes());
    Asker {
        starters: scripts.chain([program.to_vec()]).collect(),
        search_path: search_path.into_iter().map(absolute).collect(),
        module_path: module_path.into_iter().map(absolute).collect(),
        library_path: Some(context.start.library_path.clone().into()),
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
    let absent = index.statements.iter().filter_map(|statement| {
        let request = statement.immediate_require()?;
        let is_there =
            catalog.can_satisfy(request) || catalog.survey.loaded.contains_key(&request.name);
        Some((lossy(&request.name), Place::of(&statement.at)?)).filter(|_| !is_there)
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
    let nothing = Survey::default();
    let catalog = Catalog::new(&nothing, files);
    let has = |folder: &Text, kind| elsewhere::copy_in(&catalog, folder, kind, &request).is_some();
    let has_index = |folder: &Text| has(folder, CopyKind::Index);
    let has_module = |folder: &Text| has(folder, CopyKind::Module);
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
    Analysis::new(&catalog).with_fixes(vec![finding.about(&request.name, None)]).pop()
}
