//! What the searches of an interpreter have done.

use std::collections::BTreeMap;

use crate::events::SearchLog;
use crate::text::Text;

/// What `rpackage::status` reports.
#[derive(Default)]
pub struct Statistics {
    /// A search of the module path and the search of `auto_path` that follows it are one.
    pub searches: usize,
    pub evaluated: usize,
    /// Those among them whose earlier outcome still held.
    pub replayed: usize,
    pub hand_offs: usize,
    /// Each file or folder, with the line and the reason of the last time.
    pub left_to_tcl: BTreeMap<Text, (usize, String)>,
    /// Kept only while a survey is taken.
    pub log: Option<SearchLog>,
}

impl Statistics {
    pub fn leave_to_tcl(&mut self, file: &[u8], line: usize, reason: String) {
        self.hand_offs += 1;
        self.left_to_tcl.insert(file.to_vec(), (line, reason));
    }
}
