//! The one rule for when something that has been read still holds.
//!
//! An index, a listing, a module folder, an archive and a read ahead each keep a [`Freshness`].
//! [`Freshness::check`] compares that with the present [`Moment`]. Nothing here looks at a clock or a
//! disk.

use crate::os::{Stamp, Storage};

/// A change to something this old is sure to move its stamp, whatever the clock's tick.
const SETTLING_SECONDS: i64 = 2;

/// Another process can edit a newer file through a mapped page, and not move its stamp.
const WRITE_BACK_SECONDS: i64 = 60;

/// A client remembers a server's answers for a minute, and the two clocks may differ by more.
const REMOTE_SETTLING_SECONDS: i64 = 300;

/// A point in the life of an interpreter.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    /// Counts the searches, from 1.
    pub search: u32,
    /// Counts the scripts that have run in this one. Any of them may have changed any file.
    pub scripts: u32,
    /// Changes whenever something is mounted or unmounted.
    pub mounts: u64,
    /// Seconds and nanoseconds, as in a stamp.
    pub time: (i64, i64),
}

/// What can show, once a script has run, that nothing has changed.
#[derive(Clone, Copy, Default)]
pub enum Evidence {
    #[default]
    None,
    /// The stamp, to the end of the search. What our own scripts write shows in it on any storage.
    StampInSearch,
    /// The stamp, for good.
    Stamp,
    /// That the mounts are still these. While an archive is mounted, no name in it comes or goes.
    Mounts(u64),
}

/// When something was last known to be right, and how to tell later.
#[derive(Clone, Copy, Default)]
pub struct Freshness {
    pub search: u32,
    scripts: u32,
    pub stamp: Stamp,
    pub evidence: Evidence,
}

/// What [`Freshness::check`] says.
#[derive(Clone, Copy)]
pub enum Verdict {
    Holds,
    /// If the disk still has this stamp.
    HoldsWith(Stamp),
    Stale,
}

impl Freshness {
    /// For what has just been read.
    pub fn new(evidence: Evidence, now: Moment) -> Self {
        Self { evidence, ..Self::default() }.renewed(now)
    }

    /// The same, for what came with a stamp.
    pub fn of_stamp(stamp: Stamp, now: Moment) -> Self {
        let evidence =
            if stamp.storage.is_local() && stamp.is_older_than(WRITE_BACK_SECONDS, now.time) {
                Evidence::Stamp
            } else if stamp.is_older_than(SETTLING_SECONDS, now.time) {
                Evidence::StampInSearch
            } else {
                Evidence::None
            };
        Self { stamp, ..Self::new(evidence, now) }
    }

    /// For what has just proved to hold.
    pub fn renewed(self, now: Moment) -> Self {
        Self { search: now.search, scripts: now.scripts, ..self }
    }

    pub fn check(&self, now: Moment) -> Verdict {
        let is_same_search = self.search == now.search;
        match self.evidence {
            _ if is_same_search && self.scripts == now.scripts => Verdict::Holds,
            Evidence::Mounts(then) if then == now.mounts => Verdict::Holds,
            Evidence::Stamp => Verdict::HoldsWith(self.stamp),
            Evidence::StampInSearch if is_same_search => Verdict::HoldsWith(self.stamp),
            _ => Verdict::Stale,
        }
    }
}

impl Verdict {
    pub fn stamp(self) -> Option<Stamp> {
        if let Self::HoldsWith(stamp) = self { Some(stamp) } else { None }
    }
}

/// Whether what has this stamp may go into the cache. Anything newer may be changing still.
pub fn is_settled(stamp: &Stamp, time: (i64, i64)) -> bool {
    let is_remote = stamp.storage == Storage::Remote;
    stamp.is_older_than(if is_remote { REMOTE_SETTLING_SECONDS } else { SETTLING_SECONDS }, time)
}

#[cfg(test)]
mod tests {
    use Storage::{Image, Layered, Local, Other, Remote};

    use super::*;

    const THEN: Moment = Moment { search: 1, scripts: 0, mounts: 7, time: (1000, 0) };

    fn stamp(storage: Storage, age: i64) -> Stamp {
        Stamp { storage, changed: (THEN.time.0 - age, 0), ..Stamp::default() }
    }

    /// At once, after a script, in a later search, and after a mount.
    fn verdicts(freshness: Freshness) -> String {
        let later = Moment { search: 2, time: (9000, 0), ..THEN };
        let moments = [THEN, Moment { scripts: 1, ..THEN }, later, Moment { mounts: 8, ..later }];
        let words = moments.map(|now| match freshness.check(now) {
            Verdict::Holds => "holds",
            Verdict::HoldsWith(_) => "stamp",
            Verdict::Stale => "stale",
        });
        words.join(" ")
    }

    #[test]
    fn a_stamp_counts_by_its_age_when_it_was_read() {
        for (storage, age, expected, may_be_cached) in [
            (Local, -5, "holds stale stale stale", false),
            (Local, 2, "holds stale stale stale", false),
            (Local, 3, "holds stamp stale stale", true),
            (Local, 60, "holds stamp stale stale", true),
            (Local, 61, "holds stamp stamp stamp", true),
            (Layered, 61, "holds stamp stamp stamp", true),
            (Image, 999, "holds stamp stale stale", true),
            (Other, 999, "holds stamp stale stale", true),
            (Remote, 300, "holds stamp stale stale", false),
            (Remote, 301, "holds stamp stale stale", true),
        ] {
            let stamp = stamp(storage, age);
            let freshness = Freshness::of_stamp(stamp, THEN);
            let renewed = freshness.renewed(Moment { time: (9000, 0), ..THEN });
            assert_eq!(
                [verdicts(freshness), verdicts(renewed)],
                [expected; 2],
                "{storage:?} {age}"
            );
            assert_eq!(is_settled(&stamp, THEN.time), may_be_cached, "{storage:?} {age}");
        }
    }

    #[test]
    fn an_archive_holds_until_the_mounts_change() {
        assert_eq!(verdicts(Freshness::new(Evidence::Mounts(7), THEN)), "holds holds holds stale");
        assert_eq!(verdicts(Freshness::default()), "stale stale stale stale");
    }
}
