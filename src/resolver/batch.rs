//! Many offers in one buffer. A search makes hundreds, and a program uses one or two.

use std::hash::BuildHasher;
use std::rc::Rc;

use bytes::Bytes;
use foldhash::fast::FixedState;

use super::offer::Offer;
use crate::codec::{Cursor, put_text};
use crate::text::Text;
use crate::version::Version;

/// What follows is the file that makes the next offers, or an offer's name, version and script.
const ORIGIN: u8 = b'F';
const OFFER: u8 = b'P';

/// Packs offers. What several writers have made can be put end to end.
#[derive(Default)]
pub struct BatchWriter {
    bytes: Text,
    /// The origin that was written last.
    origin: Option<Rc<[u8]>>,
}

impl BatchWriter {
    pub fn push(
        &mut self,
        name: &[u8],
        version: &Version,
        script: &[u8],
        origin: Option<&Rc<[u8]>>,
    ) {
        if !self.origin.as_ref().zip(origin).is_some_and(|(last, origin)| Rc::ptr_eq(last, origin))
        {
            self.bytes.push(ORIGIN);
            put_text(&mut self.bytes, origin.map_or(&[], |origin| origin));
            self.origin = origin.cloned();
        }
        self.bytes.push(OFFER);
        for text in [name, version.as_ref(), script] {
            put_text(&mut self.bytes, text);
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Goes back to when [`Self::bytes`] had this length.
    pub fn truncate(&mut self, length: usize) {
        self.bytes.truncate(length);
        self.origin = None;
    }
}

/// Where the name of an offer and its origin begin.
struct Entry {
    offer: usize,
    origin: usize,
    /// The entry before it in the same bucket.
    previous: Option<u32>,
}

/// Packed offers, indexed by name.
pub struct Batch {
    bytes: Bytes,
    entries: Vec<Entry>,
    /// The last entry of each bucket.
    buckets: Vec<Option<u32>>,
    is_cached: bool,
}

/// A package's name with its hash, which serves for every batch.
#[derive(Clone, Copy)]
pub(super) struct HashedName<'a>(&'a [u8], usize);

impl<'a> HashedName<'a> {
    pub(super) fn new(name: &'a [u8]) -> Self {
        Self(name, FixedState::default().hash_one(name) as usize)
    }
}

impl Batch {
    /// `bytes` are those of a [`BatchWriter`]. Whatever follows damage is left out.
    pub fn new(bytes: Bytes) -> Rc<Self> {
        Rc::new(Self::index(bytes))
    }

    pub fn from_cache(bytes: Bytes) -> Rc<Self> {
        Rc::new(Self { is_cached: true, ..Self::index(bytes) })
    }

    fn index(bytes: Bytes) -> Self {
        let mut cursor = Cursor(&bytes);
        let mut entries = Vec::new();
        let mut origin = 0;
        while let Some(tag) = cursor.byte() {
            let start = bytes.len() - cursor.0.len();
            match tag {
                ORIGIN if cursor.text().is_some() => origin = start,
                OFFER if (0..3).all(|_| cursor.text().is_some()) => {
                    entries.push(Entry { offer: start, origin, previous: None });
                }
                _ => break,
            }
        }
        let mut buckets = vec![None; entries.len().next_power_of_two()];
        for (position, entry) in (0..).zip(&mut entries) {
            let name = Cursor(&bytes[entry.offer..]).text().unwrap_or_default();
            let bucket = HashedName::new(name).1 & (buckets.len() - 1);
            entry.previous = buckets[bucket].replace(position);
        }
        Self { bytes, entries, buckets, is_cached: false }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn name(&self, position: usize) -> &[u8] {
        Cursor(&self.bytes[self.entries[position].offer..]).text().unwrap_or_default()
    }

    /// The positions of the offers of one package, the last one first.
    pub(super) fn positions(&self, name: HashedName) -> impl Iterator<Item = usize> {
        let last = self.buckets[name.1 & (self.buckets.len() - 1)];
        std::iter::successors(last, |&position| self.entries[position as usize].previous)
            .map(|position| position as usize)
            .filter(move |&position| self.name(position) == name.0)
    }

    pub(super) fn offer(&self, position: usize) -> Option<Rc<Offer>> {
        let entry = &self.entries[position];
        let mut cursor = Cursor(&self.bytes[entry.offer..]);
        let origin = Cursor(&self.bytes[entry.origin..]).text().filter(|file| !file.is_empty());
        Some(Rc::new(Offer {
            name: cursor.text()?.into(),
            version: Version::parse(cursor.text()?).ok()?.into_owned(),
            // A slice would keep the whole batch alive.
            script: Bytes::copy_from_slice(cursor.text()?),
            callback: None,
            origin: origin.map(Rc::from),
            is_cached: self.is_cached,
        }))
    }

    pub fn offers(&self) -> impl Iterator<Item = Rc<Offer>> {
        self.offers_named(|_| true)
    }

    pub fn offers_named(
        &self,
        is_wanted: impl Fn(&[u8]) -> bool,
    ) -> impl Iterator<Item = Rc<Offer>> {
        let positions = (0..self.len()).filter(move |&position| is_wanted(self.name(position)));
        positions.filter_map(|position| self.offer(position))
    }
}
