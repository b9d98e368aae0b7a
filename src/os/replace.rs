//! Writes a file whole or not at all.
#![forbid(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::system::{self, to_path};

/// Past this many links in a row, opening the path gives the system's own error.
const MAX_LINKS: usize = 64;

/// Leaves what a plain write would: the same links, owner, permissions, access list and
/// extended attributes. It respects those too.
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
    let is_closed = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem)
    };
    let mut draft = match system::draft_in(path.parent().unwrap_or(&path), 0o666) {
        // As for a file that is mounted into a container's read-only folder.
        Err(error) if old.is_some() && is_closed(&error) => return overwrite(open()?, contents),
        draft => draft?,
    };
    let can_stand_in = old.map_or(Ok(true), |old| system::take_after(draft.as_file(), &old))?;
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_all()?;
    if can_stand_in {
        match draft.persist(&path) {
            Err(failed) if system::is_in_use(&failed.error) => draft = failed.file,
            renamed => return renamed.map(drop).map_err(|failed| failed.error),
        }
    }
    drop(draft);
    overwrite(open()?, contents)
}

/// For a file that no other can take the place of. It grows first, so that a full disk leaves it
/// as it was.
fn overwrite(mut file: File, contents: &[u8]) -> io::Result<()> {
    let old_length = file.seek(SeekFrom::End(0))?;
    let (start, growth) = contents.split_at(contents.len().min(old_length as usize));
    if let Err(error) = file.write_all(growth).and_then(|()| file.sync_all()) {
        return file.set_len(old_length).and(Err(error));
    }
    file.rewind()?;
    file.write_all(start)?;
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
