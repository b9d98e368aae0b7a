//! The reads of a search on Linux, with fewer and cheaper calls than `std::fs` makes.

use std::ffi::{CStr, CString};
use std::io;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::files::{Fetched, Kind, MAX_BYTES, Stamp, Storage, Unread, push_entry};
use super::storage::storage_of;
use crate::text::Text;

/// How many descriptors of local files wait to be closed together.
const CLOSE_BATCH: usize = 16;

/// Keeps descriptors between reads, until [`Self::close_all`] or until they run short.
#[derive(Default)]
pub struct Reader {
    /// Consecutive descriptors, all ours.
    open: Range<RawFd>,
    /// The last folder that a path began with, to spare the kernel walking there again.
    folder: Option<OwnedFd>,
    /// Its path, with a final separator.
    folder_path: Text,
    /// The last device met, and its kind.
    device: Option<(u64, Storage)>,
    name: Text,
}

impl Reader {
    /// Reads a file, unless it still has the `known` stamp. Other paths will share the first
    /// `shared` bytes of this one, which end with a separator.
    pub fn file(
        &mut self,
        path: &[u8],
        shared: usize,
        known: Option<&Stamp>,
    ) -> Result<Fetched, Unread> {
        if let Some(known) = known
            && self
                .at(path, shared, |at, name| status_at(at, name, 0))
                .is_ok_and(|now| stamp_of(&now).matches(known))
        {
            return Ok(Fetched { stamp: *known, contents: None });
        }
        let file = self.open_file(path, shared)?;
        let status = status_at(file, c"", libc::AT_EMPTY_PATH).map_err(|_| Unread::Unreadable)?;
        if status.st_mode & libc::S_IFMT != libc::S_IFREG {
            return Err(Unread::Unreadable);
        }
        let stamp = self.stamp(file, &status);
        let contents = read_whole(file, stamp.size);
        if !stamp.storage.is_local() || self.open.len() >= CLOSE_BATCH {
            self.close_files();
        }
        Ok(Fetched { stamp, contents: Some(contents?) })
    }

    /// Lists a folder, unless it still has the `known` stamp.
    pub fn folder(&mut self, path: &[u8], known: Option<&Stamp>) -> Result<Fetched, Unread> {
        if let Some(known) = known.filter(|known| known.storage.is_local())
            && self
                .at(path, 0, |at, name| status_at(at, name, 0))
                .is_ok_and(|now| stamp_of(&now).matches(known))
        {
            return Ok(Fetched { stamp: *known, contents: None });
        }
        self.close_all();
        let folder = self.at(path, 0, |at, name| open_owned(at, name, libc::O_DIRECTORY))?;
        let stamp = self
            .stamp(folder.as_raw_fd(), &status_at(folder.as_raw_fd(), c"", libc::AT_EMPTY_PATH)?);
        let contents = match known {
            Some(known) if known.matches(&stamp) && stamp.storage.has_lasting_stamps() => None,
            _ => Some(list(folder.as_raw_fd()).ok_or(Unread::Unreadable)?),
        };
        self.folder = Some(folder);
        self.folder_path = [path.strip_suffix(b"/").unwrap_or(path), b"/"].concat();
        Ok(Fetched { stamp, contents })
    }

    /// Whether there is surely nothing at `path`. It costs less than a failed `open`.
    pub fn lacks(&mut self, path: &[u8], shared: usize) -> bool {
        let status =
            self.at(path, shared, |at, name| status_at(at, name, libc::AT_SYMLINK_NOFOLLOW));
        status.is_err_and(|error| Unread::from(error) == Unread::Missing)
    }

    pub fn close_all(&mut self) {
        self.close_files();
        self.folder = None;
    }

    fn at<T>(
        &mut self,
        path: &[u8],
        shared: usize,
        call: impl FnOnce(RawFd, &CStr) -> io::Result<T>,
    ) -> io::Result<T> {
        let (head, tail) = path.split_at(shared);
        let is_open = self.folder.is_some() && self.folder_path == head;
        // A folder has only one index of its own, which is not worth opening it for.
        if shared > 0 && !is_open && tail.contains(&b'/') {
            self.close_all();
            let name = CString::new(head).ok();
            self.folder =
                name.and_then(|name| open_owned(libc::AT_FDCWD, &name, libc::O_PATH).ok());
            head.clone_into(&mut self.folder_path);
        }
        let (at, name) = match &self.folder {
            Some(folder) if self.folder_path == head => (folder.as_raw_fd(), tail),
            _ => (libc::AT_FDCWD, path),
        };
        name.clone_into(&mut self.name);
        self.name.push(0);
        call(at, CStr::from_bytes_with_nul(&self.name).map_err(|_| io::ErrorKind::NotFound)?)
    }

