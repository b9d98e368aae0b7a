//! Reads the binary of a `load` that has really failed, with the words that it really had.

use super::cause::Cause;
use super::faults::cause_in_binary;
use super::finding::Finding;
use super::run::RunStep;
use crate::discovery::path;
use crate::events::FailedLoad;
use crate::os::IS_WINDOWS;
use crate::text::{Text, lossy};
use crate::toolbox::catalog::{Catalog, Place, offers_in};
use crate::toolbox::scan::binary::{Loader, Problem};
use crate::toolbox::scan::{LoadCall, Unusable};

/// What is wrong with the binary that has made this step fail.
pub fn finding(catalog: &Catalog, step: &RunStep) -> Option<Finding> {
    let loader = Loader::new(catalog.files)?;
    let read = |load: &FailedLoad| {
        let place = match &load.site {
            Some((file, line)) => Place::new(file.as_bytes(), *line),
            None => place_of_offer(catalog, step).unwrap_or_default(),
        };
        let call = call_of(load)?;
        let home = place.file.as_ref().and_then(|file| path::dirname(file.as_bytes()));
        let problem = loader.check(&call, home).err()?.problem;
        is_borne_out(&problem, &load.message)
            .then(|| Finding::error(cause_in_binary(&call, problem), place))
    };
    let finding = match step.fatal_load() {
        Some(load) => read(load)?,
        // A package may try several files and then raise an error of its own. One that is there
        // says more than one that is not.
        None if gives_up(step) => {
            let is_there =
                |it: &Finding| !matches!(it.cause, Cause::Unusable { why: Unusable::Missing, .. });
            step.failed_loads.iter().filter_map(read).max_by_key(is_there)?
        }
        None => return None,
    };
    let script = finding.place.file.as_ref().map(|file| lossy(path::tail(file.as_bytes())));
    let name = step.asked().map(|asked| asked.name.clone()).or(script);
    let name = name.unwrap_or("the program".into());
    Some(finding.about(name.as_bytes(), step.version().map(str::as_bytes)))
}

/// Whether the error is the package's own, or the lack of what a binary would have brought. Any
/// other error of Tcl's has nothing to do with a `load` that was caught.
fn gives_up(step: &RunStep) -> bool {
    step.failure().is_some_and(|failed| {
        let lacks = ["TCL PACKAGE UNPROVIDED", "TCL LOOKUP COMMAND"];
        !failed.code.starts_with("TCL ") || lacks.iter().any(|code| failed.code.starts_with(code))
    })
}

/// The `package ifneeded` whose script the step ran.
pub fn place_of_offer(catalog: &Catalog, step: &RunStep) -> Option<Place> {
    let origin = step.origin.as_ref()?.as_bytes();
    let name = step.asked()?.name.as_bytes();
    let version = step.version()?.as_bytes();
    let mut offers = offers_in(catalog, origin).into_iter();
    let offer = offers.find(|offer| offer.name == name && offer.version == version);
    Some(offer.map_or_else(|| Place::new(origin, 0), |offer| offer.place))
}

/// `None` for what is linked into the program.
fn call_of(load: &FailedLoad) -> Option<LoadCall> {
    let flags = load.words.iter().take_while(|word| word.starts_with('-')).count();
    let name = load.words.get(flags).filter(|name| !name.is_empty())?.as_bytes();
    let folder = load.folder.as_bytes();
    Some(LoadCall {
        file: if name.contains(&b'/') { path::join(&[folder, name])? } else { name.to_vec() },
        prefix: Some(load.words.get(flags + 1).cloned().map(Text::from).unwrap_or_default()),
        is_lazy: load.words[..flags].iter().any(|flag| flag.starts_with("-l")),
        working_folder: Some(folder.to_vec()),
    })
}

/// The program may have libraries and symbols that our Tcl lacks, so these must be in its error.
fn is_borne_out(problem: &Problem, message: &str) -> bool {
    match problem {
        Problem::LibraryNotFound { name, .. } => IS_WINDOWS || message.contains(name),
        Problem::UndefinedSymbols(names) => names.iter().any(|name| message.contains(name)),
        Problem::Unusable(Unusable::Missing) => !message.contains("symbol"),
        _ => true,
    }
}
