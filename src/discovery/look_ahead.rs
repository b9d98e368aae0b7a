//! On a slow disk: finds out what the rest of a search will read, so that all of it is read at once.

use std::rc::Rc;

use super::cache::{Lister, SearchFolder};
use super::index::Evaluator;
use crate::text::TextSet;

/// How many files deep it follows indexes that source others.
const MAX_DEPTH: usize = 4;

/// Invariant: it has no effect but on what is read ahead.
#[derive(Default)]
pub struct LookAhead {
    /// The folders whose indexes it has been through.
    previewed: TextSet,
}

impl LookAhead {
    /// For a search that has come to slot `start` of a folder, and has `pending` still to go.
    pub fn prefetch<'f>(
        &mut self,
        evaluator: &mut Evaluator,
        (folder, start): (&Rc<SearchFolder>, usize),
        pending: impl Iterator<Item = &'f [u8]> + Clone,
    ) {
        let files = &mut evaluator.files;
        for slot in folder.slots[start..].iter() {
            files.prefetch_index(folder, slot);
        }
        files.prefetch_folders(pending.clone());
        let later = pending.filter_map(|name| Some((files.met_in_this_search(name)?, 0)));
        let mut folders = Vec::from_iter([(Rc::clone(folder), start)].into_iter().chain(later));
        folders.retain(|(folder, _)| {
            folder.lister == Lister::Disk && self.previewed.insert(folder.name.clone())
        });

        evaluator.files.is_looking_ahead = true;
        // A replay names the files that its indexes need. Other indexes are evaluated to find out.
        let mut unknown = Vec::new();
        for (folder, start) in &folders {
            let mut position = *start;
            while let Some(slot) = folder.slots.get(position) {
                let replay = slot.replays.get(0);
                match &replay {
                    Some(replay) => evaluator.prefetch_for_replay(replay),
                    None => unknown.push((folder, position)),
                }
                position += replay.map_or(1, |replay| replay.length);
            }
        }
        // The folders are read side by side, so this is the order in which their indexes arrive.
        unknown.sort_by_key(|&(_, position)| position);
        for _ in 0..MAX_DEPTH {
            unknown.retain(|&(folder, position)| match evaluator.files.index(folder, position) {
                Some(Ok(file)) => evaluator.prefetch_for_index(folder.slots[position].dir(), &file),
                _ => false,
            });
        }
        evaluator.files.is_looking_ahead = false;
    }
}
