//! What a tool asks of the machine. All of it goes through the running Tcl.

use std::io::{Cursor, Read, Seek};

use crate::os::{self, Unread};
use crate::resolver::Fault;
use crate::text::{Text, text};

/// A file that is read in parts.
pub trait Ranges: Read + Seek {}

impl<T: Read + Seek> Ranges for T {}

/// The disk, as the host sees it.
pub trait Files {
    fn read(&self, path: &[u8]) -> Result<Text, Unread>;

    /// Opens a binary, which may be too large to read whole.
    fn open(&self, path: &[u8]) -> Result<Box<dyn Ranges>, Unread> {
        match self.read(path) {
            Err(Unread::TooLarge) => {
                Ok(Box::new(os::open_for_ranges(path).or(Err(Unread::TooLarge))?))
            }
            contents => Ok(Box::new(Cursor::new(contents?))),
        }
    }

    /// The entries that are not hidden, each with whether it is a folder.
    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread>;

    /// The result of a command without side effects.
    fn query(&self, words: &[&[u8]]) -> Option<Text>;

    fn normalize(&self, path: &[u8]) -> Option<Text> {
        self.query(&[b"::file", b"normalize", path])
    }

    fn is_missing(&self, path: &[u8]) -> bool {
        self.query(&[b"::file", b"exists", path]).is_some_and(|answer| answer == b"0")
    }

    /// Whether a command that answers yes or no says yes.
    fn affirms(&self, words: &[&[u8]]) -> bool {
        self.query(words).is_some_and(|answer| answer == b"1")
    }

    /// The value of a global variable, such as `env(HOME)`.
    fn global(&self, name: &str) -> Option<Text> {
        self.query(&[b"::set", &text!["::", name]])
    }

    fn is_windows(&self) -> bool {
        self.global("tcl_platform(platform)").is_some_and(|name| name == b"windows")
    }

    fn is_tcl_8(&self) -> bool {
        self.query(&[b"::info", b"tclversion"]).is_some_and(|version| version.starts_with(b"8."))
    }
}

/// The host of a tool, which may also write.
pub trait Workspace: Files {
    /// Like [`Files::query`], but with the error.
    fn call(&self, words: &[&[u8]]) -> Result<Text, Fault>;

    /// Writes a file whole or not at all.
    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault>;
}

/// Whether a path means the same from any folder.
pub fn is_absolute(path: &[u8]) -> bool {
    matches!(path, [b'/', ..] | [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..])
}
