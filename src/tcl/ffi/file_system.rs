//! Tcl's file system API, which reaches zipfs and tclvfs too.

use std::ffi::CStr;

use super::obj::Obj;
use super::sys::{self, ChannelPtr};
use crate::text::Text;

/// What `file stat` says.
pub struct FileStatus {
    pub is_file: bool,
    pub size: u64,
    pub modified: i64,
}

/// A file that is open for reading, which no script can name.
pub struct Channel(ChannelPtr);

impl Obj {
    /// The name of the file system that serves this path, such as `native`.
    pub fn file_system(&self) -> Option<Text> {
        // SAFETY: the value is live, with the reference that Tcl asks for. The name is copied at once.
        unsafe {
            sys::rpkg_file_system(self.0)
                .as_ref()
                .map(|name| CStr::from_ptr(name).to_bytes().to_vec())
        }
    }

    pub fn is_native_path(&self) -> bool {
        self.file_system().is_some_and(|name| name == b"native")
    }

    /// The value that Tcl keeps for `file normalize`. It makes a new one when the mounts change.
    pub fn normalized(&self) -> Option<Self> {
        // SAFETY: as in `file_system`.
        unsafe { sys::rpkg_normalized(self.0) }.map(Self)
    }

    pub fn is_same_value(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    /// The folders in this one, mount points included.
    pub fn subfolders(&self) -> Self {
        // SAFETY: as in `file_system`.
        Self(unsafe { sys::rpkg_subfolders(self.0) })
    }

    pub fn file_status(&self) -> Option<FileStatus> {
        let mut mode = 0;
        let mut size = 0;
        let mut modified = 0;
        // SAFETY: as in `file_system`.
        let code = unsafe { sys::rpkg_stat(self.0, &mut mode, &mut size, &mut modified) };
        (code == 0).then_some(FileStatus { is_file: mode & 0o170_000 == 0o100_000, size, modified })
    }

    pub fn open(&self) -> Option<Channel> {
        // SAFETY: as in `file_system`.
        unsafe { sys::rpkg_open(self.0) }.map(Channel)
    }
}

impl Channel {
    pub fn option(&self, name: &CStr) -> Obj {
        // SAFETY: the channel is open until it is dropped.
        Obj(unsafe { sys::rpkg_channel_option(self.0, name.as_ptr()) })
    }

    /// The bytes to the end, or until there are more than `limit`.
    pub fn read_bytes(self, limit: usize) -> Option<Text> {
        // SAFETY: the channel is open until it is dropped.
        unsafe { sys::rpkg_make_binary(self.0) };
        let mut contents = Text::new();
        let mut block = [0; 8 << 10];
        while contents.len() <= limit {
            // SAFETY: the channel is open, and the block has that much room.
            let count = unsafe { sys::rpkg_read(self.0, block.as_mut_ptr(), block.len() as i32) };
            match usize::try_from(count).ok()? {
                0 => break,
                count => contents.extend_from_slice(&block[..count]),
            }
        }
        Some(contents)
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        // SAFETY: no interpreter has a reference to the channel, and it is closed once.
        unsafe { sys::rpkg_close(self.0) };
    }
}
