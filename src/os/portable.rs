//! The reads of a search, through `std::fs`. It trusts no file system to be local.
#![forbid(unsafe_code)]

use std::fs;
use std::io::Read;

use super::files::{Fetched, Kind, MAX_BYTES, Stamp, Unread, push_entry};
use super::system::{self, to_path};
use crate::text::Text;

/// Reads files and lists folders.
#[derive(Default)]
pub struct Reader {
    /// What was read last.
    contents: Text,
}

impl Reader {
    /// Only glibc makes a thread pay for its first allocation, so here the room can grow.
    pub fn with_fixed_room(_room: usize) -> Self {
        Self::default()
    }

    pub fn stamp(&mut self, path: &[u8]) -> Option<Stamp> {
        system::stamp_at(&to_path(path)).ok()
    }

    /// Reads a file, unless it still has the `known` stamp.
    pub fn file(
        &mut self,
        path: &[u8],
        _shared: usize,
        known: Option<&Stamp>,
    ) -> Result<Fetched<&[u8]>, Unread> {
        let path = to_path(path);
        if let Some(known) = known
            && system::stamp_at(&path).is_ok_and(|now| now.matches(known))
        {
            return Ok(Fetched { stamp: *known, contents: None });
        }
        let file = system::open_to_read(&path).map_err(|_| match fs::symlink_metadata(&path) {
            Err(error) => Unread::of_failed_look_up(error),
            Ok(link) if link.is_symlink() && !path.exists() => Unread::BrokenLink,
            Ok(_) => Unread::Unreadable,
        })?;
        let stamp = system::stamp_of(&file).ok_or(Unread::Unreadable)?;
        self.contents = read_whole(file, stamp.size)?;
        Ok(Fetched { stamp, contents: Some(&self.contents) })
    }

    /// Lists a folder, unless it still has the `known` stamp.
    pub fn folder(&mut self, path: &[u8], known: Option<&Stamp>) -> Result<Fetched<&[u8]>, Unread> {
        let path = to_path(path);
        // Opened first, which has a network file system ask its server for the stamp.
        let opened = fs::read_dir(&path)?;
        let stamp = system::stamp_at(&path)?;
        if known.is_some_and(|known| known.matches(&stamp)) {
            return Ok(Fetched { stamp, contents: None });
        }
        self.contents.clear();
        for entry in opened {
            let entry = entry.map_err(|_| Unread::Unreadable)?;
            let kind = match entry.file_type() {
                Ok(kind) if kind.is_dir() => Kind::Folder,
                Ok(kind) if !kind.is_symlink() => Kind::Other,
                _ => Kind::MaybeLink,
            };
            if !system::is_hidden(&entry) {
                push_entry(&mut self.contents, &system::to_text(&entry.file_name()), kind);
            }
        }
        Ok(Fetched { stamp, contents: Some(&self.contents) })
    }

    /// No descriptor is kept between reads.
    pub fn close_all(&mut self) {}
}

fn read_whole(mut file: fs::File, size: u64) -> Result<Text, Unread> {
    let size =
        usize::try_from(size).ok().filter(|&size| size <= MAX_BYTES).ok_or(Unread::TooLarge)?;
    // Room for one byte more shows that the file has not grown, without a second `read`.
    let mut contents = vec![0; size + 1];
    let count = file.read(&mut contents).map_err(|_| Unread::Unreadable)?;
    contents.truncate(count);
    if count != size {
        file.take(MAX_BYTES as u64).read_to_end(&mut contents).map_err(|_| Unread::Unreadable)?;
    }
    if contents.len() > MAX_BYTES { Err(Unread::TooLarge) } else { Ok(contents) }
}
