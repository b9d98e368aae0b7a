//! What `std` leaves to each system, for Windows.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::os::windows::ffi::OsStringExt;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Path, PathBuf};
use std::{env, io};

use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_ATTRIBUTE_HIDDEN, FILE_BASIC_INFO, FILE_FLAG_BACKUP_SEMANTICS,
    FILE_INFO_BY_HANDLE_CLASS, FILE_STANDARD_INFO, FileBasicInfo, FileStandardInfo,
    GetFileInformationByHandle, GetFileInformationByHandleEx, READ_CONTROL,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, GetPriorityClass};

use super::access::{self, Private};
use super::files::{DRAFT_PREFIX, Stamp, Storage, unix_time};
use crate::text::{Text, replace, utf16};

pub const IS_WINDOWS: bool = true;

/// The encoding of the names that this module takes, where that is not the system's.
pub const NAME_ENCODING: Option<&str> = Some("utf-8");

/// Windows counts time in tenths of a microsecond, from 1601.
const TICKS_PER_SECOND: i64 = 10_000_000;
const SECONDS_BEFORE_1970: i64 = 11_644_473_600;

/// With the system's own separator, as Tcl gives it a path.
pub fn to_path(path: &[u8]) -> Cow<'_, Path> {
    PathBuf::from(to_word(&replace(path, b"/", b"\\"))).into()
}

/// An argument, or a value of the environment.
pub fn to_word(text: &[u8]) -> OsString {
    str::from_utf8(text).map_or_else(|_| OsString::from_wide(&utf16(text)), Into::into)
}

pub fn to_text(name: &OsStr) -> Text {
    name.as_encoded_bytes().to_vec()
}

/// With the separator that Tcl uses.
pub fn path_text(path: &Path) -> Text {
    replace(&to_text(path.as_os_str()), b"\\", b"/")
}

/// A leading dot means nothing here.
pub fn is_hidden(entry: &fs::DirEntry) -> bool {
    entry.metadata().is_ok_and(|status| is_marked_hidden(&status))
}

fn is_marked_hidden(status: &Metadata) -> bool {
    status.file_attributes() & FILE_ATTRIBUTE_HIDDEN != 0
}

pub fn open_to_read(path: &Path) -> io::Result<File> {
    File::open(path)
}

/// A file or a folder, for questions about it.
fn open_to_ask(path: &Path, access: u32) -> io::Result<File> {
    File::options().access_mode(access).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

pub fn stamp_at(path: &Path) -> io::Result<Stamp> {
    let file = open_to_ask(path, 0)?;
    let (stamp, is_folder) = describe(&file)?;
    if !is_folder {
        return Ok(stamp);
    }
    // The cache goes by the stamps of folders, so these are worth the question to the volume.
    let facts = facts_of(&file)?;
    let inode = u64::from(facts.nFileIndexHigh) << 32 | u64::from(facts.nFileIndexLow);
    Ok(Stamp { device: Some(facts.dwVolumeSerialNumber.into()), inode, ..stamp })
}

/// `None` unless it is a plain file.
pub fn stamp_of(file: &File) -> Option<Stamp> {
    describe(file).ok().and_then(|(stamp, is_folder)| (!is_folder).then_some(stamp))
}

/// A stamp, and whether it is a folder's. The time of creation stands for the file's number, which
/// costs more to ask for than the file does to read.
fn describe(file: &File) -> io::Result<(Stamp, bool)> {
    // SAFETY: each class fills the structure that it is paired with.
    let (basic, standard): (FILE_BASIC_INFO, FILE_STANDARD_INFO) =
        unsafe { (information(file, FileBasicInfo)?, information(file, FileStandardInfo)?) };
    let stamp = Stamp {
        device: None,
        inode: basic.CreationTime as u64,
        size: standard.EndOfFile as u64,
        changed: match basic.ChangeTime {
            // FAT keeps none, so nothing on it ever counts as settled.
            0 => unix_time(),
            ticks => {
                (ticks / TICKS_PER_SECOND - SECONDS_BEFORE_1970, ticks % TICKS_PER_SECOND * 100)
            }
        },
        storage: Storage::Other,
        // Nothing that we store here is shared between users, so there is no one to tell apart.
        is_public: true,
        is_hidden: basic.FileAttributes & FILE_ATTRIBUTE_HIDDEN != 0,
    };
    Ok((stamp, standard.Directory))
}

/// # Safety
///
/// `T` must be the structure of `class`.
unsafe fn information<T: Default>(file: &File, class: FILE_INFO_BY_HANDLE_CLASS) -> io::Result<T> {
    let mut answer = T::default();
    let size = size_of::<T>() as u32;
    // SAFETY: the handle is open, and `answer` has the size that is stated.
    access::check(unsafe {
        GetFileInformationByHandleEx(file.as_raw_handle(), class, (&raw mut answer).cast(), size)
    })?;
    Ok(answer)
}

fn facts_of(file: &File) -> io::Result<BY_HANDLE_FILE_INFORMATION> {
    let mut facts = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and `facts` outlives the call.
    access::check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut facts) })?;
    Ok(facts)
}

