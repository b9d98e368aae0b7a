//! The reads of a search on Linux, with fewer and cheaper calls than `std::fs` makes.
//!
//! None of them is recent, since an older filter of system calls may kill for such a one.

use std::ffi::CStr;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::files::{Fetched, Kind, MAX_BYTES, Stamp, Storage, Unread, push_entry};
use super::storage::storage_of;
use crate::text::Text;

const MAX_PATH_BYTES: usize = libc::PATH_MAX as usize;

/// Keeps a folder's descriptor between reads, until [`Self::close_all`].
#[derive(Default)]
pub struct Reader {
    /// The last folder that a path began with, to spare the kernel walking there again.
    folder: Option<OwnedFd>,
    /// Its path, with a final separator.
    folder_path: Text,
    /// The last device met, and its kind.
    device: Option<(u64, Storage)>,
    name: Text,
    /// What was read last.
    contents: Text,
    is_fixed: bool,
}

impl Reader {
    /// One that never allocates, as a [`Worker`](super::Worker) needs. What has more than `room`
    /// bytes is unreadable to it.
    pub fn with_fixed_room(room: usize) -> Self {
        Self {
            folder_path: Text::with_capacity(MAX_PATH_BYTES + 1),
            name: Text::with_capacity(MAX_PATH_BYTES + 1),
            contents: Text::with_capacity(room),
            is_fixed: true,
            ..Self::default()
        }
    }

    /// Reads a file, unless it still has the `known` stamp. Other paths will share the first
    /// `shared` bytes of this one, which end with a separator.
    pub fn file(
        &mut self,
        path: &[u8],
        shared: usize,
        known: Option<&Stamp>,
    ) -> Result<Fetched<&[u8]>, Unread> {
        if let Some(known) = known.filter(|known| self.has_stamp(path, shared, known)) {
            return Ok(Fetched { stamp: *known, contents: None });
        }
        let file = self.open_file(path, shared)?;
        let status = status_of(&file).map_err(|_| Unread::Unreadable)?;
        if status.st_mode & libc::S_IFMT != libc::S_IFREG {
            return Err(Unread::Unreadable);
        }
        let stamp = self.classify(&file, &status);
        self.read_whole(&file, stamp.size)?;
        Ok(Fetched { stamp, contents: Some(&self.contents) })
    }

    /// Lists a folder, unless it still has the `known` stamp.
    pub fn folder(&mut self, path: &[u8], known: Option<&Stamp>) -> Result<Fetched<&[u8]>, Unread> {
        if let Some(known) = known.filter(|it| it.storage.is_local() && self.has_stamp(path, 0, it))
        {
            return Ok(Fetched { stamp: *known, contents: None });
        }
        self.close_all();
        let folder = self.at(path, 0, |at, name| open_at(at, name, libc::O_DIRECTORY))?;
        let stamp = self.classify(&folder, &status_of(&folder)?);
        let is_known =
            known.is_some_and(|known| known.matches(&stamp)) && stamp.storage.has_lasting_stamps();
        if !is_known {
            self.list(&folder)?;
        }
        self.folder = Some(folder);
        path.strip_suffix(b"/").unwrap_or(path).clone_into(&mut self.folder_path);
        self.folder_path.push(b'/');
        Ok(Fetched { stamp, contents: (!is_known).then_some(&self.contents) })
    }

    pub fn stamp(&mut self, path: &[u8]) -> Option<Stamp> {
        self.at(path, 0, |at, name| status_at(at, name, 0)).ok().map(|status| stamp_of(&status))
    }

    fn has_stamp(&mut self, path: &[u8], shared: usize, known: &Stamp) -> bool {
        let status = self.at(path, shared, |at, name| status_at(at, name, 0));
        status.is_ok_and(|now| stamp_of(&now).matches(known))
    }

    pub fn close_all(&mut self) {
        self.folder = None;
    }

    fn at<T>(
        &mut self,
        path: &[u8],
        shared: usize,
        call: impl FnOnce(RawFd, &CStr) -> io::Result<T>,
    ) -> io::Result<T> {
        if path.len() >= MAX_PATH_BYTES {
            return Err(io::Error::from_raw_os_error(libc::ENAMETOOLONG));
        }
        let (head, tail) = path.split_at(shared);
        let is_open = self.folder.is_some() && self.folder_path == head;
        // A folder has only one index of its own, which is not worth opening it for.
        if shared > 0 && !is_open && tail.contains(&b'/') {
            self.close_all();
            let name = terminated(head, &mut self.name);
            self.folder = name.and_then(|name| open_at(libc::AT_FDCWD, name, libc::O_PATH)).ok();
            head.clone_into(&mut self.folder_path);
        }
        let (at, name) = match &self.folder {
            Some(folder) if self.folder_path == head => (folder.as_raw_fd(), tail),
            _ => (libc::AT_FDCWD, path),
        };
        call(at, terminated(name, &mut self.name)?)
    }

