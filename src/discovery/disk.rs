//! The system calls of a search: three for each index, made relative to its open folder.
//! `std::fs` has no `openat`, and adds a `stat` and a last empty `read` to every file.

use std::ffi::{CStr, CString};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::ptr::NonNull;

use crate::script::MAX_BYTES;
use crate::text::Text;

/// Holds all but the largest indexes, so that one `read` is enough.
const FIRST_READ: usize = 32 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Folder,
    /// A symbolic link, or an entry whose kind the file system does not tell.
    MaybeLink,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unread {
    Missing,
    /// A link that leads nowhere.
    BrokenLink,
    TooLarge,
    Unreadable,
}

pub struct Folder(NonNull<libc::DIR>);

impl Folder {
    pub fn open(path: &[u8]) -> io::Result<Self> {
        let path = CString::new(path)?;
        // SAFETY: `path` ends with a NUL and outlives the call.
        let stream = unsafe { libc::opendir(path.as_ptr()) };
        NonNull::new(stream).map(Self).ok_or_else(io::Error::last_os_error)
    }

    /// Visits the entries that `glob *` would, in the same order.
    pub fn for_each_entry(&mut self, mut visit: impl FnMut(&[u8], Kind)) {
        loop {
            // SAFETY: the stream is open, and `&mut self` keeps other calls on it away.
            let entry = unsafe { libc::readdir(self.0.as_ptr()) };
            if entry.is_null() {
                return;
            }
            // SAFETY: the entry is valid until the next `readdir`, and its name ends with a NUL.
            // It may be shorter than `dirent`, so no reference to the whole is made.
            let (name, kind) =
                unsafe { (CStr::from_ptr((&raw const (*entry).d_name).cast()), (*entry).d_type) };
            let kind = match kind {
                libc::DT_DIR => Kind::Folder,
                libc::DT_LNK | libc::DT_UNKNOWN => Kind::MaybeLink,
                _ => Kind::Other,
            };
            if !name.to_bytes().starts_with(b".") {
                visit(name.to_bytes(), kind);
            }
        }
    }

    pub fn read(&self, relative: Text) -> Result<Text, Unread> {
        // SAFETY: the stream is open.
        read_at(unsafe { libc::dirfd(self.0.as_ptr()) }, relative)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // SAFETY: the stream is open and is not used again.
        unsafe { libc::closedir(self.0.as_ptr()) };
    }
}

pub fn is_missing(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ENOTDIR))
}

pub fn read(path: &[u8]) -> Result<Text, Unread> {
    read_at(libc::AT_FDCWD, path.to_vec())
}

/// Whether the user may execute `path`, by the same test as `file executable`.
pub fn is_executable(path: &[u8]) -> bool {
    // SAFETY: `path` ends with a NUL and outlives the call.
    CString::new(path).is_ok_and(|path| unsafe { libc::access(path.as_ptr(), libc::X_OK) } == 0)
}

fn read_at(folder: RawFd, path: Text) -> Result<Text, Unread> {
    let path = CString::new(path).map_err(|_| Unread::Missing)?;
    // Not following the last link tells a missing file from a dangling link without a `stat`.
    let file = match open_at(folder, &path, libc::O_NOFOLLOW) {
        Ok(file) => file,
        Err(error) if is_missing(&error) || !exists_at(folder, &path) => {
            return Err(Unread::Missing);
        }
        Err(_) => open_at(folder, &path, 0).map_err(|error| {
            let broken = is_missing(&error) || error.raw_os_error() == Some(libc::ELOOP);
            if broken { Unread::BrokenLink } else { Unread::Unreadable }
        })?,
    };
    read_whole(&file)
}

fn open_at(folder: RawFd, path: &CStr, flags: libc::c_int) -> io::Result<OwnedFd> {
    let flags = flags | libc::O_RDONLY | libc::O_CLOEXEC | libc::O_NOCTTY | libc::O_NONBLOCK;
    // SAFETY: `path` ends with a NUL, and these flags take no mode.
    match unsafe { libc::openat(folder, path.as_ptr(), flags) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the descriptor is new, so nothing else owns it.
        descriptor => Ok(unsafe { OwnedFd::from_raw_fd(descriptor) }),
    }
}

fn exists_at(folder: RawFd, path: &CStr) -> bool {
    let mut status = MaybeUninit::<libc::stat>::uninit();
    // SAFETY: `path` ends with a NUL, and `status` has room for the answer.
    unsafe {
        libc::fstatat(folder, path.as_ptr(), status.as_mut_ptr(), libc::AT_SYMLINK_NOFOLLOW) == 0
    }
}

fn read_whole(file: &OwnedFd) -> Result<Text, Unread> {
    let mut contents = Text::with_capacity(FIRST_READ);
    loop {
        let spare = contents.spare_capacity_mut();
        let wanted = spare.len();
        // SAFETY: `spare` has room for `wanted` bytes.
        let count = unsafe { libc::read(file.as_raw_fd(), spare.as_mut_ptr().cast(), wanted) };
        let count = usize::try_from(count).map_err(|_| Unread::Unreadable)?;
        // SAFETY: `read` has initialised `count` bytes of the spare capacity.
        unsafe { contents.set_len(contents.len() + count) };
        if contents.len() > MAX_BYTES {
            return Err(Unread::TooLarge);
        }
        // A file reads short only at its end. Whole blocks may be a network file system's
        // transfer size, so those are followed up.
        if count == 0 || (count < wanted && count % 512 != 0) {
            return Ok(contents);
        }
        contents.reserve_exact(contents.len().min(MAX_BYTES + 1 - contents.len()));
    }
}
