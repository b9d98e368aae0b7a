//! `rpackage::lock`, and running under a lock file.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::extension::Extension;
use super::ffi::{Flow, Obj, Reply};
use super::report;
use crate::lock::job::{self, Job};
use crate::resolver::{self, Database, Request};

pub fn command(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let interp = extension.interp;
    let usage = || interp.wrong_arguments(&words[..1], c"?-check? ?-update? script ?-o file?");
    let locked = job::run(&**extension, &Job::parse(&words[1..]).ok_or_else(usage)?)
        .map_err(|it| extension.raise(it))?;
    if locked.stale && !locked.written {
        let changes: String = locked.changes.iter().map(|change| format!("\n  {change}")).collect();
        let message = format!("lock file \"{}\" is stale or missing{changes}", locked.file);
        return Err(interp.raise(message, &["RPACKAGE", "LOCK", "STALE"]));
    }
    report::reply(interp, &locked)
}

/// Makes requires take the versions in `file`. An empty name ends that.
pub fn apply(extension: &Extension, file: &[u8]) -> Flow {
    extension.refuse_if_safe("-lock")?;
    if file.is_empty() {
        extension.database.borrow_mut().pins = None;
        return Ok(());
    }
    let versions = job::pins(extension, file).map_err(|it| extension.raise(it))?;
    let mut trial = Database::default();
    trial.pins = Some(versions.clone());
    // A require from C of what is already there would never reach us, so this is the moment.
    for name in versions.versions.into_keys() {
        if let Some(have) = extension.table.version(&name) {
            let request = Request { name, requirements: Vec::new(), exact: None };
            resolver::check_provided(&trial, &request, have.bytes())
                .map_err(|it| extension.raise(it))?;
        }
    }
    extension.database.borrow_mut().pins = trial.pins;
    Ok(())
}
