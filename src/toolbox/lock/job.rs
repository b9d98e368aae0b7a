//! `lock` from its arguments to its report.

use super::failure::LockFailure;
use super::file::LockFile;
use super::outcome::{Locked, Solution, changes};
use super::resolve::resolve;
use crate::discovery::path;
use crate::os::Unread;
use crate::resolver::Pins;
use crate::text::{Text, lossy, text};
use crate::toolbox::catalog::Surveyor;
use crate::toolbox::diagnose::tools::with_script;
use crate::toolbox::scan::{Files, Workspace};

/// The arguments of one `lock` command.
pub struct LockJob {
    script: Text,
    file: Text,
    check: bool,
    update: bool,
    /// The packages that get no pin.
    pub(super) excluded: Vec<Text>,
}

impl LockJob {
    /// `None` if the words are not `?-check? ?-update? ?-exclude name ...? script ?-o file?`, in some order.
    pub fn parse<T: AsRef<[u8]>>(words: &[T]) -> Option<Self> {
        let mut script = None;
        let mut file = None;
        let mut check = false;
        let mut update = false;
        let mut excluded = Vec::new();
        let mut words = words.iter().map(AsRef::as_ref);
        while let Some(word) = words.next() {
            match word {
                b"-check" => check = true,
                b"-update" => update = true,
                b"-exclude" => excluded.push(words.next()?.to_vec()),
                b"-o" => file = Some(words.next()?.to_vec()),
                _ if word.starts_with(b"-") || script.is_some() => return None,
                _ => script = Some(word.to_vec()),
            }
        }
        Some(Self::new(&script?, file.as_deref(), check, update).excluding(excluded))
    }

    pub fn excluding(self, excluded: Vec<Text>) -> Self {
        Self { excluded, ..self }
    }

    /// Without a `file`, that of `app.tcl` is `app.lock`.
    pub fn new(script: &[u8], file: Option<&[u8]>, check: bool, update: bool) -> Self {
        let extension = path::tail(script).iter().skip(1).rev().position(|&byte| byte == b'.');
        let usual =
            || text![script[..script.len() - extension.map_or(0, |length| length + 1)], ".lock"];
        Self {
            script: script.to_vec(),
            file: file.map_or_else(usual, <[u8]>::to_vec),
            check,
            update,
            excluded: Vec::new(),
        }
    }

    pub fn script(&self) -> &[u8] {
        &self.script
    }

    pub fn file(&self) -> &[u8] {
        &self.file
    }

    pub(super) fn existing(&self, host: &dyn Files) -> Result<Option<LockFile>, LockFailure> {
        match host.read(&self.file) {
            Err(Unread::Missing) => Ok(None),
            Ok(contents)
                if self.update && LockFile::parse(&contents).is_err_and(|flaw| flaw.is_ours) =>
            {
                Ok(None)
            }
            contents => parse(&self.file, contents).map(Some),
        }
    }

    /// The pins to start from.
    pub(super) fn kept(&self, existing: Option<&LockFile>) -> Solution {
        let kept = existing.filter(|_| !self.update);
        let mut pins = kept.map(|file| file.pins.clone()).unwrap_or_default();
        pins.retain(|name, _| !self.excluded.contains(name));
        pins
    }

    /// Writes the pins, if they are new and that is wanted.
    pub(super) fn finish(
        &self,
        host: &dyn Workspace,
        existing: Option<LockFile>,
        pins: Solution,
        notes: Locked,
    ) -> Result<Locked, LockFailure> {
        let stale_anyway = existing.is_none();
        let mut lock_file = existing.unwrap_or_default();
        let changes = changes(&lock_file.pins, &pins);
        let stale = stale_anyway || !changes.is_empty();
        lock_file.pins = pins;
        if stale && !self.check {
            host.replace(&self.file, &lock_file.text())?;
        }
        let pins = lock_file.pins.iter().map(|(name, version)| (lossy(name), version.to_string()));
        Ok(Locked {
            file: lossy(&self.file),
            stale: stale || (self.check && notes.lacking().next().is_some()),
            written: stale && !self.check,
            pins: pins.collect(),
            changes,
            ..notes
        })
    }
}

pub fn run(host: &dyn Surveyor, job: &LockJob) -> Result<Locked, LockFailure> {
    let existing = job.existing(host)?;
    let kept = job.kept(existing.as_ref());
    let resolved = with_script(host, &job.script, |analysis, program| {
        resolve(analysis, program, &kept, &job.excluded)
    })?;
    let resolution = resolved.map_err(LockFailure::Unsolvable)?;
    job.finish(host, existing, resolution.pins, resolution.notes)
}

/// The pins of a lock file, to run under.
pub fn pins(files: &dyn Files, file: &[u8]) -> Result<Pins, LockFailure> {
    let versions = parse(file, files.read(file))?.pins;
    Ok(Pins { file: file.to_vec(), versions: versions.into_iter().collect() })
}

fn parse(file: &[u8], contents: Result<Text, Unread>) -> Result<LockFile, LockFailure> {
    let contents =
        contents.map_err(|why| LockFailure::Unread { file: lossy(file), why: why.into() })?;
    LockFile::parse(&contents).map_err(|flaw| LockFailure::Malformed { file: lossy(file), flaw })
}
