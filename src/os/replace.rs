//! Writes a file whole or not at all.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// Like a plain write, it follows a link, keeps the permissions, and respects them.
pub fn replace_file(path: &[u8], contents: &[u8]) -> io::Result<()> {
    let given = Path::new(OsStr::from_bytes(path));
    let path = fs::canonicalize(given).or_else(|_| std::path::absolute(given))?;
    let old = match File::options().write(true).open(&path) {
        Ok(file) => Some(file.metadata()?),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device such as /dev/stdout is written to, never replaced.
        return fs::write(given, contents);
    }
    let folder = path.parent().unwrap_or(&path);
    let mut draft =
        tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_all()?;
    draft.persist(&path).map(drop).map_err(|failed| failed.error)
}