    fn open_file(&mut self, path: &[u8], shared: usize) -> Result<OwnedFd, Unread> {
        // Not following the last link tells a missing file from a dangling link without a `stat`.
        let first_try = self.at(path, shared, |at, name| open_at(at, name, libc::O_NOFOLLOW));
        if let done @ (Ok(_) | Err(Unread::Missing)) = first_try.map_err(Unread::from) {
            return done;
        }
        // The second try needs one descriptor, as Tcl does.
        self.close_all();
        let is_there = self.at(path, 0, |at, name| status_at(at, name, libc::AT_SYMLINK_NOFOLLOW));
        is_there.map_err(Unread::of_failed_look_up)?;
        self.at(path, 0, |at, name| open_at(at, name, 0)).map_err(|error| {
            let loops = error.raw_os_error() == Some(libc::ELOOP);
            if loops || Unread::from(error) == Unread::Missing {
                Unread::BrokenLink
            } else {
                Unread::Unreadable
            }
        })
    }

    /// The stamp of an open file, with the kind of file system that it is on.
    fn classify(&mut self, file: &OwnedFd, status: &libc::stat64) -> Stamp {
        // The number of a real disk cannot come to stand for a server, so that one is kept.
        static LOCAL_DISK: AtomicU64 = AtomicU64::new(u64::MAX);
        if LOCAL_DISK.load(Relaxed) == status.st_dev {
            return Stamp { storage: Storage::Local, ..stamp_of(status) };
        }
        let storage = match self.device {
            Some((device, storage)) if device == status.st_dev => storage,
            _ => storage_of(file.as_raw_fd(), status.st_dev),
        };
        self.device = Some((status.st_dev, storage));
        if storage == Storage::Local && libc::major(status.st_dev) != 0 {
            LOCAL_DISK.store(status.st_dev, Relaxed);
        }
        Stamp { storage, ..stamp_of(status) }
    }

    fn make_room(&mut self, more: usize) -> Result<(), Unread> {
        if self.is_fixed && self.contents.capacity() - self.contents.len() < more {
            return Err(Unread::Unreadable);
        }
        self.contents.reserve(more);
        Ok(())
    }

    fn list(&mut self, folder: &OwnedFd) -> Result<(), Unread> {
        const LENGTH: usize = std::mem::offset_of!(libc::dirent64, d_reclen);
        const TYPE: usize = std::mem::offset_of!(libc::dirent64, d_type);
        const NAME: usize = std::mem::offset_of!(libc::dirent64, d_name);
        let mut buffer = [0_u8; 16 << 10];
        self.contents.clear();
        loop {
            // SAFETY: the buffer has that much room.
            let count = unsafe {
                libc::syscall(
                    libc::SYS_getdents64,
                    folder.as_raw_fd(),
                    buffer.as_mut_ptr(),
                    buffer.len(),
                )
            };
            let mut rest = &buffer[..usize::try_from(count).map_err(|_| Unread::Unreadable)?];
            if rest.is_empty() {
                return Ok(());
            }
            // An entry of ours is shorter than the kernel's.
            self.make_room(rest.len())?;
            while !rest.is_empty() {
                let length = u16::from_ne_bytes([rest[LENGTH], rest[LENGTH + 1]]).into();
                let name = rest[NAME..length].split(|&byte| byte == 0).next().unwrap_or_default();
                let kind = match rest[TYPE] {
                    libc::DT_DIR => Kind::Folder,
                    libc::DT_LNK | libc::DT_UNKNOWN => Kind::MaybeLink,
                    _ => Kind::Other,
                };
                if !name.starts_with(b".") {
                    push_entry(&mut self.contents, name, kind);
                }
                rest = &rest[length..];
            }
        }
    }

    fn read_whole(&mut self, file: &OwnedFd, size: u64) -> Result<(), Unread> {
        let size =
            usize::try_from(size).ok().filter(|&size| size <= MAX_BYTES).ok_or(Unread::TooLarge)?;
        self.contents.clear();
        // Room for one byte more shows that the file has not grown, without a second `read`.
        self.make_room(size + 1)?;
        while self.contents.len() <= MAX_BYTES {
            let spare = self.contents.spare_capacity_mut();
            // SAFETY: `spare` has room for that many bytes.
            let count =
                unsafe { libc::read(file.as_raw_fd(), spare.as_mut_ptr().cast(), spare.len()) };
            let count = usize::try_from(count).map_err(|_| Unread::Unreadable)?;
            // SAFETY: `read` has initialised `count` bytes of the spare capacity.
            unsafe { self.contents.set_len(self.contents.len() + count) };
            if count == 0 || self.contents.len() == size {
                return Ok(());
            }
            self.make_room(4096)?;
        }
        Err(Unread::TooLarge)
    }
}

fn terminated<'b>(name: &[u8], buffer: &'b mut Text) -> io::Result<&'b CStr> {
    name.clone_into(buffer);
    buffer.push(0);
    CStr::from_bytes_with_nul(buffer).map_err(|_| io::ErrorKind::NotFound.into())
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

fn open_at(folder: RawFd, path: &CStr, flags: libc::c_int) -> io::Result<OwnedFd> {
    let flags = flags | libc::O_RDONLY | libc::O_CLOEXEC | libc::O_NOCTTY | libc::O_NONBLOCK;
    // SAFETY: `path` ends with a NUL, and these flags take no mode. The descriptor is new, so
    // nothing else owns it.
    unsafe {
        match libc::openat64(folder, path.as_ptr(), flags) {
            -1 => Err(io::Error::last_os_error()),
            descriptor => Ok(OwnedFd::from_raw_fd(descriptor)),
        }
    }
}

fn status_of(file: &OwnedFd) -> io::Result<libc::stat64> {
    status_at(file.as_raw_fd(), c"", libc::AT_EMPTY_PATH)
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
