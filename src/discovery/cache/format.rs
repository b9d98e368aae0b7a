//! The file in which the cache keeps one search folder.
//!
//! After a magic line and a checksum come the folder's native path, stamp, flags and listing. Then, for
//! each slot, comes what is there and the replays that begin there. The texts of indexes are not
//! kept: where no replay holds, a search reads the disk.

use bytes::Bytes;

use super::folder::{CacheEntry, SearchFolder};
use super::replay::{Fingerprint, Replay, digest};
use crate::codec::{Cursor, put_number, put_text};
use crate::discovery::freshness::{Evidence, Freshness, Moment};
use crate::os::{Stamp, Unread};
use crate::resolver::Batch;
use crate::script::Encoding;
use crate::text::{Text, text};

const MAGIC: &[u8] = b"rpackage cache 5\n";

const INDEX: u8 = b'+';
const ABSENT: u8 = b'-';
const UNKNOWN: u8 = b'?';

/// The checksum that a file begins with, and what that is for.
pub fn split_checksum(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (checksum, body) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    Some((u64::from_le_bytes(*checksum), body))
}

pub fn to_bytes(folder: &SearchFolder, native: &[u8], entry: CacheEntry) -> Text {
    let mut body = Text::new();
    let stamp = folder.freshness.get().stamp;
    put_text(&mut body, native);
    let times = [stamp.changed.0, stamp.changed.1, entry.expires].map(|time| time as u64);
    let flags = [stamp.storage.has_lasting_stamps(), entry.is_public].map(u64::from);
    for &number in [stamp.inode, stamp.size].iter().chain(&times).chain(&flags) {
        put_number(&mut body, number);
    }
    put_text(&mut body, &folder.listing);
    for slot in &folder.slots {
        match slot.cached.get() {
            Some(Ok(digest)) => {
                body.push(INDEX);
                put_number(&mut body, digest);
            }
            Some(Err(_)) => body.push(ABSENT),
            None => body.push(UNKNOWN),
        }
        let replays = slot.replays.public();
        put_number(&mut body, replays.len() as u64);
        for replay in replays {
            put_number(&mut body, replay.length as u64);
            put_number(&mut body, replay.fingerprint.0);
            for text in [&replay.questions, &replay.effects, replay.offers.bytes()] {
                put_text(&mut body, text);
            }
        }
    }
    text![MAGIC, digest(&body).to_le_bytes(), body]
}

/// The folder shares the memory of `bytes`. `None` for anything that is damaged or not that folder's.
pub fn from_bytes(
    bytes: &Bytes,
    name: &[u8],
    native: &[u8],
    encoding: Encoding,
) -> Option<SearchFolder> {
    let (checksum, body) = split_checksum(bytes).filter(|(sum, body)| *sum == digest(body))?;
    let mut cursor = Cursor(body);
    cursor.text().filter(|stored| *stored == native)?;
    let inode = cursor.number()?;
    let size = cursor.number()?;
    let changed = (cursor.number()? as i64, cursor.number()? as i64);
    let expires = cursor.number()? as i64;
    let evidence = if cursor.number()? > 0 { Evidence::Stamp } else { Evidence::None };
    let is_public = cursor.number()? > 0;
    let next_text = |cursor: &mut Cursor| Some(bytes.slice_ref(cursor.text()?));

    let folder = SearchFolder::from_listing(name, next_text(&mut cursor)?, encoding)?;
    let mut freshness = Freshness::new(evidence, Moment::default());
    freshness.stamp = Stamp { inode, size, changed, ..Stamp::default() };
    folder.freshness.set(freshness);
    let checksum = Some(checksum);
    folder.entry.set(Some(CacheEntry {
        is_public,
        expires,
        is_loaded: true,
        checksum,
        is_due: false,
    }));
    for slot in &folder.slots {
        slot.cached.set(match cursor.byte()? {
            INDEX => Some(Ok(cursor.number()?)),
            ABSENT => Some(Err(Unread::Missing)),
            _ => None,
        });
        for _ in 0..cursor.number()? {
            slot.replays.add(Replay {
                length: usize::try_from(cursor.number()?).ok().filter(|&length| length > 0)?,
                fingerprint: Fingerprint(cursor.number()?),
                questions: next_text(&mut cursor)?,
                effects: next_text(&mut cursor)?,
                offers: Batch::from_cache(next_text(&mut cursor)?),
                is_private: false,
            });
        }
    }
    Some(folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_comes_back_and_any_damage_is_noticed() {
        let folder =
            SearchFolder::from_listing(b"/f", "\x01a\0\x01b\0".into(), Encoding::Utf8).unwrap();
        folder.slots[0].cached.set(Some(Ok(9)));
        folder.slots[1].cached.set(Some(Err(Unread::Missing)));
        for (start, is_private) in [(0, false), (0, false), (1, true)] {
            let replay = Replay {
                length: 1,
                fingerprint: Fingerprint(5),
                questions: "q".into(),
                effects: "e".into(),
                offers: Batch::new("o".into()),
                is_private,
            };
            folder.add_replay(start, replay);
        }
        let rewritten = |bytes: &[u8], native: &[u8]| {
            let folder = from_bytes(&bytes.to_vec().into(), b"/f", native, Encoding::Utf8)?;
            assert!(folder.slots.iter().map(|slot| slot.replays.public().len()).eq([2, 0, 0]));
            Some(to_bytes(&folder, native, folder.entry.get()?))
        };

        let bytes = to_bytes(&folder, b"/f", CacheEntry { expires: 9, ..CacheEntry::default() });
        assert_eq!(rewritten(&bytes, b"/f").as_ref(), Some(&bytes));
        assert_eq!(rewritten(&bytes, b"/other"), None);
        for position in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[position] ^= 1;
            assert_eq!(rewritten(&damaged, b"/f").or(rewritten(&bytes[..position], b"/f")), None);
        }
    }
}
