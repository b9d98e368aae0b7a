//! Writes a file whole or not at all.
#![forbid(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::system::{self, to_path};

/// Past this many links in a row, opening the path gives the system's own error.
const MAX_LINKS: usize = 64;

/// Leaves what a plain write would: the same links, owner and permissions. It respects those too.
pub fn replace_file(path: &[u8], contents: &[u8]) -> io::Result<()> {
    let given = to_path(path);
    let open = || File::options().write(true).open(&given);
    let old = match open() {
        // A device such as /dev/stdout is written to, never replaced.
        Ok(file) if !file.metadata().is_ok_and(|it| it.is_file()) => {
            return (&file).write_all(contents);
        }
        Ok(file) => Some(file),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let path = behind_links(&given)?;
    let mut draft = system::draft_in(path.parent().unwrap_or(&path), 0o666)?;
    let can_stand_in = old.map_or(Ok(true), |old| system::take_after(draft.as_file(), &old))?;
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_all()?;
    if can_stand_in {
        match draft.persist(&path) {
            Err(failed) if system::is_in_use(&failed.error) => draft = failed.file,
            renamed => return renamed.map(drop).map_err(|failed| failed.error),
        }
    }
    // The draft has shown that there is room, and this gives that room back.
    drop(draft);
    let mut file = open()?;
    file.write_all(contents)?;
    file.set_len(contents.len() as u64)?;
    file.sync_all()
}

/// Where a write lands, even if nothing is there yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = path.parent().unwrap_or(&path).join(target);
    }
    Ok(path)
}

/// Puts a file in place that only its owner can write. It is not flushed, so its reader must
/// notice damage.
pub fn publish(path: &[u8], contents: &[u8], is_public: bool) -> io::Result<()> {
    let path = to_path(path);
    let mut draft =
        system::draft_in(path.parent().unwrap_or(&path), if is_public { 0o644 } else { 0o600 })?;
    draft.as_file_mut().write_all(contents)?;
    draft.persist(&path).map(drop).map_err(|failed| failed.error)
}
