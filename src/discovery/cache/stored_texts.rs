//! The end of a record: the texts of its indexes, which a search needs only where no replay holds.

use std::cell::OnceCell;

use bytes::Bytes;

use crate::os;
use crate::text::Text;

/// No record is larger than all of the cache may be.
pub(super) const MAX_CACHE_BYTES: u64 = 64 << 20;

/// Reads the texts at the first need. The record may have been replaced or damaged by then, so
/// whoever takes a text compares its digest.
#[derive(Default)]
pub(super) struct StoredTexts {
    record: Text,
    length: usize,
    bytes: OnceCell<Option<Bytes>>,
}

impl StoredTexts {
    /// The last `length` bytes of the file `record`.
    pub fn new(record: Text, length: usize) -> Self {
        Self { record, length, bytes: OnceCell::new() }
    }

    pub fn get(&self, (start, length): (usize, usize)) -> Option<Bytes> {
        let read = || {
            let whole =
                Bytes::from(os::GuardedFile::open(&self.record, MAX_CACHE_BYTES)?.read_rest()?);
            Some(whole.slice(whole.len().checked_sub(self.length)?..))
        };
        let bytes = self.bytes.get_or_init(read).as_ref()?;
        Some(bytes.slice_ref(bytes.get(start..)?.get(..length)?))
    }
}
