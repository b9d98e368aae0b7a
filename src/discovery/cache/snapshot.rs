//! What the cache may say of a folder.
//!
//! A later search checks only the stamp of the search folder. So the cache keeps an index's digest, or
//! its absence, only where an ordinary install or upgrade would move that stamp. Every other slot is
//! looked at in each search.

use super::folder::{CacheEntry, INDEX_NAME, IndexSlot, SearchFolder, digest_of};
use crate::discovery::freshness::{Evidence, is_settled};
use crate::os::{self, Unread};

/// An install may make a subfolder long before it writes the index there.
const INSTALL_SECONDS: i64 = 3600;

/// Enters a folder whose slots have all just been read. Does nothing if any of it has not settled.
pub(super) fn take(folder: &SearchFolder, time: (i64, i64)) -> Option<()> {
    let mut freshness = folder.freshness.get();
    let native = &folder.slots.last()?.native()[..folder.shared];
    let is_public = freshness.stamp.is_public && os::is_reachable_by_all(native);
    let mut entry = CacheEntry { is_public, expires: i64::MAX, is_due: true, ..Default::default() };
    let verdicts = folder.slots.iter().map(|slot| judge(folder, slot, time, &mut entry));
    let verdicts: Vec<bool> = verdicts.collect::<Option<_>>()?;

    let is_lasting = freshness.stamp.storage.has_lasting_stamps();
    for (slot, can_cache) in folder.slots.iter().zip(verdicts) {
        let last_read = slot.last_read().filter(|_| can_cache && is_lasting);
        slot.cached.set(last_read.map(|(contents, _)| digest_of(&contents)));
        // These may be of earlier texts, which were not judged.
        slot.replays.clear();
    }
    if is_lasting {
        freshness.evidence = Evidence::Stamp;
    }
    folder.freshness.set(freshness);
    folder.entry.set(Some(entry));
    Some(())
}

/// Whether the folder's stamp covers a slot. `None` if that has not settled.
fn judge(
    folder: &SearchFolder,
    slot: &IndexSlot,
    time: (i64, i64),
    entry: &mut CacheEntry,
) -> Option<bool> {
    let Some((contents, freshness)) = slot.last_read() else { return Some(false) };
    let index = slot.native();
    let is_own = index.len() == folder.shared + INDEX_NAME.len();
    let parent = &index[..index.len() - INDEX_NAME.len() - usize::from(!is_own)];
    let Ok(parent_stamp) = os::stamp(parent) else {
        entry.is_public &= contents.is_err();
        return Some(false);
    };
    if !is_settled(&parent_stamp, time) || !is_settled(&freshness.stamp, time) {
        return None;
    }
    // A link can be pointed elsewhere, and a mount replaced, with no change to the folder.
    let is_in_place = parent_stamp.device == folder.freshness.get().stamp.device
        && (is_own || !os::is_link(parent));
    Some(match contents {
        Ok(_) => {
            let is_plain = is_in_place && !os::is_link(index);
            entry.is_public &= parent_stamp.is_public
                && freshness.stamp.is_public
                && (is_plain || os::is_reachable_by_all(index));
            // A folder's own index is often edited to name one more package.
            is_plain && !is_own
        }
        // The folder's stamp covers its own index, and a link to a file holds none.
        Err(Unread::Missing) if is_own || os::is_file(parent) => true,
        // Where others may see more than we do, they have to look for themselves.
        Err(Unread::Missing) if is_in_place && parent_stamp.is_public => {
            let is_old = parent_stamp.is_older_than(INSTALL_SECONDS, time);
            if !is_old {
                entry.expires = entry.expires.min(parent_stamp.changed.0 + INSTALL_SECONDS + 1);
            }
            is_old
        }
        // An error is never stored as absence.
        Err(_) => false,
    })
}
