//! What the cache keeps of one search folder, and its bytes.
//!
//! It is what the disk said, not what the indexes did. They are evaluated in every search as
//! ever, so their questions get today's answers.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::os::Stamp;
use crate::text::Text;

const MAGIC: &[u8] = b"rpackage cache 1\n";

#[derive(Clone)]
pub enum Index {
    Missing,
    /// It could not be read, so each search tries for itself.
    Unknown,
    File(Stamp, Text),
}

pub struct Record {
    /// The system's name for it.
    pub folder: Text,
    pub stamp: Stamp,
    pub listing: Text,
    /// That of each subfolder in the listing, then the folder's own.
    pub indexes: Vec<Index>,
}

pub fn digest(bytes: &[u8]) -> u64 {
    FixedState::default().hash_one(bytes)
}

fn put_number(bytes: &mut Text, number: u64) {
    bytes.extend_from_slice(&number.to_le_bytes());
}

fn put_text(bytes: &mut Text, text: &[u8]) {
    put_number(bytes, text.len() as u64);
    bytes.extend_from_slice(text);
}

fn put_stamp(bytes: &mut Text, stamp: &Stamp) {
    for number in [stamp.inode, stamp.size, stamp.changed.0 as u64, stamp.changed.1 as u64] {
        put_number(bytes, number);
    }
}

struct Cursor<'b>(&'b [u8]);

impl Cursor<'_> {
    fn number(&mut self) -> Option<u64> {
        let (number, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(u64::from_le_bytes(*number))
    }

    fn text(&mut self) -> Option<Text> {
        let length = self.number()?.try_into().ok()?;
        self.0.split_off(..length).map(<[u8]>::to_vec)
    }

    fn stamp(&mut self) -> Option<Stamp> {
        let (inode, size) = (self.number()?, self.number()?);
        let changed = (self.number()? as i64, self.number()? as i64);
        Some(Stamp { inode, size, changed, ..Stamp::default() })
    }
}

impl Record {
    pub fn to_bytes(&self) -> Text {
        let mut bytes = MAGIC.to_vec();
        put_text(&mut bytes, &self.folder);
        put_stamp(&mut bytes, &self.stamp);
        put_text(&mut bytes, &self.listing);
        for index in &self.indexes {
            match index {
                Index::Missing => bytes.push(b'-'),
                Index::Unknown => bytes.push(b'?'),
                Index::File(stamp, contents) => {
                    bytes.push(b'+');
                    put_stamp(&mut bytes, stamp);
                    put_text(&mut bytes, contents);
                }
            }
        }
        let checksum = digest(&bytes);
        put_number(&mut bytes, checksum);
        bytes
    }

    /// `None` for anything that is damaged or not ours.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (body, checksum) = bytes.split_last_chunk()?;
        let is_whole = digest(body) == u64::from_le_bytes(*checksum);
        let mut cursor = Cursor(body.strip_prefix(MAGIC).filter(|_| is_whole)?);
        let (folder, stamp, listing) = (cursor.text()?, cursor.stamp()?, cursor.text()?);
        let mut indexes = Vec::new();
        while let Some(tag) = cursor.0.split_off_first() {
            indexes.push(match tag {
                b'-' => Index::Missing,
                b'?' => Index::Unknown,
                _ => Index::File(cursor.stamp()?, cursor.text()?),
            });
        }
        Some(Self { folder, stamp, listing, indexes })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_damage_is_noticed() {
        let stamp = Stamp { inode: 7, size: 2, changed: (-1, 9), ..Stamp::default() };
        let indexes = vec![Index::Missing, Index::File(stamp, b"ab".into()), Index::Unknown];
        let bytes =
            Record { folder: b"/f".into(), stamp, listing: b"\x01a\0".into(), indexes }.to_bytes();
        assert_eq!(Record::from_bytes(&bytes).unwrap().to_bytes(), bytes);
        for position in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[position] ^= 1;
            assert!(Record::from_bytes(&damaged).is_none());
            assert!(Record::from_bytes(&bytes[..position]).is_none());
        }
    }
}
