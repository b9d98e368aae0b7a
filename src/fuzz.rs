//! What the fuzzers under `fuzz/` check of any input. A finding goes into `INPUTS`.
#![forbid(unsafe_code)]

use bumpalo::Bump;

use crate::autoload::command_index;
use crate::discovery::Variable;
use crate::discovery::fake_tcl::FakeTcl;
use crate::discovery::index::Evaluator;
use crate::os::Unread;
use crate::script::{Encoding, Parser, list};
use crate::text::Text;
use crate::toolbox::lock::LockFile;
use crate::toolbox::scan::{self, Files};
use crate::version::{Requirement, Version};

/// Versions are in a total order, and requirements keep their text.
pub fn version(input: &[u8]) {
    let words: Vec<&[u8]> = input.split(|&byte| byte == b' ').take(6).collect();
    let mut versions: Vec<Version> =
        words.iter().filter_map(|word| Version::parse(word).ok()).collect();
    versions.sort();
    for (position, low) in versions.iter().enumerate() {
        assert!(Version::parse(low.successor().as_ref()).is_ok_and(|next| next > *low));
        assert!(Requirement::SameMajor(low.clone()).accepts(low));
        for high in &versions[position..] {
            assert!(low <= high && low.cmp(high) == high.cmp(low).reverse());
            assert!(Requirement::AtLeast(low.clone()).accepts(high));
        }
    }
    for word in words {
        assert!(Requirement::parse(word).ok().is_none_or(|requirement| requirement.text() == word));
    }
}

/// Quoting gives the text back, and no reader of scripts fails.
pub fn script(input: &[u8]) {
    let quoted = list::join(&[input, input]);
    let arena = Bump::new();
    assert_eq!(list::split_owned(&quoted), Some(vec![input.to_vec(); 2]));
    let command =
        Parser::new(&quoted, &arena).next_command().ok().flatten().expect("a list is a command");
    assert!(
        command
            .words
            .iter()
            .map(|word| word.literal())
            .eq([Some(input.into()), Some(input.into())])
    );

    list::split(input);
    command_index::defined_commands(input, &|_| false);
    scan::scan_file(&OneFile(input), b"/self", &[("dir", b"/")]);
    if let Ok(lock) = LockFile::parse(input) {
        assert_eq!(LockFile::parse(&lock.text()).map(|again| again.pins), Ok(lock.pins));
    }
}

/// An index that is declined leaves nothing behind.
pub fn index(input: &[u8]) {
    let host = FakeTcl::default();
    let script = Encoding::Utf8.read_script(input).unwrap_or_default();
    let mut evaluator = Evaluator::new(&host);
    evaluator.set(b"dir", b"/a b");
    let declined = evaluator.resume(b"/a b/pkgIndex.tcl", &script).is_none();
    evaluator.commit(|_| {});
    if declined {
        assert!(evaluator.transcript.offers.bytes().is_empty());
        assert!(matches!(evaluator.variable(b"dir"), Variable::Scalar(dir) if dir == b"/a b"));
    }
    drop(evaluator.auto_index_entries(&script));
}

/// Every path has the same contents, so a script can source itself.
struct OneFile<'a>(&'a [u8]);

impl Files for OneFile<'_> {
    fn read(&self, _: &[u8]) -> Result<Text, Unread> {
        Ok(self.0.to_vec())
    }

    fn list(&self, _: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        Err(Unread::Missing)
    }

    fn query(&self, _: &[&[u8]]) -> Option<Text> {
        None
    }
}

#[cfg(test)]
mod tests {
    const INPUTS: [&[u8]; 3] = [
        b"1.2a3 01.2 1-2 9b9 1.",
        b"if {![package vsatisfies [package provide Tcl] 8]} return\npackage ifneeded p 1 $dir",
        b"package ifneeded p 1 x; set dir y; unknown",
    ];

    #[test]
    fn samples_pass() {
        for input in INPUTS {
            super::version(input);
            super::script(input);
            super::index(input);
        }
    }
}
