//! The system calls of a search. `std::fs` has no `openat`, and more calls than we need.

mod replace;

pub use replace::replace_file;

use std::ffi::{CStr, CString};
use std::io;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::time::{SystemTime, UNIX_EPOCH};

use crate::text::Text;

/// The largest file that we read. The largest in tcllib is under a tenth of this.
pub const MAX_BYTES: usize = 16 << 20;

/// A file changed more recently than this gets no stamp. A second edit could fall in the same
/// tick of the clock, or go to a mapped page that has not been written back yet.
const SETTLING_SECONDS: i64 = 60;

/// ext2 to ext4, XFS, Btrfs, F2FS, ZFS and overlayfs. A network file system may answer `stat`
/// from its cache, and only `open` makes it ask the server.
const LOCAL_FILE_SYSTEMS: [u32; 6] =
    [0xEF53, 0x5846_5342, 0x9123_683E, 0xF2F5_2010, 0x2FC1_2FC1, 0x794C_7630];

/// How many descriptors wait to be closed together.
const CLOSE_BATCH: usize = 16;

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

/// Proof that a file or folder is unchanged. No program can set the change time, and every edit moves it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    device: u64,
    inode: u64,
    size: i64,
    changed: (i64, i64),
}

impl Stamp {
    #[allow(clippy::useless_conversion, reason = "the fields are narrower on 32-bit targets")]
    fn of(status: &libc::stat64) -> Self {
        let changed = (status.st_ctime.into(), status.st_ctime_nsec.into());
        Self { device: status.st_dev, inode: status.st_ino, size: status.st_size, changed }
    }
}

pub enum Fetched {
    Unchanged,
    Read(Text, Option<Stamp>),
}

pub struct Folder(OwnedFd);

impl Folder {
    pub fn open(path: &[u8]) -> io::Result<Self> {
        let descriptor = open_at(libc::AT_FDCWD, &CString::new(path)?, libc::O_DIRECTORY)?;
        // SAFETY: the descriptor is new, so nothing else owns it.
        Ok(Self(unsafe { OwnedFd::from_raw_fd(descriptor) }))
    }

    /// Whether there is surely nothing at `path`. It costs less than a failed `open`.
    pub fn lacks(&self, path: &CStr) -> bool {
        status_at(self.0.as_raw_fd(), path, libc::AT_SYMLINK_NOFOLLOW).is_none()
            && is_missing(&io::Error::last_os_error())
    }

    /// Visits the entries that `glob *` would, in the same order. False if an error ended it.
    pub fn for_each_entry(&self, mut visit: impl FnMut(&[u8], Kind)) -> bool {
        const LENGTH: usize = std::mem::offset_of!(libc::dirent64, d_reclen);
        const TYPE: usize = std::mem::offset_of!(libc::dirent64, d_type);
        const NAME: usize = std::mem::offset_of!(libc::dirent64, d_name);
        let mut buffer = [0_u8; 16 << 10];
        loop {
            let (folder, room) = (self.0.as_raw_fd(), buffer.len());
            // SAFETY: the buffer has that much room.
            let count =
                unsafe { libc::syscall(libc::SYS_getdents64, folder, buffer.as_mut_ptr(), room) };
            let Ok(count @ 1..) = usize::try_from(count) else { return count == 0 };
            let mut rest = &buffer[..count];
            while !rest.is_empty() {
                let entry;
                (entry, rest) =
                    rest.split_at(u16::from_ne_bytes([rest[LENGTH], rest[LENGTH + 1]]).into());
                let name = entry[NAME..].split(|&byte| byte == 0).next().unwrap_or_default();
                match entry[TYPE] {
                    _ if name.starts_with(b".") => {}
                    libc::DT_DIR => visit(name, Kind::Folder),
                    libc::DT_LNK | libc::DT_UNKNOWN => visit(name, Kind::MaybeLink),
                    _ => visit(name, Kind::Other),
                }
            }
        }
    }
}

/// Reads files with three calls each, and closes them in batches.
pub struct Reader {
    /// Consecutive descriptors, all ours.
    open: Range<RawFd>,
    /// The last device met, and whether its stamps can be trusted.
    device: Option<(u64, bool)>,
    settled_before: i64,
}

