//! The digests of the releases that Rust has been compared with.

use std::fmt::Write;

use super::changes;
use super::outline::Outline;
use crate::tcl::host::variant::Variant;
use crate::text::{Text, contains, find, lossy, text};

/// Far more than any procedure of the library has. It bounds the comparison, which is quadratic.
const MAX_LINES: usize = 500;

/// A procedure as an interpreter has it.
#[derive(Clone, Copy)]
pub struct ProcedureText<'a> {
    pub name: &'a str,
    /// The list of their names.
    pub parameters: &'a [u8],
    pub body: &'a [u8],
}

/// The text of `digests.txt`, which says what its lines mean.
#[derive(Clone, Copy)]
pub struct DigestTable<'a>(pub &'a str);

/// The same in every build and on every machine.
fn digest(pieces: &[&[u8]]) -> u64 {
    let mix = |hash: u64, word: u64| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        (product >> 64) as u64 ^ product as u64
    };
    pieces.iter().fold(1, |hash, piece| {
        let (words, rest) = piece.as_chunks();
        let words = words.iter().map(|word| u64::from_le_bytes(*word));
        words
            .chain(rest.iter().map(|&byte| byte.into()))
            .chain([piece.len() as u64])
            .fold(hash, mix)
    })
}

fn line_digests(lines: &[Text]) -> Vec<u32> {
    lines.iter().map(|line| digest(&[line]) as u32).collect()
}

impl ProcedureText<'_> {
    fn text_entry(self) -> String {
        format!("exact {} {:016x} ", self.name, digest(&[self.parameters, self.body]))
    }

    /// The parameters count as a first line. `None` for a body that cannot be one of the library's.
    fn lines(self) -> Option<Vec<Text>> {
        let outline = Outline::of(self.body)?;
        let mut lines = vec![text!["parameters: ", self.parameters]];
        lines.extend(outline.lines().map(Text::from));
        // A body that has only half of an edit may read a variable that the other half sets.
        let all = text![" ", lines.join(&b' '), " "];
        let is_named = |name: &Text| {
            let ends = [" ", "(", "]", "\""];
            let stands_after =
                |start| ends.iter().any(|end| find(&all, &text![start, name, end]).is_some());
            contains(name, "::") || [" ", "::", "\""].into_iter().any(stands_after)
        };
        (lines.len() <= MAX_LINES && outline.variables.iter().all(is_named)).then_some(lines)
    }

    /// For each way in which Rust follows the release, the lines that bear on it.
    fn feature_entries(self, lines: &[Text]) -> Vec<String> {
        let entry = |(number, words): (usize, &&[&str])| {
            let mut bearing = Vec::from_iter(lines.iter().map(Vec::as_slice));
            bearing.retain(|line| words.iter().any(|word| contains(line, word)));
            let entry = format!("feature {} {number} {:08x} ", self.name, digest(&bearing) as u32);
            (!bearing.is_empty()).then_some(entry)
        };
        Variant::FEATURES.iter().enumerate().filter_map(entry).collect()
    }
}