    fn open_file(&mut self, path: &[u8], shared: usize) -> Result<RawFd, Unread> {
        // Not following the last link tells a missing file from a dangling link without a `stat`.
        let file = match self
            .at(path, shared, |at, name| open_at(at, name, libc::O_NOFOLLOW))
            .map_err(Unread::from)
        {
            Ok(file) => file,
            Err(Unread::Missing) => return Err(Unread::Missing),
            // The second try needs one descriptor, as Tcl does.
            Err(_) => {
                self.close_all();
                let is_there =
                    self.at(path, 0, |at, name| status_at(at, name, libc::AT_SYMLINK_NOFOLLOW));
                is_there.map_err(Unread::of_failed_look_up)?;
                self.at(path, 0, |at, name| open_at(at, name, 0)).map_err(|error| {
                    let loops = error.raw_os_error() == Some(libc::ELOOP);
                    if loops || Unread::from(error) == Unread::Missing {
                        Unread::BrokenLink
                    } else {
                        Unread::Unreadable
                    }
                })?
            }
        };
        if file != self.open.end {
            self.close_files();
            self.open.start = file;
        }
        self.open.end = file + 1;
        Ok(file)
    }

    fn close_files(&mut self) {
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

    fn stamp(&mut self, file: RawFd, status: &libc::stat64) -> Stamp {
        // The number of a real disk cannot come to stand for a server, so that one is kept.
        static LOCAL_DISK: AtomicU64 = AtomicU64::new(u64::MAX);
        if LOCAL_DISK.load(Relaxed) == status.st_dev {
            return Stamp { storage: Storage::Local, ..stamp_of(status) };
        }
        let known = self.device.filter(|(device, _)| *device == status.st_dev);
        let storage = known.map_or_else(|| storage_of(file, status.st_dev), |(_, storage)| storage);
        self.device = Some((status.st_dev, storage));
        if storage == Storage::Local && libc::major(status.st_dev) != 0 {
            LOCAL_DISK.store(status.st_dev, Relaxed);
        }
        Stamp { storage, ..stamp_of(status) }
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.close_files();
    }
}

#[allow(clippy::useless_conversion, reason = "the fields are narrower on 32-bit targets")]
fn stamp_of(status: &libc::stat64) -> Stamp {
    Stamp {
        device: Some(status.st_dev),
        inode: status.st_ino,
        size: status.st_size as u64,
        changed: (status.st_ctime.into(), status.st_ctime_nsec.into()),
        storage: Storage::Other,
        is_public: super::system::is_public(status.st_mode),
        is_hidden: false,
    }
}

fn open_at(folder: RawFd, path: &CStr, flags: libc::c_int) -> io::Result<RawFd> {
    let flags = flags | libc::O_RDONLY | libc::O_CLOEXEC | libc::O_NOCTTY | libc::O_NONBLOCK;
    // SAFETY: `path` ends with a NUL, and these flags take no mode.
    match unsafe { libc::openat64(folder, path.as_ptr(), flags) } {
        -1 => Err(io::Error::last_os_error()),
        descriptor => Ok(descriptor),
    }
}

fn open_owned(folder: RawFd, path: &CStr, flags: libc::c_int) -> io::Result<OwnedFd> {
    // SAFETY: the descriptor is new, so nothing else owns it.
    open_at(folder, path, flags).map(|descriptor| unsafe { OwnedFd::from_raw_fd(descriptor) })
}

fn status_at(folder: RawFd, path: &CStr, flags: libc::c_int) -> io::Result<libc::stat64> {
    let mut status = MaybeUninit::uninit();
    // SAFETY: `path` ends with a NUL. `status` has room for the answer, and is read only if
    // there is one.
    unsafe {
        match libc::fstatat64(folder, path.as_ptr(), status.as_mut_ptr(), flags) {
            0 => Ok(status.assume_init()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

fn list(folder: RawFd) -> Option<Text> {
    const LENGTH: usize = std::mem::offset_of!(libc::dirent64, d_reclen);
    const TYPE: usize = std::mem::offset_of!(libc::dirent64, d_type);
    const NAME: usize = std::mem::offset_of!(libc::dirent64, d_name);
    let (mut buffer, mut listing) = ([0_u8; 16 << 10], Text::new());
    loop {
        // SAFETY: the buffer has that much room.
        let count = unsafe {
            libc::syscall(libc::SYS_getdents64, folder, buffer.as_mut_ptr(), buffer.len())
        };
        let Ok(count @ 1..) = usize::try_from(count) else {
            return (count == 0).then_some(listing);
        };
        let mut rest = &buffer[..count];
        while !rest.is_empty() {
            let entry;
            (entry, rest) =
                rest.split_at(u16::from_ne_bytes([rest[LENGTH], rest[LENGTH + 1]]).into());
            let name = entry[NAME..].split(|&byte| byte == 0).next().unwrap_or_default();
            match entry[TYPE] {
                _ if name.starts_with(b".") => {}
                libc::DT_DIR => push_entry(&mut listing, name, Kind::Folder),
                libc::DT_LNK | libc::DT_UNKNOWN => push_entry(&mut listing, name, Kind::MaybeLink),
                _ => push_entry(&mut listing, name, Kind::Other),
            }
        }
    }
}

fn read_whole(file: RawFd, size: u64) -> Result<Text, Unread> {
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
