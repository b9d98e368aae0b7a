//! The differences between two versions of a procedure, each a list of digests of its lines.

use std::ops::Range;

/// One edit, with every place where it was made.
///
/// A release that makes the same edit in two places does not vouch for a body that has only one.
#[derive(PartialEq)]
struct Edit<'a> {
    removed: &'a [u32],
    inserted: &'a [u32],
    /// Positions in the older version.
    places: Vec<usize>,
}

/// The ranges of `old` and of `new` that stand in place of each other, by a longest common
/// subsequence.
fn hunks(old: &[u32], new: &[u32]) -> Vec<(Range<usize>, Range<usize>)> {
    let mut common = vec![vec![0_u32; new.len() + 1]; old.len() + 1];
    for o in (0..old.len()).rev() {
        for n in (0..new.len()).rev() {
            common[o][n] = if old[o] == new[n] {
                common[o + 1][n + 1] + 1
            } else {
                common[o + 1][n].max(common[o][n + 1])
            };
        }
    }
    let mut hunks = Vec::new();
    let mut start = (0, 0);
    let mut o = 0;
    let mut n = 0;
    while o <= old.len() {
        if old.get(o) == new.get(n) {
            hunks.extend((start != (o, n)).then_some((start.0..o, start.1..n)));
            o += 1;
            n += 1;
            start = (o, n);
        } else if n == new.len() || (o < old.len() && common[o + 1][n] >= common[o][n + 1]) {
            o += 1;
        } else {
            n += 1;
        }
    }
    hunks
}

fn changes<'a>(old: &'a [u32], new: &'a [u32]) -> Vec<Edit<'a>> {
    let mut changes: Vec<Edit> = Vec::new();
    for (in_old, in_new) in hunks(old, new) {
        let place = in_old.start;
        let removed = &old[in_old];
        let inserted = &new[in_new];
        let is_twin = |change: &&mut Edit| change.removed == removed && change.inserted == inserted;
        match changes.iter_mut().find(is_twin) {
            Some(twin) => twin.places.push(place),
            None => changes.push(Edit { removed, inserted, places: vec![place] }),
        }
    }
    changes
}

/// The hunks of `body` that no known version accounts for, against the version that leaves fewest.
/// Each is how many lines it removes, and the lines of `body` that it inserts.
pub fn unexplained(known: &[Vec<u32>], body: &[u32]) -> Vec<(usize, Range<usize>)> {
    if known.iter().any(|version| version == body) {
        return Vec::new();
    }
    let against = |base: &Vec<u32>| {
        let made = Vec::from_iter(known.iter().flat_map(|other| changes(base, other)));
        let mut novel = changes(base, body);
        novel.retain(|change| !made.contains(change));
        let is_novel = |place: usize| novel.iter().any(|change| change.places.contains(&place));
        let hunks = hunks(base, body).into_iter().filter(|(in_base, _)| is_novel(in_base.start));
        Vec::from_iter(hunks.map(|(in_base, in_body)| (in_base.len(), in_body)))
    };
    let size = |hunks: &Vec<(usize, Range<usize>)>| -> usize {
        hunks.iter().map(|(removed, inserted)| removed + inserted.len()).sum()
    };
    known.iter().map(against).min_by_key(size).unwrap_or_else(|| vec![(0, 0..body.len())])
}

#[cfg(test)]
mod tests {
    fn is_recognized(body: &str) -> bool {
        let digests = |lines: &str| Vec::from_iter(lines.bytes().map(u32::from));
        // The second release adds X in two places, turns d into D, and drops g.
        super::unexplained(&["abcdefbg", "abXcDefbX"].map(digests), &digests(body)).is_empty()
    }

    #[test]
    fn known_versions_and_those_between_them_are_recognized() {
        for body in ["abcdefbg", "abXcDefbX", "abcDefbg", "abXcdefbX"] {
            assert!(is_recognized(body), "{body}");
        }
    }

    #[test]
    fn no_other_edit_is() {
        for body in ["abcdZefbg", "abcefbg", "abdcefbg", "abccdefbg", "abcdXefbg", "abg", ""] {
            assert!(!is_recognized(body), "{body}");
        }
    }

    #[test]
    fn an_edit_that_a_release_made_twice_counts_only_as_a_pair() {
        let known = [vec![1, 2, 3, 2, 4], vec![1, 9, 3, 9, 4]];
        assert_eq!(super::unexplained(&known, &[1, 9, 3, 2, 4]).len(), 1);
    }
}
