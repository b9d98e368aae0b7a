//! Single files and folders, each by its whole path.
#![forbid(unsafe_code)]

use std::fs;
use std::io::{self, Read};

use super::files::{Kind, Stamp, Unread, entries};
use super::reader::Reader;
use super::system::{self, path_text, to_path, to_text};
use crate::text::Text;

pub fn read(path: &[u8]) -> Result<Text, Unread> {
    match Reader::default().file(path, 0, None) {
        Err(Unread::Unseen) => Err(Unread::Missing),
        fetched => fetched?.into_owned().contents.ok_or(Unread::Unreadable),
    }
}

/// A file of our own making, whatever its size.
pub fn read_any(path: &[u8]) -> io::Result<Text> {
    fs::read(to_path(path))
}

/// For a file that is too large to read whole.
pub fn open_for_ranges(path: &[u8]) -> io::Result<fs::File> {
    system::open_to_read(&to_path(path))
}

/// The entries that `glob *` would give, in the same order.
pub fn list(folder: &[u8]) -> Result<Vec<(Text, Kind)>, Unread> {
    let listing = Reader::default().folder(folder, None)?.into_owned().contents.unwrap_or_default();
    Ok(entries(&listing).map(|(name, kind)| (name.to_vec(), kind)).collect())
}

/// `path` from the working folder, with no link resolved.
pub fn absolute(path: &[u8]) -> Text {
    std::path::absolute(to_path(path)).map_or_else(|_| path.to_vec(), |path| path_text(&path))
}

pub fn stamp(path: &[u8]) -> Result<Stamp, Unread> {
    Ok(system::stamp_at(&to_path(path))?)
}

pub fn is_folder(path: &[u8]) -> bool {
    to_path(path).is_dir()
}

pub fn is_link(path: &[u8]) -> bool {
    to_path(path).is_symlink()
}

/// Whether every user may pass through each folder above this path, and above where it leads.
pub fn is_reachable_by_all(path: &[u8]) -> bool {
    let path = to_path(path);
    system::canonical(&path).is_ok_and(|real| {
        let others = real.ancestors().skip(1).filter(|folder| !path.starts_with(folder));
        path.ancestors().skip(1).chain(others).all(system::lets_all_pass)
    })
}

pub fn is_file(path: &[u8]) -> bool {
    to_path(path).is_file()
}

/// Whether only the user or root can have written it.
pub fn is_guarded(path: &[u8]) -> io::Result<bool> {
    system::is_guarded_at(&to_path(path))
}

/// `None` unless only the user or root can have written it, and it has at most `limit` bytes.
pub fn read_guarded(path: &[u8], limit: u64) -> Option<Text> {
    let mut file = system::open_to_read(&to_path(path)).ok()?;
    let is_usable = |status: &fs::Metadata| {
        status.is_file() && status.len() <= limit && system::is_guarded(&file, status)
    };
    let mut bytes = vec![0; file.metadata().ok().filter(is_usable)?.len() as usize];
    file.read_exact(&mut bytes).ok().map(|()| bytes)
}

/// Makes a folder and those above it, such that they are guarded.
pub fn make_folders(path: &[u8]) -> io::Result<()> {
    system::make_guarded_folders(&to_path(path))
}

/// Makes `link` lead to `target`. Windows lets few users do that, so there it fails.
pub fn make_link(target: &[u8], link: &[u8]) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(to_path(target), to_path(link));
    #[cfg(not(unix))]
    {
        _ = (target, link);
        Err(io::ErrorKind::Unsupported.into())
    }
}

pub fn remove_file(path: &[u8]) -> io::Result<()> {
    fs::remove_file(to_path(path))
}

/// All that is in a folder, hidden or not. Empty if it cannot be read.
pub fn names_in(folder: &[u8]) -> Vec<Text> {
    let entries = fs::read_dir(to_path(folder)).into_iter().flatten().flatten();
    entries.map(|entry| to_text(&entry.file_name())).collect()
}

/// A file in the cache's folder.
pub struct Stored {
    pub name: Text,
    pub stamp: Stamp,
}

/// The plain files of a folder, hidden ones too.
pub fn files_in(folder: &[u8]) -> io::Result<Vec<Stored>> {
    let stored = |entry: fs::DirEntry| {
        entry.file_type().ok().filter(fs::FileType::is_file)?;
        Some(Stored {
            name: to_text(&entry.file_name()),
            stamp: system::stamp_at(&entry.path()).ok()?,
        })
    };
    Ok(fs::read_dir(to_path(folder))?.flatten().filter_map(stored).collect())
}
