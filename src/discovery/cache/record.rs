//! The bytes in which the cache keeps one search folder.
//!
//! | Part | What |
//! |---|---|
//! | Label | A magic line, and the length and checksum of the head |
//! | Head | The folder's native path, stamp, flags and listing. For each slot, what the cache vouches for there and the replays that begin there |
//! | Texts | Those of the indexes, end to end. The head has the digest of each |

use bytes::Bytes;

use super::folder::{CacheEntry, Era, RecordState, SearchFolder, Vouched};
use super::replay::{Fingerprint, Replay, digest};
use super::stored_texts::StoredTexts;
use crate::codec::{Cursor, put_number, put_text};
use crate::os::{NativePath, Stamp};
use crate::resolver::Batch;
use crate::script::Encoding;
use crate::text::{Text, text};

const MAGIC: &[u8] = b"rpackage cache 4\n";

const INDEX: u8 = b'+';
const ABSENT: u8 = b'-';
const NOT_VOUCHED_FOR: u8 = b'?';

/// What a record begins with.
pub struct Label {
    pub head_length: usize,
    pub checksum: u64,
}

impl Label {
    pub const LENGTH: usize = MAGIC.len() + 2 * size_of::<u64>();

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let [length, checksum, ..] = bytes.strip_prefix(MAGIC)?.as_chunks().0 else { return None };
        let head_length = u64::from_le_bytes(*length).try_into().ok()?;
        Some(Self { head_length, checksum: u64::from_le_bytes(*checksum) })
    }
}

pub fn to_bytes(folder: &SearchFolder, native: &NativePath, entry: CacheEntry) -> Text {
    let mut head = Text::new();
    let mut texts = Text::new();
    let stamp = folder.stamp.get();
    put_text(&mut head, native);
    let times = [stamp.changed.0, stamp.changed.1, entry.expires].map(|time| time as u64);
    let flags = [stamp.storage.has_lasting_stamps(), entry.is_public].map(u64::from);
    for &number in [stamp.inode, stamp.size].iter().chain(&times).chain(&flags) {
        put_number(&mut head, number);
    }
    put_text(&mut head, &folder.listing);
    for slot in &folder.slots {
        match slot.vouched.get().and_then(|_| folder.known(slot, Era::default())) {
            Some(Ok(file)) => {
                head.push(INDEX);
                put_number(&mut head, file.digest);
                put_number(&mut head, file.contents.len() as u64);
                texts.extend_from_slice(&file.contents);
            }
            Some(Err(_)) => head.push(ABSENT),
            None => head.push(NOT_VOUCHED_FOR),
        }
        let replays = slot.replays.public();
        put_number(&mut head, replays.len() as u64);
        for replay in replays {
            put_number(&mut head, replay.length as u64);
            put_number(&mut head, replay.fingerprint.0);
            for text in [&replay.questions, &replay.effects, replay.offers.bytes()] {
                put_text(&mut head, text);
            }
        }
    }
    text![MAGIC, (head.len() as u64).to_le_bytes(), digest(&head).to_le_bytes(), head, texts]
}

