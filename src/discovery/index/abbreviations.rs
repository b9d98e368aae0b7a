//! Subcommands that are written short, such as `info sharedlibext`.

use super::commands::STANDS_IN_FOR;
use super::questions::IndexQuestion;
use super::state::Run;

/// These are no ensembles, so no program can give them more. Each has all that begin as one of ours does.
const FIXED: [(&str, &[&str]); 2] = [
    ("interp", &["invokehidden", "issafe"]),
    (
        "package",
        &[
            "ifneeded",
            "prefer",
            "present",
            "provide",
            "require",
            "vcompare",
            "versions",
            "vsatisfies",
        ],
    ),
];

impl<'a> Run<'a, '_> {
    /// The same command with its subcommand written out, if that was short for one that we know.
    pub(super) fn written_out(&mut self, words: &[&'a [u8]]) -> Option<Vec<&'a [u8]>> {
        let [name, short @ [_, ..], arguments @ ..] = words else { return None };
        let command = name.strip_prefix(b"::").unwrap_or(name);
        let is_it = |(known, _): &&(&str, &[&str])| known.as_bytes() == command;
        let (_, subcommands) = FIXED.iter().chain(STANDS_IN_FOR).find(is_it)?;
        let mut matching = subcommands.iter().filter(|full| full.as_bytes().starts_with(short));
        let full = matching.next().filter(|_| matching.next().is_none())?.as_bytes();
        let is_short_for_it = full != *short
            && (FIXED.iter().any(|fixed| is_it(&fixed))
                || self.state.holds(IndexQuestion::Abbreviates, &[command, short]));
        is_short_for_it.then(|| [&[*name, full], arguments].concat())
    }
}
