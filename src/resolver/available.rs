//! The offers of all packages, most of them still in the batches that searches have made.

use std::collections::hash_map::{Entry, HashMap};
use std::rc::Rc;

use foldhash::fast::RandomState;

use super::batch::{Batch, HashedName};
use super::offer::Offer;
use super::versions::Versions;

/// A name that is not unpacked is looked for in every batch, so past this many all are unpacked.
const MAX_BATCHES: usize = 256;

/// Each change to a folder makes a new batch of nearly the same offers. Past this many bytes in
/// batches that no search remembers, all are unpacked.
const MAX_ORPHAN_BYTES: usize = 1 << 20;

/// Invariant: for a name in `unpacked` that entry is the whole truth. Any other name has what
/// `batches` offer, in their order. So to unpack never displaces an offer.
#[derive(Default)]
pub struct Available {
    unpacked: HashMap<Rc<[u8]>, Versions, RandomState>,
    batches: Vec<Rc<Batch>>,
}

impl Available {
    /// `None` if the package has never had an offer.
    pub fn versions(&mut self, name: &[u8]) -> Option<&Versions> {
        self.unpack(name);
        self.unpacked.get(name)
    }

    /// Returns the offer of an equal version, which the new one displaces.
    pub fn insert(&mut self, offer: Rc<Offer>) -> Option<Rc<Offer>> {
        self.unpack(&offer.name);
        self.insert_unpacked(offer)
    }

    fn insert_unpacked(&mut self, offer: Rc<Offer>) -> Option<Rc<Offer>> {
        match self.unpacked.entry(Rc::clone(&offer.name)) {
            Entry::Occupied(known) => known.into_mut().insert(offer),
            Entry::Vacant(place) => place.insert(Versions::None).insert(offer),
        }
    }

    /// Returns the offers that it displaces.
    pub fn insert_batch(&mut self, batch: &Rc<Batch>) -> Vec<Rc<Offer>> {
        let mut positions = Vec::new();
        if self.unpacked.len() < batch.len() {
            for name in self.unpacked.keys() {
                let start = positions.len();
                positions.extend(batch.positions(HashedName::new(name)));
                positions[start..].reverse();
            }
        } else {
            positions
                .extend((0..batch.len()).filter(|&at| self.unpacked.contains_key(batch.name(at))));
        }
        let offers = positions.into_iter().filter_map(|position| batch.offer(position));
        let displaced = offers.filter_map(|offer| self.insert_unpacked(offer)).collect();

        // The first time that a batch comes decides the order of versions, and the last their
        // scripts. The times between have no effect.
        let earlier =
            (0..self.batches.len()).filter(|&at| Rc::ptr_eq(&self.batches[at], batch)).nth(1);
        if let Some(position) = earlier {
            self.batches.remove(position);
        }
        self.batches.push(Rc::clone(batch));
        let orphans = self.batches.iter().filter(|batch| Rc::strong_count(batch) == 1);
        let orphan_bytes: usize = orphans.map(|batch| batch.bytes().len()).sum();
        if self.batches.len() > MAX_BATCHES || orphan_bytes > MAX_ORPHAN_BYTES {
            self.unpack_all();
        }
        displaced
    }

    pub fn remove(&mut self, name: &[u8]) -> Option<Versions> {
        let is_packed = || {
            let name = HashedName::new(name);
            self.batches.iter().any(|batch| batch.positions(name).next().is_some())
        };
        if !self.batches.is_empty() && is_packed() {
            return self.unpacked.insert(name.into(), Versions::None).or(Some(Versions::None));
        }
        self.unpacked.remove(name)
    }

    /// Every package that has an offer.
    pub fn all(&mut self) -> &mut HashMap<Rc<[u8]>, Versions, RandomState> {
        self.unpack_all();
        &mut self.unpacked
    }

    fn unpack(&mut self, name: &[u8]) {
        if self.batches.is_empty() || self.unpacked.contains_key(name) {
            return;
        }
        let hashed = HashedName::new(name);
        let mut offers = Vec::new();
        for batch in self.batches.iter().rev() {
            offers.extend(batch.positions(hashed).filter_map(|position| batch.offer(position)));
        }
        for offer in offers.into_iter().rev() {
            self.insert_unpacked(offer);
        }
    }

    fn unpack_all(&mut self) {
        if self.batches.is_empty() {
            return;
        }
        let mut rest = Self::default();
        for batch in std::mem::take(&mut self.batches) {
            let positions =
                (0..batch.len()).filter(|&at| !self.unpacked.contains_key(batch.name(at)));
            for offer in positions.filter_map(|position| batch.offer(position)) {
                rest.insert_unpacked(offer);
            }
        }
        self.unpacked.retain(|_, versions| !versions.offers().is_empty());
        self.unpacked.extend(rest.unpacked);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resolver::BatchWriter;
    use crate::version::Version;

    /// Whatever the order of batches, offers, forgets and questions, the answers are those of a
    /// table that never packs.
    #[test]
    fn packing_changes_no_answer() {
        let mut seed = 7_u64;
        let mut random = |bound: usize| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as usize % bound
        };
        let shown = |table: &mut Available, name: &[u8]| -> Vec<_> {
            let offers = table.versions(name).map_or(&[][..], Versions::offers);
            offers.iter().map(|offer| (offer.version.to_string(), offer.script.clone())).collect()
        };
        let version =
            |choice: usize| Version::parse([&b"1"[..], b"1.0", b"2", b"3"][choice]).unwrap();
        for _ in 0..300 {
            let batches = [0, 1, 2, 3].map(|script| {
                let mut writer = BatchWriter::default();
                for _ in 0..random(8) {
                    writer.push(&[random(6) as u8], &version(random(4)), &[script], None);
                }
                Batch::new(writer.bytes().to_vec().into())
            });
            let mut packed = Available::default();
            let mut plain = Available::default();
            for _ in 0..30 {
                let name = [random(6) as u8];
                match random(12) {
                    0 => _ = [&mut packed, &mut plain].map(|table| table.remove(&name)),
                    1 => {
                        let offer = Offer::new(&name, version(random(4)), b"own", None);
                        packed.insert(offer.clone());
                        plain.insert(offer);
                    }
                    2 | 3 => assert_eq!(shown(&mut packed, &name), shown(&mut plain, &name)),
                    4 if random(4) == 0 => assert_eq!(packed.all().len(), plain.all().len()),
                    _ => {
                        let batch = &batches[random(4)];
                        packed.insert_batch(batch);
                        for offer in batch.offers() {
                            plain.insert(offer);
                        }
                    }
                }
            }
            for name in 0..6 {
                assert_eq!(shown(&mut packed, &[name]), shown(&mut plain, &[name]));
            }
        }
    }
}
