//! What the cache may vouch for.
//!
//! A later search checks only the stamp of the search folder. So the cache vouches for an index, or
//! for its absence, only where an ordinary install or upgrade would move that stamp. Every other
//! slot is looked at in each search.

use super::folder::{CacheEntry, INDEX_NAME, IndexSlot, RecordState, SearchFolder, Vouched};
use crate::discovery::files::SETTLING_SECONDS;
use crate::os::{self, Stamp, Storage, Unread};

/// A client remembers a server's answers for a minute, and the two clocks may differ by more.
const REMOTE_SETTLING_SECONDS: i64 = 300;

/// An install may make a subfolder long before it writes the index there.
const INSTALL_SECONDS: i64 = 3600;

/// Judges one folder at one moment.
pub(super) struct Snapshot {
    now: (i64, i64),
    /// For the tests: all counts as old.
    assumes_settled: bool,
}

impl Snapshot {
    pub fn new(assumes_settled: bool) -> Self {
        Self { now: os::unix_time(), assumes_settled }
    }

    fn is_older_than(&self, seconds: i64, stamp: &Stamp) -> bool {
        self.assumes_settled || stamp.is_older_than(seconds, self.now)
    }

    /// False if it has just changed, and may be changing still.
    pub fn is_settled(&self, stamp: &Stamp) -> bool {
        let is_remote = stamp.storage == Storage::Remote;
        self.is_older_than(
            if is_remote { REMOTE_SETTLING_SECONDS } else { SETTLING_SECONDS },
            stamp,
        )
    }

    /// Has the cache vouch for what it can in a folder whose slots have all just been read. Does
    /// nothing if any of it has not settled.
    pub fn take(&self, folder: &SearchFolder) -> Option<()> {
        let stamp = folder.stamp.get();
        let native = &folder.slots.last()?.native()[..folder.shared];
        let is_public = stamp.is_public && os::is_reachable_by_all(native);
        let mut entry = CacheEntry { is_public, expires: i64::MAX, record: RecordState::Unwritten };
        let verdicts = folder.slots.iter().map(|slot| self.judge(folder, slot, &mut entry));
        let verdicts: Vec<bool> = verdicts.collect::<Option<_>>()?;

        let is_lasting = stamp.storage.has_lasting_stamps();
        for (slot, can_vouch) in folder.slots.iter().zip(verdicts) {
            let contents = slot.last_contents().filter(|_| can_vouch && is_lasting);
            slot.vouched.set(contents.as_ref().map(Vouched::of));
            // These may be of earlier texts, which were not judged.
            slot.replays.clear();
        }
        folder.has_vouching_stamp.set(is_lasting || folder.has_vouching_stamp.get());
        folder.cached.set(Some(entry));
        Some(())
    }

    /// Whether the cache can vouch for a slot. `None` if that has not settled.
    fn judge(
        &self,
        folder: &SearchFolder,
        slot: &IndexSlot,
        entry: &mut CacheEntry,
    ) -> Option<bool> {
        let last = slot.last_read.borrow();
        let Some(last) = &*last else { return Some(false) };
        let index = slot.native();
        let is_own = index.len() == folder.shared + INDEX_NAME.len();
        let parent = &index[..index.len() - INDEX_NAME.len() - usize::from(!is_own)];
        let parent_stamp = os::stamp(parent).ok();
        if !parent_stamp.iter().chain(last.stamp.as_deref()).all(|stamp| self.is_settled(stamp)) {
            return None;
        }
        // A link can be pointed elsewhere, and a mount replaced, with no change to the folder.
        let is_in_place = parent_stamp
            .is_some_and(|stamp| stamp.device == folder.stamp.get().device)
            && (is_own || !os::is_link(parent));
        Some(match (&last.contents, parent_stamp) {
            (Ok(_), Some(parent_stamp)) => {
                let is_plain = is_in_place && !os::is_link(index);
                entry.is_public &= parent_stamp.is_public
                    && last.stamp.as_ref().is_some_and(|stamp| stamp.is_public)
                    && (is_plain || os::is_reachable_by_all(index));
                // A folder's own index is often edited to name one more package.
                is_plain && !is_own
            }
            (Ok(_), None) => {
                entry.is_public = false;
                false
            }
            // The folder's stamp covers its own index, and a link to a file holds none.
            (Err(Unread::Missing), _) if is_own || os::is_file(parent) => true,
            // Where others may see more than we do, they have to look for themselves.
            (Err(Unread::Missing), Some(parent_stamp)) if is_in_place && parent_stamp.is_public => {
                let is_old = self.is_older_than(INSTALL_SECONDS, &parent_stamp);
                if !is_old {
                    entry.expires = entry.expires.min(parent_stamp.changed.0 + INSTALL_SECONDS + 1);
                }
                is_old
            }
            // An error is never stored as absence.
            (Err(_), _) => false,
        })
    }
}
