//! Paths that start with `~`, which Tcl 9 no longer takes for the home folder.

use super::scanner::Scanner;
use super::script_text::ScriptText;
use super::statement::Action;
use crate::release::EXPANDS_TILDE;
use crate::script::{Command, Word};
use crate::text::{Text, contains};

/// Commands whose words are text, even if they look like a path.
const TAKE_TEXT: [&[u8]; 9] =
    [b"append", b"error", b"exec", b"format", b"puts", b"regexp", b"regsub", b"return", b"string"];

/// A word as it is written, without its quotes or braces.
fn unquoted<'w>(word: &Word<'w>) -> &'w [u8] {
    match word.source {
        [b'"', inner @ .., b'"'] | [b'{', inner @ .., b'}'] => inner,
        bare => bare,
    }
}

impl Scanner<'_> {
    pub(super) fn note_tildes(&mut self, name: &[u8], command: &Command, script_text: &ScriptText) {
        if EXPANDS_TILDE || TAKE_TEXT.contains(&name) {
            return;
        }
        let words = command.arguments();
        let opens_it = matches!(name, b"source" | b"load" | b"cd");
        let takes_path = opens_it || matches!(name, b"file" | b"glob" | b"open");
        for (position, word) in words.iter().enumerate() {
            let path: Text = match unquoted(word) {
                path @ [b'~', b'/', ..] => path.to_vec(),
                b"~" if takes_path => "~".into(),
                _ => continue,
            };
            // Only the first part of a join starts the path.
            if name == b"file" && position > 1 && words[0].is("join") {
                continue;
            }
            // A value that is only stored may be expanded anywhere later.
            let is_used_here =
                takes_path && !words[0].is("join") || contains(command.source, "auto_path");
            let within = if is_used_here {
                script_text.line_around(word.source)
            } else {
                script_text.text()
            };
            if !contains(within, "tildeexpand") {
                self.note(
                    Action::Tilde { path, is_fatal: opens_it },
                    script_text.locate(word.source),
                );
            }
        }
    }
}
