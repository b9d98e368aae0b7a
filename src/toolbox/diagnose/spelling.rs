//! Names that the user may have meant.

use std::cell::Cell;

use crate::text::{Text, lossy};
use crate::toolbox::catalog::Catalog;

/// How many pairs of names one report compares. Each missing name is held against every
/// installed one, and a suggestion is not worth a long wait.
const MAX_COMPARISONS: usize = 300_000;

/// Finds installed names that are close to a missing one.
#[derive(Default)]
pub struct Speller {
    comparisons: Cell<usize>,
}

impl Speller {
    pub fn nearest(&self, catalog: &Catalog, name: &[u8]) -> Vec<String> {
        if self.comparisons.replace(self.comparisons.get() + catalog.packages.len())
            > MAX_COMPARISONS
        {
            return Vec::new();
        }
        let wanted = lossy(name).to_lowercase();
        let tolerance = (wanted.chars().count() / 3).min(2);
        let distance = |other: &Text| {
            let lower = lossy(other).to_lowercase();
            let edits = (lower.len().abs_diff(wanted.len()) <= 8)
                .then(|| strsim::osa_distance(&wanted, &lower));
            let in_namespace = lower.ends_with(&format!("::{wanted}")).then_some(3);
            Some((edits.filter(|&edits| edits <= tolerance).or(in_namespace)?, lossy(other)))
        };
        let names = catalog
            .packages
            .keys()
            .chain(catalog.survey.loaded.keys())
            .filter(|other| *other != name);
        let mut near: Vec<(usize, String)> = names.filter_map(distance).collect();
        near.sort();
        near.dedup();
        let best = near.first().map(|(edits, _)| *edits);
        near.into_iter()
            .filter(|(edits, _)| Some(*edits) == best)
            .take(4)
            .map(|(_, name)| name)
            .collect()
    }
}
