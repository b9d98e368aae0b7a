//! A script as a list of lines that comments and layout have no part in.
//!
//! A line is one command. A command that holds scripts is cut where each of them begins, as it
//! would be in a tidy listing: `if {$a} {`, the commands within, `} else {`, and so on.

use bumpalo::Bump;

use crate::script::{Command, Form, MAX_DEPTH, Parser, Part, Word, forms};
use crate::text::Text;

/// What a word in braces is to its command.
#[derive(Clone, Copy)]
enum Role {
    Script,
    Expression,
    Text,
}

#[derive(Default)]
struct Outline {
    lines: Vec<Text>,
    line: Text,
    depth: usize,
}

/// `None` if the script has a syntax error.
pub fn lines(script: &[u8]) -> Option<Vec<Text>> {
    let mut outline = Outline::default();
    outline.script(script)?;
    Some(outline.lines)
}

impl Outline {
    fn push(&mut self, text: impl AsRef<[u8]>) {
        self.line.extend_from_slice(text.as_ref());
    }

    fn end_line(&mut self) {
        self.lines.push(std::mem::take(&mut self.line));
    }

    fn script(&mut self, script: &[u8]) -> Option<()> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth <= MAX_DEPTH)?;
        let arena = Bump::new();
        let mut parser = Parser::new(script, &arena);
        while let Some(command) = parser.next_command().ok()? {
            self.command(&command)?;
            self.end_line();
        }
        self.depth -= 1;
        Some(())
    }

    fn command(&mut self, command: &Command) -> Option<()> {
        for (position, word) in command.words.iter().enumerate() {
            self.push(if position == 0 { "" } else { " " });
            self.push(if word.expand { "{*}" } else { "" });
            self.word(word, role(command, position))?;
        }
        Some(())
    }

    fn word(&mut self, word: &Word, role: Role) -> Option<()> {
        let quote = if word.source.ends_with(b"\"") { "\"" } else { "" };
        match word.form {
            Form::Braced(text) => {
                self.push("{");
                match role {
                    Role::Script => {
                        self.end_line();
                        self.script(text)?;
                    }
                    Role::Expression => self.push(without_spacing(text)),
                    Role::Text => self.push(text),
                }
                self.push("}");
            }
            Form::Plain(text) => self.push([quote.as_bytes(), text, quote.as_bytes()].concat()),
            Form::Parts(parts) => {
                self.push(quote);
                self.parts(parts)?;
                self.push(quote);
            }
        }
        Some(())
    }

    fn parts(&mut self, parts: &[Part]) -> Option<()> {
        for part in parts {
            match *part {
                Part::Text(text) | Part::Escape(text) => self.push(text),
                Part::Variable { name, index: Some(index) } => {
                    self.push([b"$", name, b"("].concat());
                    self.parts(index)?;
                    self.push(")");
                }
                Part::Variable { name, index: None } => {
                    let is_bare = parts.len() == 1;
                    self.push(if is_bare {
                        [b"$", name].concat()
                    } else {
                        [b"${", name, b"}"].concat()
                    });
                }
                Part::Script(commands) => {
                    self.push("[");
                    for (position, command) in commands.iter().enumerate() {
                        self.push(if position == 0 { "" } else { "; " });
                        self.command(command)?;
                    }
                    self.push("]");
                }
            }
        }
        Some(())
    }
}

fn role(command: &Command, position: usize) -> Role {
    let word = &command.words[position];
    match (command.name(), position) {
        (b"if", 1..) => {
            let branches = forms::branches(command.arguments(), Word::is).unwrap_or_default();
            let is_body = branches.iter().any(|branch| std::ptr::eq(branch.body, word));
            if is_body { Role::Script } else { Role::Expression }
        }
        (b"expr", _) | (b"while", 1) | (b"for", 2) => Role::Expression,
        (b"while" | b"for", _) | (b"catch", 1) => Role::Script,
        (b"foreach", _) if position + 1 == command.words.len() => Role::Script,
        (b"try", _) if position % 4 == 1 => Role::Script,
        // The library has no other text of several lines than a script that runs later.
        _ if word.source.contains(&b'\n') => Role::Script,
        _ => Role::Text,
    }
}

/// Keeps white space only within quotes, and as one space where it parts two words.
fn without_spacing(expression: &[u8]) -> Text {
    let is_operator = |byte: &u8| b"()!&|=<>".contains(byte);
    let (mut kept, mut is_quoted, mut has_gap) = (Text::new(), false, false);
    for &byte in expression {
        if byte.is_ascii_whitespace() && !is_quoted {
            has_gap = true;
            continue;
        }
        let follows_word = kept.last().is_some_and(|last| !is_operator(last) && *last != b'[');
        if std::mem::take(&mut has_gap) && follows_word && !is_operator(&byte) && byte != b']' {
            kept.push(b' ');
        }
        is_quoted ^= byte == b'"';
        kept.push(byte);
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::lines;

    #[test]
    fn comments_and_layout_do_not_count() {
        for (one, other) in [
            ("a b; c", "# note\n\n  a   b ;# more\n\tc\n"),
            (
                "if {$a==1&&[b c]} {d} else {e}",
                "if { $a == 1\n && [ b  c ] } {\n# x\nd\n} else {\ne}",
            ),
            ("try {a} on ok {} {b}", "try {\n a\n} on ok {} {\n b\n}"),
            ("set a [catch {b; c}]", "set a [ catch {\n b\n # x\n c\n} ]"),
            ("a $b", "a ${b}"),
        ] {
            assert_eq!(lines(one.as_bytes()).unwrap(), lines(other.as_bytes()).unwrap(), "{other}");
        }
    }

    #[test]
    fn all_else_does() {
        for (one, other) in [
            ("a b c", "a {b c}"),
            ("a b c", "a \"b c\""),
            ("a {b c}", "a {b  c}"),
            ("a $b", "a {*}$b"),
            ("a ${b}c", "a $bc"),
            ("if {$a eq \" \"} b", "if {$a eq \"\"} b"),
            ("if {1} {a}; b", "if {1} {a; b}"),
            ("a [b; c]", "a [b c]"),
        ] {
            assert_ne!(lines(one.as_bytes()).unwrap(), lines(other.as_bytes()).unwrap(), "{other}");
        }
        assert_eq!(lines(b"if {1} {a \"}"), None);
    }
}
