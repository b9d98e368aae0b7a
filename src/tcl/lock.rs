//! `rpackage::lock`, and running under a lock file.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::disk::Disk;
use super::extension::Extension;
use super::ffi::{Flow, Obj, Reply};
use super::{inspect, report};
use crate::discovery::disk::Unread;
use crate::discovery::path;
use crate::discovery::scan::{Files, Unusable};
use crate::inspect::lock::{self, LockFile, Locked};
use crate::resolver::{self, Database, Outcome, Pins, Request};
use crate::text::{Text, lossy, text};

pub struct Job {
    script: Text,
    file: Text,
    check: bool,
    update: bool,
}

impl Job {
    /// `None` if the words are not `?-check? ?-update? script ?-o file?`, in some order.
    pub fn parse<T: AsRef<[u8]>>(words: &[T]) -> Option<Self> {
        let (mut script, mut file, mut check, mut update) = (None, None, false, false);
        let mut words = words.iter().map(AsRef::as_ref);
        while let Some(word) = words.next() {
            match word {
                b"-check" => check = true,
                b"-update" => update = true,
                b"-o" => file = Some(words.next()?.to_vec()),
                _ if word.starts_with(b"-") || script.is_some() => return None,
                _ => script = Some(word.to_vec()),
            }
        }
        let script = script?;
        let extension = path::tail(&script).iter().skip(1).rev().position(|&byte| byte == b'.');
        let file = file.unwrap_or_else(|| {
            text![script[..script.len() - extension.map_or(0, |it| it + 1)], ".lock"]
        });
        Some(Self { script, file, check, update })
    }
}

pub fn command(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let interp = extension.interp;
    let usage = || interp.wrong_arguments(&words[..1], c"?-check? ?-update? script ?-o file?");
    let locked = run(extension, &Job::parse(&words[1..]).ok_or_else(usage)?)?;
    if locked.stale && !locked.written {
        let changes: String = locked.changes.iter().map(|change| format!("\n  {change}")).collect();
        let message = format!("lock file \"{}\" is stale or missing{changes}", locked.file);
        return Err(interp.raise(message, &["RPACKAGE", "LOCK", "STALE"]));
    }
    report::reply(interp, &locked)
}

pub fn run(extension: &Extension, job: &Job) -> Flow<Locked> {
    extension.refuse_if_safe("lock")?;
    let (interp, disk) = (extension.interp, Disk(extension.interp));
    let existing = match disk.read(&job.file) {
        Err(Unread::Missing) => None,
        Ok(contents) if job.update && LockFile::parse(&contents).is_err_and(|it| it.is_ours) => {
            None
        }
        contents => Some(parse(extension, &job.file, contents)?),
    };
    let stale_anyway = existing.is_none();
    let mut lock_file = existing.unwrap_or_default();
    let kept = if job.update { Default::default() } else { lock_file.pins.clone() };
    let resolved = inspect::with_script(extension, &job.script, |catalog, program| {
        lock::resolve(catalog, program, &kept)
    })?;
    let resolution = resolved
        .map_err(|explanation| interp.raise(explanation, &["RPACKAGE", "LOCK", "UNSOLVABLE"]))?;

    let changes = lock::changes(&lock_file.pins, &resolution.pins);
    let stale = stale_anyway || !changes.is_empty();
    lock_file.pins = resolution.pins;
    if stale && !job.check {
        disk.replace(&job.file, &lock_file.text())?;
    }
    Ok(Locked {
        file: lossy(&job.file),
        stale,
        written: stale && !job.check,
        pins: lock_file
            .pins
            .iter()
            .map(|(name, version)| (lossy(name), version.to_string()))
            .collect(),
        changes,
        unknown: resolution.unknown,
        unmet: resolution.unmet,
    })
}

fn parse(extension: &Extension, file: &[u8], contents: Result<Text, Unread>) -> Flow<LockFile> {
    let fail = |problem: String, code: &str| -> Outcome {
        extension
            .interp
            .raise(text!["lock file \"", file, "\"", problem], &["RPACKAGE", "LOCK", code])
    };
    let contents = contents.map_err(|why| fail(format!(" {}", Unusable::from(why)), "READ"))?;
    LockFile::parse(&contents)
        .map_err(|it| fail(format!(", line {}: {}", it.line, it.cause), "FORMAT"))
}

/// Makes requires take the versions in `file`. An empty name ends that.
pub fn apply(extension: &Extension, file: &[u8]) -> Flow {
    extension.refuse_if_safe("-lock")?;
    if file.is_empty() {
        extension.database.borrow_mut().pins = None;
        return Ok(());
    }
    let versions = parse(extension, file, Disk(extension.interp).read(file))?.pins;
    let mut trial = Database::default();
    trial.pins =
        Some(Pins { file: file.to_vec(), versions: versions.clone().into_iter().collect() });
    // A require from C of what is already there would never reach us, so this is the moment.
    for name in versions.into_keys() {
        if let Some(have) = extension.table.version(&name) {
            let request = Request { name, requirements: Vec::new(), exact: None };
            resolver::check_provided(&trial, &request, have.bytes())
                .map_err(|it| extension.raise(it))?;
        }
    }
    extension.database.borrow_mut().pins = trial.pins;
    Ok(())
}
