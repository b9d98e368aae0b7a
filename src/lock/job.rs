//! `lock` from its arguments to its report.

use super::failure::Failure;
use super::file::LockFile;
use super::outcome::{Locked, changes};
use super::resolve::resolve;
use crate::discovery::path;
use crate::inspect::Host;
use crate::inspect::tools::with_script;
use crate::os::Unread;
use crate::resolver::Pins;
use crate::scan::Files;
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

pub fn run(host: &dyn Host, job: &Job) -> Result<Locked, Failure> {
    let existing = match host.read(&job.file) {
        Err(Unread::Missing) => None,
        Ok(contents) if job.update && LockFile::parse(&contents).is_err_and(|it| it.is_ours) => {
            None
        }
        contents => Some(parse(&job.file, contents)?),
    };
    let stale_anyway = existing.is_none();
    let mut lock_file = existing.unwrap_or_default();
    let kept = if job.update { Default::default() } else { lock_file.pins.clone() };
    let resolved =
        with_script(host, &job.script, |inquiry, program| resolve(inquiry, program, &kept))?;
    let resolution = resolved.map_err(Failure::Unsolvable)?;

    let changes = changes(&lock_file.pins, &resolution.pins);
    let stale = stale_anyway || !changes.is_empty();
    lock_file.pins = resolution.pins;
    if stale && !job.check {
        host.replace(&job.file, &lock_file.text())?;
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
        ..resolution.notes
    })
}

/// The pins of a lock file, to run under.
pub fn pins(files: &dyn Files, file: &[u8]) -> Result<Pins, Failure> {
    let versions = parse(file, files.read(file))?.pins;
    Ok(Pins { file: file.to_vec(), versions: versions.into_iter().collect() })
}

fn parse(file: &[u8], contents: Result<Text, Unread>) -> Result<LockFile, Failure> {
    let contents =
        contents.map_err(|why| Failure::Unread { file: lossy(file), why: why.into() })?;
    LockFile::parse(&contents).map_err(|flaw| Failure::Malformed { file: lossy(file), flaw })
}
