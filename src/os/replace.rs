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
    let old = match File::options().write(true).open(&given) {
        Ok(file) => Some((file.metadata()?, file)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    if let Some((status, file)) = &old
        && !status.is_file()
    {
        // A device such as /dev/stdout is written to, never replaced.
        return (&*file).write_all(contents);
    }
    let path = behind_links(&given)?;
    let mut draft = system::draft_in(path.parent().unwrap_or(&path), 0o666)?;
    let can_stand_in =
        old.as_ref().map_or(Ok(true), |(status, _)| system::take_after(draft.as_file(), status))?;
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_all()?;
    match old {
        // The draft has shown that there is room, and this gives that room back.
        Some((_, mut file)) if !can_stand_in => {
            drop(draft);
            file.write_all(contents)?;
            file.set_len(contents.len() as u64)?;
            file.sync_all()
        }
        old => {
            drop(old);
            draft.persist(&path).map(drop).map_err(|failed| failed.error)
        }
    }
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
