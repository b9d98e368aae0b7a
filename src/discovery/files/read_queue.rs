//! The order in which threads take the reads that wait.
//!
//! FUSE, older kernels and some servers look up one name at a time in each folder. So the threads
//! are spread over the folders, and a large one is begun before the search has come to it.

use std::collections::VecDeque;

use crate::text::Text;

/// The reads of one folder.
struct Lane<T> {
    folder: Text,
    waiting: VecDeque<T>,
    under_way: usize,
}

/// Stands for a read that has been taken, until it is given to [`ReadQueue::finish`].
pub struct Ticket(usize);

/// Reads that wait, each in the lane of its folder.
pub struct ReadQueue<T> {
    lanes: Vec<Lane<T>>,
}

impl<T> Default for ReadQueue<T> {
    fn default() -> Self {
        Self { lanes: Vec::new() }
    }
}

impl<T> ReadQueue<T> {
    pub fn len(&self) -> usize {
        self.lanes.iter().map(|lane| lane.waiting.len()).sum()
    }

    /// A read with an empty `folder` goes before all others, since it may lead to more.
    pub fn push(&mut self, folder: &[u8], read: T) {
        let known = self.lanes.iter().rposition(|lane| lane.folder == folder);
        let position = known.unwrap_or_else(|| {
            self.lanes.push(Lane {
                folder: folder.to_vec(),
                waiting: VecDeque::new(),
                under_way: 0,
            });
            self.lanes.len() - 1
        });
        self.lanes[position].waiting.push_back(read);
    }

    /// The first read of the folder that has the fewest under way.
    pub fn pop(&mut self) -> Option<(T, Ticket)> {
        let lanes = self.lanes.iter_mut().enumerate().filter(|(_, lane)| !lane.waiting.is_empty());
        let (position, lane) =
            lanes.min_by_key(|(_, lane)| (!lane.folder.is_empty(), lane.under_way))?;
        lane.under_way += 1;
        Some((lane.waiting.pop_front()?, Ticket(position)))
    }

    pub fn finish(&mut self, Ticket(position): Ticket) {
        self.lanes[position].under_way -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_folder_gets_its_share_and_keeps_its_order() {
        let mut queue = ReadQueue::default();
        for read in ["a1", "a2", "a3", "b1", "b2", "b3"] {
            queue.push(&read.as_bytes()[..1], read);
        }
        queue.push(b"", "first");
        let [first, a1, b1] = [(); 3].map(|()| queue.pop().unwrap());
        assert_eq!([first.0, a1.0, b1.0], ["first", "a1", "b1"]);
        queue.finish(b1.1);
        let rest = Vec::from_iter(std::iter::from_fn(|| queue.pop()).map(|(read, _)| read));
        assert_eq!((rest, queue.len()), (vec!["b2", "a2", "b3", "a3"], 0));
    }
}
