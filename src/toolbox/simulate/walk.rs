//! The one walk from packages to all that they require, in any of their versions.

use std::collections::{HashSet, VecDeque};

use crate::toolbox::catalog::Catalog;
use crate::toolbox::scan::Statement;

/// Visits each name once, nearest first. `visit` returns the names to go on to.
pub fn breadth_first<'n, Next: IntoIterator<Item = &'n [u8]>>(
    start: impl IntoIterator<Item = &'n [u8]>,
    mut visit: impl FnMut(&'n [u8]) -> Next,
) {
    let mut pending = VecDeque::from_iter(start);
    let mut seen = HashSet::new();
    while let Some(name) = pending.pop_front() {
        if seen.insert(name) {
            pending.extend(visit(name));
        }
    }
}

/// The statements of every copy of a package.
pub fn statements_of<'c>(
    catalog: &'c Catalog,
    name: &[u8],
) -> impl Iterator<Item = &'c Statement> + use<'c> {
    catalog.copies(name).iter().flat_map(|copy| catalog.statements(copy))
}