impl Default for Reader {
    fn default() -> Self {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs());
        Self { open: 0..0, device: None, settled_before: now as i64 - SETTLING_SECONDS }
    }
}

impl Reader {
    /// Reads `path`, relative to `folder` if there is one, unless it still has the `known` stamp.
    pub fn fetch(
        &mut self,
        folder: Option<&Folder>,
        path: &CStr,
        known: Option<Stamp>,
    ) -> Result<Fetched, Unread> {
        let folder = folder.map_or(libc::AT_FDCWD, |folder| folder.0.as_raw_fd());
        if known.is_some() && status_at(folder, path, 0).map(|status| Stamp::of(&status)) == known {
            return Ok(Fetched::Unchanged);
        }
        let file = self.open(folder, path)?;
        let status = status_at(file, c"", libc::AT_EMPTY_PATH).ok_or(Unread::Unreadable)?;
        if status.st_mode & libc::S_IFMT != libc::S_IFREG {
            return Err(Unread::Unreadable);
        }
        Ok(Fetched::Read(read_whole(file, status.st_size)?, self.trusted_stamp(file, &status)))
    }

    /// A folder's stamp moves whenever an entry comes, goes or is renamed.
    pub fn stamp(&mut self, folder: &Folder) -> Option<Stamp> {
        let folder = folder.0.as_raw_fd();
        self.trusted_stamp(folder, &status_at(folder, c"", libc::AT_EMPTY_PATH)?)
    }

    fn trusted_stamp(&mut self, file: RawFd, status: &libc::stat64) -> Option<Stamp> {
        let stamp = Stamp::of(status);
        (stamp.changed.0 < self.settled_before && self.is_local(file, stamp.device))
            .then_some(stamp)
    }

    fn open(&mut self, folder: RawFd, path: &CStr) -> Result<RawFd, Unread> {
        if self.open.len() >= CLOSE_BATCH {
            self.close_all();
        }
        // Not following the last link tells a missing file from a dangling link without a `stat`.
        let file = match open_at(folder, path, libc::O_NOFOLLOW) {
            Ok(file) => file,
            Err(error) if is_missing(&error) => return Err(Unread::Missing),
            Err(_) => {
                status_at(folder, path, libc::AT_SYMLINK_NOFOLLOW).ok_or(Unread::Missing)?;
                self.close_all();
                open_at(folder, path, 0).map_err(|error| {
                    let broken = is_missing(&error) || error.raw_os_error() == Some(libc::ELOOP);
                    if broken { Unread::BrokenLink } else { Unread::Unreadable }
                })?
            }
        };
        if file != self.open.end {
            self.close_all();
            self.open.start = file;
        }
        self.open.end = file + 1;
        Ok(file)
    }

    pub fn close_all(&mut self) {
        let open = std::mem::take(&mut self.open);
        // SAFETY: every descriptor in the range is ours and is not used again. Where the kernel
        // has no `close_range`, it closes none.
        unsafe {
            if open.len() < 2
                || libc::syscall(libc::SYS_close_range, open.start, open.end - 1, 0) != 0
            {
                open.for_each(|file| _ = libc::close(file));
            }
        }
    }

    fn is_local(&mut self, file: RawFd, device: u64) -> bool {
        if self.device.is_none_or(|(known, _)| known != device) {
            let mut status = MaybeUninit::<libc::statfs64>::uninit();
            // SAFETY: `status` has room for the answer, and is read only if there is one.
            let kind = unsafe {
                (libc::fstatfs64(file, status.as_mut_ptr()) == 0)
                    .then(|| status.assume_init().f_type)
            };
            let local = kind.is_some_and(|kind| LOCAL_FILE_SYSTEMS.contains(&(kind as u32)));
            self.device = Some((device, local));
        }
        self.device == Some((device, true))
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.close_all();
    }
}

pub fn is_missing(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ENOTDIR))
}

