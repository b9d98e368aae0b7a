//! Guesses from the text of a word, where only running it would tell whether it is a script.

use std::ops::ControlFlow;

use bumpalo::Bump;

use super::source::NO_BREAK_SPACE;
use crate::release::EXPANDS_TILDE;
use crate::script::{Command, Form, Parser, Part, SyntaxError, Word};
use crate::text::{contains, replace};

/// Bodies are most of a library, and most of them have nothing to tell.
pub fn may_matter(body: &[u8]) -> bool {
    ["package", "source ", "load "].iter().any(|word| contains(body, word))
        || names_a_path(body)
        || (!EXPANDS_TILDE && (contains(body, "~/") || contains(body, " ~ ")))
}

/// Whether `provide`, or an abbreviation of it, is a word of this script outside its comments.
pub fn may_provide(script: &[u8]) -> bool {
    memchr::memmem::find_iter(script, b"pro").any(|at| {
        let length = script[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let line = || &script[memchr::memrchr(b'\n', &script[..at]).map_or(0, |end| end + 1)..];
        b"provide".starts_with(&script[at..at + length])
            && !line().trim_ascii_start().starts_with(b"#")
    })
}

/// Whether a command may make files or folders, or mount an archive of them.
pub fn may_make_files(name: &[u8], words: &[Option<&[u8]>]) -> bool {
    match (name, words) {
        (b"file", [Some(b"mkdir" | b"copy" | b"rename" | b"link"), ..]) => true,
        (b"open", [_, access, ..]) => !matches!(access, Some(b"r" | b"rb")),
        (b"exec" | b"zipfs", _) => true,
        _ => ["vfs::", "zipfs::", "zipfile::", "tar::", "fileutil::"]
            .iter()
            .any(|start| contains(name, start)),
    }
}

pub fn names_a_path(body: &[u8]) -> bool {
    ["auto_path", "tm::", "starkit::"].iter().any(|word| contains(body, word))
}

/// Whether a command's name would be a command that matters, if its spaces were plain ones.
pub fn has_false_space(name: &[u8]) -> bool {
    contains(name, NO_BREAK_SPACE) && may_matter(&replace(name, NO_BREAK_SPACE.as_bytes(), b" "))
}

/// Whether a braced word that need not be a script parses as one.
pub fn is_script(body: &[u8]) -> bool {
    any_command(body, |_| false).is_continue()
}

/// Help text often parses as a script. It gives itself away by a sentence or a heading.
pub fn is_prose(body: &[u8]) -> bool {
    let is_sentence = |command: &Command| {
        let is_capitalised = matches!(command.words[0].source, [b'A'..=b'Z', b'a'..=b'z', ..]);
        let ends_clause = |word: &Word| {
            matches!(word.source, [b'A'..=b'Z' | b'a'..=b'z', .., b'a'..=b'z', b':' | b'.'])
        };
        ends_clause(&command.words[0])
            || (is_capitalised && command.words.last().is_some_and(ends_clause))
    };
    any_command(body, is_sentence) == ControlFlow::Break(None)
}

/// Breaks at the first command that passes `test`, or with the error if there is one before.
fn any_command(body: &[u8], test: impl Fn(&Command) -> bool) -> ControlFlow<Option<SyntaxError>> {
    let arena = Bump::new();
    let mut parser = Parser::new(body, &arena);
    loop {
        match parser.next_command() {
            Ok(Some(command)) if test(&command) => return ControlFlow::Break(None),
            Ok(Some(_)) => {}
            Ok(None) => return ControlFlow::Continue(()),
            Err(error) => return ControlFlow::Break(Some(error)),
        }
    }
}

/// Whether the computed words of an `eval` may be more than one call of some other command, as
/// `eval font create $options` is.
pub fn may_be_any_script(words: &[Word]) -> bool {
    const RUN_SCRIPTS: [&[u8]; 6] = [b"apply", b"catch", b"eval", b"if", b"try", b"uplevel"];
    let runs_scripts =
        |name: &[u8]| RUN_SCRIPTS.contains(&name.strip_prefix(b"::").unwrap_or(name));
    words.iter().any(|word| may_matter(&[word.source, b" "].concat()))
        || words.iter().any(|word| word.is("eval") || contains(word.source, "namespace eval"))
        || words.first().and_then(first_word).map_or(words.len() == 1, runs_scripts)
}

/// Whether one of the words of a command that runs them starts a `source`.
pub fn names_source(words: &[Word]) -> bool {
    let computed = words.iter().filter(|word| !matches!(word.form, Form::Braced(_)));
    computed.filter_map(first_word).any(|name| matches!(name, b"source" | b"::source"))
}

/// The command that a computed script starts with, if that much is written out.
fn first_word<'a>(word: &Word<'a>) -> Option<&'a [u8]> {
    match word.form {
        Form::Plain(text) | Form::Braced(text) | Form::Parts(&[Part::Text(text), ..]) => {
            text.split(u8::is_ascii_whitespace).find(|name| !name.is_empty())
        }
        Form::Parts([Part::Script([maker])]) => match (maker.name(), maker.arguments()) {
            (b"list" | b"concat", [first, ..]) => first_word(first),
            (b"linsert", [_, place, first, ..]) if place.is("0") => first_word(first),
            _ => None,
        },
        Form::Parts(_) => None,
    }
}
