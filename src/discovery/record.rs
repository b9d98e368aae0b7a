//! What the cache keeps of one search folder, and its bytes.
//!
//! It is what the disk said, and a replay of each index. The steps of that are taken in every
//! search, so the index's questions get today's answers.

use std::hash::BuildHasher;
use std::rc::Rc;

use bytes::Bytes;
use foldhash::quality::FixedState;

use super::packing::{Cursor, put_number, put_text};
use super::replay::Replay;
use crate::os::Stamp;
use crate::resolver::Offer;
use crate::script::Encoding;
use crate::text::Text;
use crate::version::Version;

const MAGIC: &[u8] = b"rpackage cache 2\n";

pub enum Index {
    Missing,
    /// It could not be read, so each search tries for itself.
    Unknown,
    File {
        stamp: Stamp,
        contents: Bytes,
        /// As [`pack`] gives it, or empty.
        replay: Bytes,
    },
}

pub struct Record {
    /// The system's name for it.
    pub folder: Text,
    pub stamp: Stamp,
    pub listing: Bytes,
    /// That of each subfolder in the listing, then the folder's own.
    pub indexes: Vec<Index>,
}

pub fn digest(bytes: &[u8]) -> u64 {
    FixedState::default().hash_one(bytes)
}

fn put_stamp(bytes: &mut Text, stamp: &Stamp) {
    for number in [stamp.inode, stamp.size, stamp.changed.0 as u64, stamp.changed.1 as u64] {
        put_number(bytes, number);
    }
}

fn take_stamp(cursor: &mut Cursor) -> Option<Stamp> {
    let (inode, size) = (cursor.number()?, cursor.number()?);
    let changed = (cursor.number()? as i64, cursor.number()? as i64);
    Some(Stamp { inode, size, changed, ..Stamp::default() })
}

pub fn pack(replay: &Replay) -> Bytes {
    let mut bytes = vec![replay.encoding as u8];
    put_text(&mut bytes, &replay.steps);
    put_number(&mut bytes, replay.offers.len() as u64);
    for offer in &replay.offers {
        for text in [&*offer.name, offer.version.as_ref(), &offer.script] {
            put_text(&mut bytes, text);
        }
    }
    bytes.into()
}

/// The replay of the file `origin`. It shares the record's memory.
pub fn unpack(bytes: &Bytes, origin: &Rc<[u8]>) -> Option<Replay> {
    let mut cursor = Cursor(bytes);
    let encoding = *Encoding::ALL.get(usize::from(cursor.byte()?))?;
    let (steps, count) = (bytes.slice_ref(cursor.text()?), cursor.number()?);
    let mut offers = Vec::with_capacity(bytes.len().min(count as usize));
    for _ in 0..count {
        offers.push(Rc::new(Offer {
            name: cursor.text()?.into(),
            version: Version::parse(cursor.text()?).ok()?.into_owned(),
            script: bytes.slice_ref(cursor.text()?),
            callback: None,
            origin: Some(Rc::clone(origin)),
        }));
    }
    Some(Replay { encoding, steps, offers: offers.into() })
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
                Index::File { stamp, contents, replay } => {
                    bytes.push(b'+');
                    put_stamp(&mut bytes, stamp);
                    put_text(&mut bytes, contents);
                    put_text(&mut bytes, replay);
                }
            }
        }
        bytes.extend(digest(&bytes).to_le_bytes());
        bytes
    }

    /// `None` for anything that is damaged or not ours.
    pub fn from_bytes(bytes: Bytes) -> Option<Self> {
        let (body, checksum) = bytes.split_last_chunk()?;
        let is_whole = digest(body) == u64::from_le_bytes(*checksum);
        let mut cursor = Cursor(body.strip_prefix(MAGIC).filter(|_| is_whole)?);
        let (folder, stamp) = (cursor.text()?.to_vec(), take_stamp(&mut cursor)?);
        let (listing, mut indexes) = (bytes.slice_ref(cursor.text()?), Vec::new());
        while let Some(tag) = cursor.byte() {
            indexes.push(match tag {
                b'-' => Index::Missing,
                b'?' => Index::Unknown,
                _ => Index::File {
                    stamp: take_stamp(&mut cursor)?,
                    contents: bytes.slice_ref(cursor.text()?),
                    replay: bytes.slice_ref(cursor.text()?),
                },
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
        let file = Index::File { stamp, contents: "ab".into(), replay: "c".into() };
        let indexes = vec![Index::Missing, file, Index::Unknown];
        let bytes =
            Record { folder: b"/f".into(), stamp, listing: "\x01a\0".into(), indexes }.to_bytes();
        assert_eq!(Record::from_bytes(bytes.clone().into()).unwrap().to_bytes(), bytes);
        for position in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[position] ^= 1;
            assert!(Record::from_bytes(damaged.into()).is_none());
            assert!(Record::from_bytes(bytes[..position].to_vec().into()).is_none());
        }
    }

    #[test]
    fn a_replay_comes_back() {
        let origin = Rc::from(&b"/f/pkgIndex.tcl"[..]);
        let offer = Offer::new(b"p", Version::parse(b"01.0").unwrap(), b"", None);
        for encoding in Encoding::ALL {
            let bytes =
                pack(&Replay { encoding, steps: "s".into(), offers: [offer.clone()].into() });
            let replay = unpack(&bytes, &origin).unwrap();
            assert_eq!(
                (replay.encoding, &replay.offers[0].origin),
                (encoding, &Some(origin.clone()))
            );
            assert_eq!(pack(&replay), bytes);
            assert!((0..bytes.len()).all(|end| unpack(&bytes.slice(..end), &origin).is_none()));
        }
    }
}
