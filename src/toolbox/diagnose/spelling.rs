//! Names that the user may have meant.

use std::cell::Cell;

use crate::resolver::Request;
use crate::script::forms;
use crate::text::{Text, lossy};
use crate::toolbox::catalog::{Catalog, distributions_of};

/// How many pairs of names one report compares. Each missing name is held against every
/// installed one, and a suggestion is not worth a long wait.
const MAX_COMPARISONS: usize = 300_000;

/// Finds installed names that are close to a missing one.
#[derive(Default)]
pub struct Speller {
    comparisons: Cell<usize>,
}

impl Speller {
    /// The installed packages that would suit, and whose names this one is likely a slip for.
    pub fn nearest(&self, catalog: &Catalog, request: &Request) -> Vec<String> {
        let name = lossy(&request.name);
        let comparisons = self.comparisons.get();
        self.comparisons.set(comparisons + catalog.packages.len());
        // A package that somebody distributes under this very name is no slip.
        if comparisons > MAX_COMPARISONS || !distributions_of(&name).is_empty() {
            return Vec::new();
        }
        let suits = |other: &Text| {
            catalog.survey.loaded.contains_key(other)
                || catalog.can_satisfy(&Request { name: other.clone(), ..request.clone() })
        };
        let names = catalog.packages.keys().chain(catalog.survey.loaded.keys());
        let near = names.filter(|other| is_slip(&name, &lossy(other)) && suits(other));
        let mut near: Vec<String> = near.map(|other| lossy(other)).collect();
        near.sort();
        near.dedup();
        if let Some(same) = near.iter().find(|other| other.to_lowercase() == name.to_lowercase()) {
            return vec![same.clone()];
        }
        near.truncate(4);
        near
    }
}

/// Whether two names differ only in case, or by one slip of the finger. Short names are all close to
/// each other, and kin packages differ by a digit or by a letter at one end, as `md5c` does.
fn is_slip(written: &str, installed: &str) -> bool {
    let one = written.to_lowercase();
    let other = installed.to_lowercase();
    if one == other || one.len().abs_diff(other.len()) > 1 {
        return one == other && written != installed;
    }
    let digits = |name: &str| String::from_iter(name.chars().filter(char::is_ascii_digit));
    let (shorter, longer) = if one.len() < other.len() { (&one, &other) } else { (&other, &one) };
    let is_kin = digits(&one) != digits(&other)
        || longer.strip_suffix('c') == Some(shorter)
        || longer.ends_with(shorter);
    let is_swap = strsim::levenshtein(&one, &other) == 2;
    let last_part = forms::tail(other.as_bytes());
    strsim::osa_distance(&one, &other) == 1
        && !is_kin
        && last_part.len() >= if is_swap { 4 } else { 5 }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_likely_slip_counts() {
        let slips =
            [("Plot", "plot"), ("wigdet", "widget"), ("jsno", "json"), ("cmdlin", "cmdline")];
        let others = [
            ("md4", "md5"),
            ("sha1c", "sha1"),
            ("tls", "tar"),
            ("bson", "json"),
            ("itest", "test"),
            ("a::get", "a::set"),
            ("json", "json"),
        ];
        for (one, other) in slips {
            assert!(super::is_slip(one, other), "{one}");
        }
        for (one, other) in others {
            assert!(!super::is_slip(one, other), "{one}");
        }
    }
}
