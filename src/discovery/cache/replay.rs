//! The outcome of evaluating some neighbouring indexes, with all that it depended on.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::rc::Rc;

use bytes::Bytes;
use foldhash::quality::FixedState;

use crate::discovery::vocabulary::Encodings;
use crate::resolver::Batch;

/// An evaluation depends on the texts and on the answers that it gets, and on nothing else. So while
/// both are the same, its effects and offers are too.
///
/// One replay covers all the neighbours that only make offers and ask for Tcl's version. An index
/// that asks or does more has one to itself, so that a new answer costs only that index.
pub struct Replay {
    /// How many slots it covers, from the one that holds it.
    pub length: usize,
    pub fingerprint: Fingerprint,
    /// As `index/questions.rs` writes them, each with its answer.
    pub questions: Bytes,
    /// The variables that it sets and what it defines, as `index/transcript.rs` writes them.
    pub effects: Bytes,
    pub offers: Rc<Batch>,
    /// Whether it holds a value from outside the indexes, such as one of `env`. It then stays in
    /// the process.
    pub is_private: bool,
}

/// A digest of the texts of some slots in turn, and of how they were decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint(pub(super) u64);

impl Fingerprint {
    pub fn new(encodings: Encodings) -> Self {
        let Encodings { system, source, index } = encodings;
        Self(digest(&[system as u8, source as u8, index as u8]))
    }

    /// `None` is a slot that the search passes over.
    pub fn then(self, text_digest: Option<u64>) -> Self {
        Self(FixedState::default().hash_one((self.0, text_digest.unwrap_or(0))))
    }
}

/// The same in every process of one build.
pub(super) fn digest(bytes: &[u8]) -> u64 {
    FixedState::default().hash_one(bytes)
}

/// The replays that begin at one slot, the latest last.
///
/// A process's first search and its later ones get different answers from the same indexes, which
/// have defined things and added to `auto_path` by then. So more than one outcome is kept.
#[derive(Default)]
pub struct Replays(RefCell<Vec<Rc<Replay>>>);

impl Replays {
    const MAX_PUBLIC: usize = 3;
    const MAX_PRIVATE: usize = 1;

    /// Counted from the latest.
    pub fn get(&self, age: usize) -> Option<Rc<Replay>> {
        self.0.borrow().iter().rev().nth(age).cloned()
    }

    pub(super) fn clear(&self) {
        self.0.take();
    }

    pub(super) fn public(&self) -> Vec<Rc<Replay>> {
        self.0.borrow().iter().filter(|replay| !replay.is_private).cloned().collect()
    }

    /// Returns whether there are more public ones than before. That happens only a few times, so
    /// programs that share a cache do not rewrite its files for ever.
    pub(super) fn add(&self, replay: Replay) -> bool {
        let mut all = self.0.borrow_mut();
        let is_private = replay.is_private;
        let limit = if is_private { Self::MAX_PRIVATE } else { Self::MAX_PUBLIC };
        let alike = || (0..all.len()).filter(|&at| all[at].is_private == is_private);
        let oldest = alike().next().filter(|_| alike().count() >= limit);
        if let Some(at) = oldest {
            all.remove(at);
        }
        all.push(Rc::new(replay));
        !is_private && oldest.is_none()
    }
}
