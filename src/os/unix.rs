//! What `std` leaves to each system, for Linux, macOS and the BSDs.

use std::borrow::Cow;
use std::ffi::{CString, OsStr};
use std::fs::{self, File, Metadata, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Component, Path, PathBuf};
use std::{env, io};

use super::files::{DRAFT_PREFIX, Stamp, Storage};
use crate::text::Text;

pub const IS_WINDOWS: bool = false;

/// The encoding of the names that this module takes, where that is not the system's.
pub const NAME_ENCODING: Option<&str> = None;

pub fn to_path(path: &[u8]) -> Cow<'_, Path> {
    Path::new(OsStr::from_bytes(path)).into()
}

/// An argument, or a value of the environment.
pub fn to_word(text: &[u8]) -> &OsStr {
    OsStr::from_bytes(text)
}

pub fn to_text(name: &OsStr) -> Text {
    name.as_bytes().to_vec()
}

pub fn path_text(path: &Path) -> Text {
    to_text(path.as_os_str())
}

#[allow(dead_code, reason = "Linux has a reader of its own")]
pub fn is_hidden(entry: &fs::DirEntry) -> bool {
    entry.file_name().as_bytes().starts_with(b".")
}

/// Without waiting on a pipe or taking a terminal.
pub fn open_to_read(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path)
}

pub fn stamp_at(path: &Path) -> io::Result<Stamp> {
    fs::metadata(path).map(|status| stamp(&status))
}

/// `None` unless it is a plain file.
#[allow(dead_code, reason = "Linux has a reader of its own")]
pub fn stamp_of(file: &File) -> Option<Stamp> {
    file.metadata().ok().filter(Metadata::is_file).map(|status| stamp(&status))
}

fn stamp(status: &Metadata) -> Stamp {
    Stamp {
        device: Some(status.dev()),
        inode: status.ino(),
        size: status.size(),
        changed: (status.ctime(), status.ctime_nsec()),
        storage: Storage::Other,
        is_public: is_public(status.mode()),
        is_hidden: false,
    }
}

pub fn is_public(mode: u32) -> bool {
    let needed = if mode & 0o170_000 == 0o040_000 { 0o055 } else { 0o044 };
    mode & needed == needed
}

pub fn lets_all_pass(folder: &Path) -> bool {
    fs::metadata(folder).is_ok_and(|status| status.mode() & 0o011 == 0o011)
}

/// Whether only the user or root can have written it.
pub fn is_guarded(_file: &File, status: &Metadata) -> bool {
    has_trusted_writers(status)
}

pub fn is_guarded_at(path: &Path) -> io::Result<bool> {
    fs::metadata(path).map(|status| has_trusted_writers(&status))
}

fn has_trusted_writers(status: &Metadata) -> bool {
    [0, identity().0].contains(&status.uid()) && status.mode() & 0o022 == 0
}

/// Who the files are read as. What one user has read, another may not be allowed to.
pub fn identity() -> (u32, u32) {
    // SAFETY: neither call takes an argument or can fail.
    unsafe { (libc::geteuid(), libc::getegid()) }
}

/// A call that reaches the kernel and no disk, to learn what that alone costs.
pub fn call_kernel() {
    identity();
}

/// Whether the user may execute `path`, by the same test as `file executable`.
pub fn is_executable(path: &[u8]) -> bool {
    // SAFETY: `path` ends with a NUL and outlives the call.
    CString::new(path).is_ok_and(|path| unsafe { libc::access(path.as_ptr(), libc::X_OK) } == 0)
}

/// Whether the user may write to `path`, by the same test as `file writable`.
pub fn is_writable(path: &[u8]) -> bool {
    // SAFETY: `path` ends with a NUL and outlives the call.
    CString::new(path).is_ok_and(|path| unsafe { libc::access(path.as_ptr(), libc::W_OK) } == 0)
}

pub fn make_guarded_folders(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o755).create(path)
}

/// A new file in `folder`. The umask narrows `mode`.
pub fn draft_in(folder: &Path, mode: u32) -> io::Result<tempfile::NamedTempFile> {
    tempfile::Builder::new()
        .prefix(DRAFT_PREFIX)
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder)
}

pub fn keep_private(folder: &mut tempfile::Builder) {
    folder.permissions(Permissions::from_mode(0o700));
}

/// Makes a draft what a plain write would have left of the old file. False if that cannot be:
/// it has other names, or an owner or an attribute that we cannot give a file.
pub fn take_after(draft: &File, old: &File) -> io::Result<bool> {
    let new = draft.metadata()?;
    let status = old.metadata()?;
    let owned = (new.uid(), new.gid()) == (status.uid(), status.gid())
        || std::os::unix::fs::fchown(draft, Some(status.uid()), Some(status.gid())).is_ok();
    let has_attributes = super::attributes::copy(old, draft);
    draft.set_permissions(status.permissions())?;
    Ok(owned && has_attributes && status.nlink() == 1)
}

/// Whether a rename failed because the old file is a mount point.
pub fn is_in_use(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::EBUSY | libc::EXDEV))
}

pub fn errno_of(error: &io::Error) -> Option<i32> {
    error.raw_os_error()
}

pub fn user_cache_folder() -> Option<Text> {
    let absolute =
        |name: &str| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let folder = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(in_home)))?;
    Some(path_text(&folder.join("rpackage")))
}

/// The absolute path with no link, `.` or `..` in it. glibc's `realpath` makes a system call for
/// which an older filter may kill.
pub fn canonical(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut real = PathBuf::new();
    let mut rest = std::path::absolute(path)?;
    let mut links = 0;
    loop {
        let mut steps = rest.components();
        let Some(step) = steps.next() else { return Ok(real) };
        let mut after = steps.as_path().to_owned();
        match step {
            Component::CurDir => {}
            Component::ParentDir => _ = real.pop(),
            Component::RootDir | Component::Prefix(_) => real.push(step),
            Component::Normal(name) => match fs::read_link(real.join(name)) {
                Ok(_) if links == MAX_LINKS => {
                    return Err(io::Error::from_raw_os_error(libc::ELOOP));
                }
                Ok(target) => {
                    links += 1;
                    after = target.join(after);
                }
                Err(error) if error.raw_os_error() == Some(libc::EINVAL) => real.push(name),
                Err(error) => return Err(error),
            },
        }
        rest = after;
    }
}