impl DigestTable<'_> {
    pub const BUILT_IN: DigestTable<'static> = DigestTable(include_str!("digests.txt"));

    fn versions(self, name: &str) -> Vec<Vec<u32>> {
        let start = format!("lines {name} ");
        let entries = self.0.lines().filter_map(|entry| entry.strip_prefix(&start));
        let parse = |word: &str| u32::from_str_radix(word, 16).ok();
        entries.filter_map(|entry| entry.split(' ').skip(1).map(parse).collect()).collect()
    }

    fn has_text(self, definition: ProcedureText) -> bool {
        contains(self.0.as_bytes(), &definition.text_entry())
    }

    /// What the procedure does, if Rust accounts for all of it.
    pub fn recognize(self, definition: ProcedureText) -> Option<Variant> {
        if self.has_text(definition) {
            return Some(Variant::of(definition.body));
        }
        let lines = definition.lines()?;
        let known = self.versions(definition.name);
        let digests = line_digests(&lines);
        // A program's own procedure is told by this alone.
        let is_known = |digest: &u32| known.iter().any(|version| version.contains(digest));
        let is_recognized = digests.iter().all(is_known)
            && definition.feature_entries(&lines).iter().all(|entry| self.0.contains(entry))
            && changes::unexplained(&known, &digests).is_empty();
        is_recognized.then(|| Variant::of(&lines.join(&b'\n')))
    }

    /// The entries that this table lacks for the procedure, and a listing of what is new in it.
    pub fn learn(self, definition: ProcedureText, release: &str) -> Option<(Vec<String>, String)> {
        let lines = definition.lines()?;
        let known = self.versions(definition.name);
        let digests = line_digests(&lines);
        let mut entries = Vec::new();
        let mut news = String::new();
        for (removed, inserted) in changes::unexplained(&known, &digests) {
            let before = lossy(&lines[inserted.start.saturating_sub(1)]);
            _ = writeln!(news, "  after `{before}`, in place of {removed} known lines:");
            for line in lines[inserted].iter() {
                _ = writeln!(news, "  + {}", lossy(line));
            }
        }
        if !known.contains(&digests) {
            let words = String::from_iter(digests.iter().map(|digest| format!(" {digest:x}")));
            entries.push(format!("lines {} {release}{words}", definition.name));
        }
        for entry in definition.feature_entries(&lines) {
            if !self.0.contains(&entry) {
                entries.push(entry + release);
            }
        }
        // The short cut reads the variant from the text as it is, so no comment may mislead it.
        let is_plain = Variant::of(definition.body) == Variant::of(&lines.join(&b'\n'));
        if is_plain && !self.has_text(definition) {
            entries.push(definition.text_entry() + release);
        }
        Some((entries, news))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn definition(body: &str) -> ProcedureText<'_> {
        ProcedureText { name: "p", parameters: b"file", body: body.as_bytes() }
    }

    #[test]
    fn what_has_been_learned_is_recognized_in_any_layout() {
        let (entries, news) = DigestTable("").learn(definition("source $file; done"), "1").unwrap();
        assert!(news.contains("+ source $file"));
        let entries = entries.join("\n");
        assert!(!entries.contains("source"), "the table holds digests, not text");

        let table = DigestTable(&entries);
        let commented = table.recognize(definition("# not -encoding utf-8\nsource  $file\ndone"));
        assert!(commented.is_some_and(|variant| !variant.names_utf8));
        assert!(table.recognize(definition("source $file; done; more")).is_none());
        assert!(
            table
                .recognize(ProcedureText { name: "q", ..definition("source $file; done") })
                .is_none()
        );
        assert_eq!(table.learn(definition("source $file; done"), "2"), Some(Default::default()));
    }

    #[test]
    fn a_part_of_one_change_is_not_taken_for_all_of_it() {
        let mut entries = String::new();
        for release in [
            "fconfigure f; a; source $file; b; set x 1; c; puts $x; d",
            "fconfigure f -encoding utf-8; a; source -encoding utf-8 $file; b; c; puts 1; d; e",
        ] {
            let (new, _) = DigestTable(&entries).learn(definition(release), "1").unwrap();
            entries += &(new.join("\n") + "\n");
        }
        for (body, is_recognized) in [
            ("fconfigure f; a; source $file; b; set x 1; c; puts $x; d; e", true),
            ("fconfigure f; a; source $file; b; c; puts 1; d", true),
            ("fconfigure f; a; source -encoding utf-8 $file; b; set x 1; c; puts $x; d", false),
            ("fconfigure f -encoding utf-8; a; source $file; b; set x 1; c; puts $x; d", false),
            ("fconfigure f; a; source $file; b; c; puts $x; d", false),
        ] {
            let variant = DigestTable(&entries).recognize(definition(body));
            assert_eq!(variant.is_some(), is_recognized, "{body}");
        }
    }
}