/// Whether only the user or an administrator can have written it.
pub fn is_guarded(file: &File, _status: &Metadata) -> bool {
    access::is_guarded(file).unwrap_or(false)
}

pub fn is_guarded_at(path: &Path) -> io::Result<bool> {
    access::is_guarded(&open_to_ask(path, READ_CONTROL)?)
}

/// A process keeps its user.
pub fn identity() -> (u32, u32) {
    (0, 0)
}

/// A call that reaches the kernel and no disk, to learn what that alone costs.
pub fn call_kernel() {
    // SAFETY: the handle of the process itself is always valid.
    unsafe { GetPriorityClass(GetCurrentProcess()) };
}

/// Tcl runs any file that it finds under the right name.
pub fn is_executable(path: &[u8]) -> bool {
    to_path(path).exists()
}

/// As far as the file's own marks tell.
pub fn is_writable(path: &[u8]) -> bool {
    fs::metadata(to_path(path))
        .is_ok_and(|status| status.is_dir() || !status.permissions().readonly())
}

pub fn make_guarded_folders(path: &Path) -> io::Result<()> {
    let private = Private::new()?;
    let missing: Vec<&Path> = path.ancestors().take_while(|path| !path.is_dir()).collect();
    for folder in missing.into_iter().rev() {
        if let Err(error) = private.create_folder(folder)
            && !folder.is_dir()
        {
            return Err(error);
        }
    }
    Ok(())
}

/// A new file in `folder`. Unless `mode` lets anyone write it, it is the user's alone.
pub fn draft_in(folder: &Path, mode: u32) -> io::Result<tempfile::NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(DRAFT_PREFIX);
    if mode & 0o002 != 0 {
        return builder.tempfile_in(folder);
    }
    let private = Private::new()?;
    builder.make_in(folder, |path| private.create_file(path))
}

/// The temporary folder is the user's own already.
pub fn keep_private(_folder: &mut tempfile::Builder) {}

/// Makes a draft what a plain write would have left of the old file. False if that cannot be:
/// it has other names, is hidden, or has permissions of its own.
pub fn take_after(draft: &File, old: &File) -> io::Result<bool> {
    Ok(facts_of(old)?.nNumberOfLinks == 1
        && !is_marked_hidden(&old.metadata()?)
        && access::are_alike(draft, old))
}

/// Whether a rename failed because a program has the old file open, as Tcl's `open` does it.
pub fn is_in_use(error: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION as i32;
    error.kind() == io::ErrorKind::PermissionDenied
        || error.raw_os_error() == Some(SHARING_VIOLATION)
}

/// The system's own numbers are not those of `errno`.
pub fn errno_of(error: &io::Error) -> Option<i32> {
    is_in_use(error).then_some(libc::EACCES)
}

pub fn user_cache_folder() -> Option<Text> {
    let folder =
        env::var_os("LOCALAPPDATA").map(PathBuf::from).filter(|path| path.is_absolute())?;
    Some(path_text(&folder.join("rpackage")))
}

/// Windows does not check the folders on the way to a file.
pub fn lets_all_pass(_folder: &Path) -> bool {
    true
}

pub fn canonical(path: &Path) -> io::Result<std::path::PathBuf> {
    path.canonicalize()
}
