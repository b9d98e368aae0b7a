//! The bytes in which the cache keeps one search folder.
//!
//! After a magic line come the folder's native path, stamp, flags and listing. Then each slot has
//! what the cache vouches for there, and any replay that begins there. A checksum ends the file.

use std::rc::Rc;

use bytes::Bytes;

use super::folder::{CacheEntry, Era, LastRead, SearchFolder, SourceFile};
use super::replay::{Fingerprint, Replay, digest};
use crate::codec::{Cursor, put_number, put_text};
use crate::os::{NativePath, Stamp, Unread};
use crate::resolver::Batch;
use crate::script::Encoding;
use crate::text::Text;

const MAGIC: &[u8] = b"rpackage cache 3\n";

const INDEX: u8 = b'+';
const ABSENT: u8 = b'-';
const NOT_VOUCHED_FOR: u8 = b'?';

pub fn to_bytes(folder: &SearchFolder, native: &NativePath, entry: CacheEntry) -> Text {
    let (mut bytes, stamp) = (MAGIC.to_vec(), folder.stamp.get());
    put_text(&mut bytes, native);
    let times = [stamp.changed.0, stamp.changed.1, entry.expires].map(|time| time as u64);
    let flags =
        [stamp.storage.has_lasting_stamps(), entry.is_public, entry.was_searched].map(u64::from);
    [stamp.inode, stamp.size]
        .iter()
        .chain(&times)
        .chain(&flags)
        .for_each(|&number| put_number(&mut bytes, number));
    put_text(&mut bytes, &folder.listing);
    for slot in &folder.slots {
        match slot.cached() {
            Some(Ok(file)) => {
                bytes.push(INDEX);
                put_text(&mut bytes, &file.contents);
            }
            Some(Err(_)) => bytes.push(ABSENT),
            None => bytes.push(NOT_VOUCHED_FOR),
        }
        let replay = slot.replay.borrow().clone().filter(|replay| !replay.is_private);
        put_number(&mut bytes, replay.as_ref().map_or(0, |replay| replay.length as u64));
        if let Some(replay) = replay {
            put_number(&mut bytes, replay.fingerprint.0);
            [&replay.questions, &replay.effects, replay.offers.bytes()]
                .iter()
                .for_each(|text| put_text(&mut bytes, text));
        }
    }
    bytes.extend(digest(&bytes).to_le_bytes());
    bytes
}

/// The folder shares the memory of `bytes`. `None` for anything that is damaged or not that folder's.
pub fn from_bytes(
    bytes: &Bytes,
    name: &[u8],
    native: &NativePath,
    encoding: Encoding,
) -> Option<SearchFolder> {
    let (body, checksum) = bytes.split_last_chunk()?;
    let is_whole = digest(body) == u64::from_le_bytes(*checksum);
    let mut cursor = Cursor(body.strip_prefix(MAGIC).filter(|_| is_whole)?);
    cursor.text().filter(|stored| *stored == &**native)?;
    let (inode, size) = (cursor.number()?, cursor.number()?);
    let (changed, expires) =
        ((cursor.number()? as i64, cursor.number()? as i64), cursor.number()? as i64);
    let (is_lasting, is_public, was_searched) =
        (cursor.number()? > 0, cursor.number()? > 0, cursor.number()? > 0);
    let next_text = |cursor: &mut Cursor| Some(bytes.slice_ref(cursor.text()?));

    let folder = SearchFolder::from_listing(name, next_text(&mut cursor)?, encoding)?;
    folder.stamp.set(Stamp { inode, size, changed, ..Stamp::default() });
    folder.has_vouching_stamp.set(is_lasting);
    folder.cached.set(Some(CacheEntry { is_public, expires, was_searched, is_stored: true }));
    for slot in &folder.slots {
        let contents = match cursor.byte()? {
            INDEX => Some(Ok(SourceFile::new(Rc::clone(&slot.file), next_text(&mut cursor)?))),
            ABSENT => Some(Err(Unread::Missing)),
            _ => None,
        };
        slot.last_read.replace(contents.map(|contents| LastRead {
            contents,
            era: Era::default(),
            stamp: None,
            has_vouching_stamp: false,
            is_vouched_by_cache: true,
        }));
        if let length @ 1.. = cursor.number()?.try_into().ok()? {
            slot.replay.replace(Some(Rc::new(Replay {
                length,
                fingerprint: Fingerprint(cursor.number()?),
                questions: next_text(&mut cursor)?,
                effects: next_text(&mut cursor)?,
                offers: Batch::new(next_text(&mut cursor)?),
                is_private: false,
            })));
        }
    }
    Some(folder)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::os::Fetched;

    #[test]
    fn a_folder_comes_back_and_any_damage_is_noticed() {
        let folder =
            SearchFolder::from_listing(b"/f", "\x01a\0\x01b\0".into(), Encoding::Utf8).unwrap();
        folder.stamp.set(Stamp { inode: 7, size: 2, changed: (-1, 9), ..Stamp::default() });
        let index = Ok(Fetched { stamp: Stamp::default(), contents: Some("text".into()) });
        for (slot, fetched) in folder.slots.iter().zip([index, Err(Unread::Missing)]) {
            _ = slot.update(fetched, Era(1), (0, 0));
            slot.last_read.borrow_mut().as_mut().unwrap().is_vouched_by_cache = true;
        }
        for (slot, is_private) in folder.slots.iter().zip([false, true]) {
            let (questions, effects, offers) = ("q".into(), "e".into(), Batch::new("o".into()));
            let replay = Replay {
                length: 1,
                fingerprint: Fingerprint(5),
                questions,
                effects,
                offers,
                is_private,
            };
            slot.replay.replace(Some(Rc::new(replay)));
        }
        let (native, entry) = (
            NativePath::new(b"/f"),
            CacheEntry { is_public: true, expires: 9, was_searched: true, is_stored: false },
        );
        let read = |bytes: &[u8], native| {
            from_bytes(&bytes.to_vec().into(), b"/f", native, Encoding::Utf8)
        };

        let bytes = to_bytes(&folder, native, entry);
        let again = read(&bytes, native).unwrap();
        assert_eq!(to_bytes(&again, native, again.cached.get().unwrap()), bytes);
        assert!(
            again.slots.iter().map(|slot| slot.replay.borrow().is_some()).eq([true, false, false])
        );
        assert!(read(&bytes, NativePath::new(b"/other")).is_none());
        for position in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[position] ^= 1;
            assert!(read(&damaged, native).is_none() && read(&bytes[..position], native).is_none());
        }
    }
}