pub fn read(path: &[u8]) -> Result<Text, Unread> {
    let mut reader = Reader { open: 0..0, device: None, settled_before: i64::MIN };
    match reader.fetch(None, &CString::new(path).map_err(|_| Unread::Missing)?, None)? {
        Fetched::Read(contents, _) => Ok(contents),
        Fetched::Unchanged => Err(Unread::Unreadable),
    }
}

/// Whether the user may execute `path`, by the same test as `file executable`.
pub fn is_executable(path: &[u8]) -> bool {
    // SAFETY: `path` ends with a NUL and outlives the call.
    CString::new(path).is_ok_and(|path| unsafe { libc::access(path.as_ptr(), libc::X_OK) } == 0)
}

/// Who the files are read as. What one user has read, another may not be allowed to.
pub fn identity() -> (u32, u32) {
    // SAFETY: neither call takes an argument or can fail.
    unsafe { (libc::geteuid(), libc::getegid()) }
}

fn open_at(folder: RawFd, path: &CStr, flags: libc::c_int) -> io::Result<RawFd> {
    let flags = flags | libc::O_RDONLY | libc::O_CLOEXEC | libc::O_NOCTTY | libc::O_NONBLOCK;
    // SAFETY: `path` ends with a NUL, and these flags take no mode.
    match unsafe { libc::openat64(folder, path.as_ptr(), flags) } {
        -1 => Err(io::Error::last_os_error()),
        descriptor => Ok(descriptor),
    }
}

fn status_at(folder: RawFd, path: &CStr, flags: libc::c_int) -> Option<libc::stat64> {
    let mut status = MaybeUninit::uninit();
    // SAFETY: `path` ends with a NUL. `status` has room for the answer, and is read only if
    // there is one.
    unsafe {
        (libc::fstatat64(folder, path.as_ptr(), status.as_mut_ptr(), flags) == 0)
            .then(|| status.assume_init())
    }
}

fn read_whole(file: RawFd, size: i64) -> Result<Text, Unread> {
    let size =
        usize::try_from(size).ok().filter(|&size| size <= MAX_BYTES).ok_or(Unread::TooLarge)?;
    // Room for one byte more shows that the file has not grown, without a second `read`.
    let mut contents = Text::with_capacity(size + 1);
    while contents.len() <= MAX_BYTES {
        let spare = contents.spare_capacity_mut();
        // SAFETY: `spare` has room for that many bytes.
        let count = unsafe { libc::read(file, spare.as_mut_ptr().cast(), spare.len()) };
        let count = usize::try_from(count).map_err(|_| Unread::Unreadable)?;
        // SAFETY: `read` has initialised `count` bytes of the spare capacity.
        unsafe { contents.set_len(contents.len() + count) };
        if count == 0 || contents.len() == size {
            return Ok(contents);
        }
        contents.reserve(4096);
    }
    Err(Unread::TooLarge)
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::ffi::OsStrExt;

    use super::*;

    #[test]
    fn a_stamp_holds_until_anything_changes() {
        let folder = tempfile::tempdir().unwrap();
        let (file, twin) = (folder.path().join("index"), folder.path().join("twin"));
        fs::write(&file, "one").unwrap();
        fs::write(&twin, "six").unwrap();
        let path = CString::new(file.as_os_str().as_bytes()).unwrap();
        let fresh = Reader::default().fetch(None, &path, None);
        assert!(matches!(fresh, Ok(Fetched::Read(_, None))), "a new file must get no stamp");

        let fetch = |known| match Reader::default().fetch(None, &path, Some(known)).unwrap() {
            Fetched::Read(contents, _) => Some(contents),
            Fetched::Unchanged => None,
        };
        let stamp = || Stamp::of(&status_at(libc::AT_FDCWD, &path, 0).unwrap());
        let (before, modified) = (stamp(), fs::metadata(&file).unwrap().modified().unwrap());
        assert_eq!(fetch(before), None);

        std::thread::sleep(std::time::Duration::from_millis(20));
        fs::write(&file, "two").unwrap();
        fs::File::options().write(true).open(&file).unwrap().set_modified(modified).unwrap();
        assert_eq!(fetch(before).unwrap(), b"two");

        let before = stamp();
        fs::rename(&twin, &file).unwrap();
        assert_eq!(fetch(before).unwrap(), b"six");
    }
}