/// The folder shares the memory of `head`, which is from the file `record`. `None` for anything that
/// is damaged or not that folder's.
pub fn from_head(
    (label, head, record): (Label, &Bytes, Text),
    name: &[u8],
    native: &NativePath,
    encoding: Encoding,
) -> Option<SearchFolder> {
    let checksum = Some(digest(head)).filter(|&checksum| checksum == label.checksum)?;
    let mut cursor = Cursor(head);
    cursor.text().filter(|stored| *stored == &**native)?;
    let inode = cursor.number()?;
    let size = cursor.number()?;
    let changed = (cursor.number()? as i64, cursor.number()? as i64);
    let expires = cursor.number()? as i64;
    let is_lasting = cursor.number()? > 0;
    let is_public = cursor.number()? > 0;
    let next_text = |cursor: &mut Cursor| Some(head.slice_ref(cursor.text()?));
    let next_size = |cursor: &mut Cursor| usize::try_from(cursor.number()?).ok();

    let mut folder = SearchFolder::from_listing(name, next_text(&mut cursor)?, encoding)?;
    folder.stamp.set(Stamp { inode, size, changed, ..Stamp::default() });
    folder.has_vouching_stamp.set(is_lasting);
    folder.cached.set(Some(CacheEntry {
        is_public,
        expires,
        record: RecordState::Current(checksum),
    }));
    let mut start = 0_usize;
    for slot in &folder.slots {
        slot.vouched.set(match cursor.byte()? {
            INDEX => {
                let digest = cursor.number()?;
                let place = (start, next_size(&mut cursor)?);
                start = start.checked_add(place.1)?;
                Some(Vouched::Index { digest, place })
            }
            ABSENT => Some(Vouched::Absent),
            _ => None,
        });
        for _ in 0..cursor.number()? {
            slot.replays.add(Replay {
                length: next_size(&mut cursor).filter(|&length| length > 0)?,
                fingerprint: Fingerprint(cursor.number()?),
                questions: next_text(&mut cursor)?,
                effects: next_text(&mut cursor)?,
                offers: Batch::new(next_text(&mut cursor)?),
                is_private: false,
            });
        }
    }
    folder.texts = StoredTexts::new(record, start);
    Some(folder)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::os::{self, Fetched, Unread};

    const ENTRY: CacheEntry =
        CacheEntry { is_public: true, expires: 9, record: RecordState::Unwritten };

    /// With an index, an absent one, two public replays and a private one.
    fn sample() -> SearchFolder {
        let folder =
            SearchFolder::from_listing(b"/f", "\x01a\0\x01b\0".into(), Encoding::Utf8).unwrap();
        folder.stamp.set(Stamp { inode: 7, size: 2, changed: (-1, 9), ..Stamp::default() });
        let index = Ok(Fetched { stamp: Stamp::default(), contents: Some("text".into()) });
        for (slot, fetched) in folder.slots.iter().zip([index, Err(Unread::Missing)]) {
            slot.vouched.set(Some(Vouched::of(&slot.update(fetched, Era(1), (0, 0)))));
        }
        for (start, is_private) in [(0, false), (0, false), (1, true)] {
            let questions = "q".into();
            let effects = "e".into();
            let offers = Batch::new("o".into());
            let fingerprint = Fingerprint(5);
            folder.add_replay(
                start,
                Replay { length: 1, fingerprint, questions, effects, offers, is_private },
            );
        }
        folder
    }

    #[test]
    fn a_folder_comes_back_and_any_damage_is_noticed() {
        let native = NativePath::new(b"/f");
        let scratch = tempfile::tempdir().unwrap();
        let file = scratch.path().join("record").into_os_string().into_encoded_bytes();
        // The record that the folder in these bytes would make.
        let rewritten = |bytes: &[u8], native| {
            os::publish(&file, bytes, false).unwrap();
            let label = Label::from_bytes(bytes)?;
            let head = bytes[Label::LENGTH..].get(..label.head_length)?.to_vec().into();
            let folder = from_head((label, &head, file.clone()), b"/f", native, Encoding::Utf8)?;
            assert!(folder.slots.iter().map(|slot| slot.replays.public().len()).eq([2, 0, 0]));
            folder.known(&folder.slots[0], Era(1))?.ok()?;
            Some(to_bytes(&folder, native, folder.cached.get()?))
        };

        let bytes = to_bytes(&sample(), native, ENTRY);
        assert_eq!(rewritten(&bytes, native).as_ref(), Some(&bytes));
        assert_eq!(rewritten(&bytes, NativePath::new(b"/other")), None);
        for position in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[position] ^= 1;
            assert_eq!(
                (rewritten(&damaged, native), rewritten(&bytes[..position], native)),
                (None, None)
            );
        }
    }
}
