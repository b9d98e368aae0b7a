//! Turns a load script into a Tcl word that gives it for wherever the bundle lies.
//!
//! A path in the script may be quoted several times over, and the bundle's folder may need quoting
//! where the old one did not. So the word calls `list` once for each level.

use std::ops::Range;

use bumpalo::Bump;

use crate::discovery::path;
use crate::script::{Command, Form, Parser, Part, Word};
use crate::text::{Text, lossy, offset_of, text};

/// Real scripts quote a path three times at most.
const MAX_NESTING: usize = 8;

/// What stands between double quotes to give this text.
pub fn escaped(text: &[u8]) -> Text {
    let mut escaped = String::new();
    for character in lossy(text).chars() {
        match character {
            '\\' | '$' | '[' | ']' | '"' | '{' | '}' => escaped.extend(['\\', character]),
            ' '..='~' | '\u{10000}'.. => escaped.push(character),
            _ => escaped += &format!("\\u{:04x}", u32::from(character)),
        }
    }
    escaped.into_bytes()
}

/// The same for a file name as the system takes it, which Tcl reads by the locale of the run.
pub fn escaped_name(native: &[u8]) -> Text {
    if native.is_ascii() || crate::os::IS_WINDOWS {
        return escaped(native);
    }
    let bytes: String = native.iter().map(|&byte| char::from(byte)).collect();
    text!["[encoding convertfrom \"", escaped(bytes.as_bytes()), "\"]"]
}

/// Gives what stands between double quotes in the place of a path, if it has another now.
pub type Mover<'m> = &'m mut dyn FnMut(&[u8]) -> Option<Text>;

/// A script, as what stands between double quotes.
pub struct Relocated {
    pub text: Text,
    /// The parts of the script that are as they were.
    pub kept: Text,
    is_changed: bool,
}

/// Offers `mover` each word of the script that may be a path, at any depth.
pub fn relocate(script: &[u8], mover: Mover) -> Relocated {
    relocate_at(script, mover, 0)
}

fn relocate_at(script: &[u8], mover: Mover, depth: usize) -> Relocated {
    let arena = Bump::new();
    let mut parser = Parser::new(script, &arena);
    let mut changes = Vec::new();
    while let Ok(Some(command)) = parser.next_command() {
        find_changes(script, &command, mover, depth, &mut changes);
    }
    let mut relocated =
        Relocated { text: Text::new(), kept: Text::new(), is_changed: !changes.is_empty() };
    let mut done = 0;
    for (range, word) in changes {
        relocated.keep(&script[done..range.start]);
        relocated.text.extend(text!["[list \"", word.text, "\"]"]);
        relocated.kept.extend(word.kept);
        done = range.end;
    }
    relocated.keep(&script[done..]);
    relocated
}

impl Relocated {
    fn keep(&mut self, part: &[u8]) {
        self.text.extend(escaped(part));
        self.kept.extend(part);
    }
}

fn find_changes(
    script: &[u8],
    command: &Command,
    mover: Mover,
    depth: usize,
    changes: &mut Vec<(Range<usize>, Relocated)>,
) {
    for word in command.words.iter().filter(|word| word.source.contains(&b'/')) {
        if let Some(value) = word.literal() {
            let start = offset_of(script, word.source);
            let changed = change_of(&value, mover, depth);
            changes.extend(changed.map(|it| (start..start + word.source.len(), it)));
        } else if let Form::Parts(parts) = word.form {
            for part in parts {
                let Part::Script(commands) = part else { continue };
                for inner in *commands {
                    find_changes(script, inner, mover, depth, changes);
                }
            }
        }
    }
}

fn change_of(value: &[u8], mover: Mover, depth: usize) -> Option<Relocated> {
    if let Some(text) = mover(value) {
        return Some(Relocated { text, kept: Text::new(), is_changed: true });
    }
    let may_be_script = depth < MAX_NESTING && value.iter().any(u8::is_ascii_whitespace);
    may_be_script.then(|| relocate_at(value, mover, depth + 1)).filter(|it| it.is_changed)
}

/// The words of a script that are absolute paths.
pub fn paths_in(script: &[u8]) -> Vec<Text> {
    let mut paths = Vec::new();
    relocate(script, &mut |word| {
        paths.extend(path::is_absolute(word).then(|| word.to_vec()));
        None
    });
    paths
}

/// Whether an index does nothing but offer packages, so that its load scripts work without it.
pub fn only_offers(index: &[u8]) -> bool {
    let arena = Bump::new();
    let mut parser = Parser::new(index, &arena);
    loop {
        match parser.next_command() {
            Ok(Some(command)) if has_no_effect(&command) => {}
            Ok(None) => return true,
            _ => return false,
        }
    }
}

fn has_no_effect(command: &Command) -> bool {
    match (command.name(), command.arguments()) {
        (b"package", [option, ..]) => option.is("ifneeded"),
        (b"return", _) => true,
        (b"if", [_, rest @ ..]) => branches_only_offer(rest),
        _ => false,
    }
}

fn branches_only_offer(words: &[Word]) -> bool {
    match words {
        [] => true,
        [first, _, rest @ ..] if first.is("elseif") => branches_only_offer(rest),
        [first, rest @ ..] if first.is("then") || first.is("else") => branches_only_offer(rest),
        [body, rest @ ..] => body.body().is_some_and(only_offers) && branches_only_offer(rest),
    }
}

#[cfg(test)]
mod tests {
    use super::{only_offers, relocate};

    fn moved(script: &str) -> String {
        let mut mover = |word: &[u8]| Some([b"$root", word.strip_prefix(b"/old")?].concat());
        String::from_utf8(relocate(script.as_bytes(), &mut mover).text).unwrap()
    }

    #[test]
    fn each_level_of_quoting_gets_a_list() {
        assert_eq!(moved("source {/old/a b}"), r#"source [list "$root/a b"]"#);
        assert_eq!(moved("eval {load /old/x}"), r#"eval [list "load [list "$root/x"]"]"#);
        assert_eq!(moved("a [b /old] $c"), r#"a \[b [list "$root"]\] \$c"#);
    }

    #[test]
    fn an_index_that_defines_something_is_needed() {
        assert!(only_offers(b"if {$a} return\nif {$b} {package ifneeded p 1 x} else {return}"));
        assert!(!only_offers(b"if {$a} {proc load_p {} {}}"));
    }
}
