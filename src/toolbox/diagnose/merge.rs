//! One cause is one finding, however many packages it touches.

use std::collections::{BTreeMap, BTreeSet};

use super::cause::Cause;
use super::finding::Finding;

/// Joins the findings of all the packages that lack the same dependency, at the first of them.
pub fn merge(findings: Vec<Finding>) -> Vec<Finding> {
    let mut merged = Vec::<Finding>::new();
    let mut firsts = BTreeMap::new();
    let mut named = BTreeSet::new();
    for finding in findings {
        let (Cause::Dependency { wanted }, Some(why)) = (&finding.cause, &finding.because) else {
            merged.push(finding);
            continue;
        };
        // Where no version at all is installed, it makes no difference which is wanted.
        let lacking = if let Cause::NotInstalled { .. } = why.cause {
            why.package.clone()
        } else {
            Some(wanted.clone())
        };
        let position = *firsts.entry((finding.is_error(), lacking)).or_insert(merged.len());
        let is_new = named.insert((position, finding.package.clone()));
        let Some(first) = merged.get_mut(position) else {
            merged.push(finding);
            continue;
        };
        first.breaks =
            first.breaks.into_iter().chain(finding.breaks).reduce(|sum, more| sum + more);
        first.also_needed_by.extend(finding.package.filter(|_| is_new));
    }
    merged
}
