//! Whole folders: reading all that is in one, and putting a new one in place.
#![forbid(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Read};

use super::system::{self, path_text, to_path, to_text};
use crate::text::Text;

/// What a path leads to, through every link.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Node {
    Folder,
    /// With its permissions.
    File(u32),
    /// A pipe, a socket or a device.
    Special,
}

pub fn node_at(path: &[u8]) -> io::Result<Node> {
    let status = fs::metadata(to_path(path))?;
    Ok(if status.is_dir() {
        Node::Folder
    } else if status.is_file() {
        Node::File(permissions(&status))
    } else {
        Node::Special
    })
}

#[cfg(unix)]
fn permissions(status: &fs::Metadata) -> u32 {
    std::os::unix::fs::MetadataExt::mode(status) & 0o777
}

#[cfg(windows)]
fn permissions(_: &fs::Metadata) -> u32 {
    0o644
}

/// Whether this is the error of links that lead in a circle.
pub fn is_link_loop(error: &io::Error) -> bool {
    system::errno_of(error) == Some(libc::ELOOP)
}

/// The names in a folder, hidden ones too, sorted.
pub fn sorted_names(folder: &[u8]) -> io::Result<Vec<Text>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(to_path(folder))? {
        names.push(to_text(&entry?.file_name()));
    }
    names.sort();
    Ok(names)
}

pub fn open_to_copy(path: &[u8]) -> io::Result<Box<dyn Read>> {
    Ok(Box::new(system::open_to_read(&to_path(path))?))
}

/// Makes a folder and those above it, as `mkdir -p` does.
pub fn make_plain_folders(path: &[u8]) -> io::Result<()> {
    fs::create_dir_all(to_path(path))
}

/// A file that was not there. The umask narrows `permissions`.
pub fn create_new(path: &[u8], permissions: u32) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, permissions);
    #[cfg(windows)]
    let _ = permissions;
    options.write(true).create_new(true).open(to_path(path))
}

/// While this lives, a signal that would end us is noted instead, so that a draft can be removed.
pub struct Interruptions {
    #[cfg(unix)]
    signals: super::signals::DeferredSignals,
}

impl Interruptions {
    pub fn defer() -> Self {
        Self {
            #[cfg(unix)]
            signals: super::signals::DeferredSignals::new(),
        }
    }

    pub fn has_come(&self) -> bool {
        #[cfg(unix)]
        return self.signals.last().is_some();
        #[cfg(windows)]
        false
    }
}

/// A hidden folder beside the place of a new one. It goes with this value, with all that is in it.
pub struct DraftFolder(tempfile::TempDir);

impl DraftFolder {
    pub const PREFIX: &str = ".rpackage-draft-";

    pub fn within(parent: &[u8]) -> io::Result<Self> {
        tempfile::Builder::new().prefix(Self::PREFIX).tempdir_in(to_path(parent)).map(Self)
    }

    pub fn child(&self, name: &str) -> Text {
        path_text(&self.0.path().join(name))
    }

    /// Moves `new` to `place`. What was there goes with the draft, or is put back if that fails.
    pub fn put_in_place(mut self, new: &[u8], place: &[u8]) -> io::Result<()> {
        let _interruptions = Interruptions::defer();
        let place = to_path(place);
        let old = self.0.path().join("old");
        let had_old = match fs::rename(&place, &old) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => false,
            moved => moved.map(|()| true)?,
        };
        let moved = fs::rename(to_path(new), &place);
        if moved.is_err() && had_old && fs::rename(&old, &place).is_err() {
            // The only copy of the old folder is in here.
            self.0.disable_cleanup(true);
        }
        drop(self);
        moved
    }
}
