//! A script as a list of lines that comments, layout and the spelling of words have no part in.
//!
//! A line is one command. A command that holds scripts is cut where each of them begins, as it
//! would be in a tidy listing: `if {$a} {`, the commands within, `} else {`, and so on. Each word
//! is written in one way, whatever quotes, braces or escapes gave it its value.

use std::ops::Range;

use bumpalo::Bump;

use crate::script::{Command, Form, MAX_DEPTH, Parser, Part, Word, forms, unescape};
use crate::text::{Text, TextSet, text};

/// What a word without substitutions is to its command.
#[derive(Clone, Copy)]
enum Role {
    Script,
    Expression,
    Text,
}

/// One command at any depth.
pub struct Site {
    /// As the outline has it, with a newline after it.
    pub text: Text,
    /// Where it stands in the script.
    pub range: Range<usize>,
}

/// What a script says.
#[derive(Default)]
pub struct Outline {
    text: Text,
    /// In the order in which they begin.
    pub sites: Vec<Site>,
    /// The names of the variables that it substitutes.
    pub variables: TextSet,
    /// The addresses of the script.
    script: Range<usize>,
    depth: usize,
}

impl Outline {
    /// `None` if the script has a syntax error.
    pub fn of(script: &[u8]) -> Option<Self> {
        let start = script.as_ptr().addr();
        let mut outline = Self { script: start..start + script.len(), ..Self::default() };
        outline.script(script)?;
        outline.sites.sort_by_key(|site| site.range.start);
        Some(outline)
    }

    pub fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty())
    }

    fn push(&mut self, text: impl AsRef<[u8]>) {
        self.text.extend_from_slice(text.as_ref());
    }

    fn script(&mut self, script: &[u8]) -> Option<()> {
        let arena = Bump::new();
        let mut parser = Parser::new(script, &arena);
        while let Some(command) = parser.next_command().ok()? {
            self.command(&command)?;
            self.push("\n");
        }
        Some(())
    }

    fn command(&mut self, command: &Command) -> Option<()> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let start = self.text.len();
        let values =
            Vec::from_iter(command.words.iter().map(|word| word.literal().map(Text::from)));
        for (position, word) in command.words.iter().enumerate() {
            self.push(if position == 0 { "" } else { " " });
            self.push(if word.expand { "{*}" } else { "" });
            self.word(&Word { expand: false, ..*word }, role(&values, position))?;
        }
        let address = command.source.as_ptr().addr();
        if self.script.contains(&address) {
            let offset = address - self.script.start;
            let range = offset..offset + command.source.len();
            self.sites.push(Site { text: text![self.text[start..], "\n"], range });
        }
        self.depth -= 1;
        Some(())
    }

    fn word(&mut self, word: &Word, role: Role) -> Option<()> {
        match (word.literal(), role) {
            (Some(value), Role::Script) => {
                self.push("{\n");
                self.script(&value)?;
                self.push("}");
            }
            (Some(value), Role::Expression) => {
                self.push("{");
                self.expression(&value)?;
                self.push("}");
            }
            (Some(value), Role::Text) => self.quoted_parts(&[Part::Text(&value)], false)?,
            (None, _) => match word.form {
                Form::Parts(parts) => self.quoted_parts(parts, false)?,
                Form::Plain(_) | Form::Braced(_) => return None,
            },
        }
        Some(())
    }

    /// Keeps white space only as one space where it parts two words.
    fn expression(&mut self, mut rest: &[u8]) -> Option<()> {
        let is_operator = |byte: &u8| b"()!&|=<>{".contains(byte);
        let arena = Bump::new();
        loop {
            let has_gap = rest.first().is_some_and(u8::is_ascii_whitespace);
            rest = rest.trim_ascii_start();
            let Some(next) = rest.first() else { return Some(()) };
            if has_gap && !is_operator(self.text.last()?) && (*next == b'{' || !is_operator(next)) {
                self.push(" ");
            }
            if !b"$[\"{".contains(next) {
                self.push([*next]);
                rest = &rest[1..];
                continue;
            }
            let mut parser = Parser::new(rest, &arena);
            let operand = parser.operand().ok()?;
            rest = &rest[rest.len() - parser.rest().len()..];
            match operand.literal() {
                // Without quotes it would be a number or a function.
                Some(value) => self.quoted_parts(&[Part::Text(&value)], true)?,
                None => self.word(&operand, Role::Text)?,
            }
        }
    }

    /// A word, in quotes if it needs them.
    fn quoted_parts(&mut self, parts: &[Part], always: bool) -> Option<()> {
        let mut needs_quotes = always || matches!(parts, [] | [Part::Text(b"")]);
        for part in parts {
            let is_special = |byte: &u8| !byte.is_ascii_graphic() || b"\"\\$[];{}".contains(byte);
            needs_quotes |= value_of(part).is_some_and(|value| value.iter().any(is_special));
        }
        let quote = if needs_quotes { "\"" } else { "" };
        self.push(quote);
        self.parts(parts)?;
        self.push(quote);
        Some(())
    }

    fn parts(&mut self, parts: &[Part]) -> Option<()> {
        for part in parts {
            match *part {
                Part::Text(_) | Part::Escape(_) => {
                    for byte in value_of(part)? {
                        match byte {
                            b'\n' => self.push("\\n"),
                            b'"' | b'\\' | b'$' | b'[' => self.push([b'\\', byte]),
                            _ => self.push([byte]),
                        }
                    }
                }
                Part::Variable { name, index } => {
                    self.variables.insert(name.to_vec());
                    let needs_braces = index.is_none() && parts.len() > 1;
                    self.push(if needs_braces { text!["${", name, "}"] } else { text!["$", name] });
                    if let Some(index) = index {
                        self.push("(");
                        self.parts(index)?;
                        self.push(")");
                    }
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

/// `None` for a substitution, and for an escape that releases of Tcl disagree on.
fn value_of(part: &Part) -> Option<Text> {
    let mut value = Text::new();
    match part {
        Part::Text(text) => value.extend_from_slice(text),
        Part::Escape(sequence) => unescape(sequence, &mut value)?,
        Part::Variable { .. } | Part::Script(_) => return None,
    }
    Some(value)
}

/// `words` has the value of each word that needs no substitution.
fn role(words: &[Option<Text>], position: usize) -> Role {
    let word = &words[position];
    let name = words[0].as_deref().unwrap_or_default();
    match (name.strip_prefix(b"::").unwrap_or(name), position) {
        (_, 0) => Role::Text,
        (b"if", _) => {
            let is =
                |word: &Option<Text>, keyword: &str| word.as_deref() == Some(keyword.as_bytes());
            let branches = forms::branches(&words[1..], is).unwrap_or_default();
            let is_this = |other: &Option<Text>| std::ptr::eq(other, word);
            if branches.iter().any(|branch| is_this(branch.body)) {
                Role::Script
            } else if branches.iter().any(|branch| branch.condition.is_some_and(is_this)) {
                Role::Expression
            } else {
                Role::Text
            }
        }
        (b"expr", _) | (b"while", 1) | (b"for", 2) => Role::Expression,
        (b"while" | b"for", _) | (b"catch", 1) => Role::Script,
        (b"foreach", _) if position + 1 == words.len() => Role::Script,
        (b"try", _) if position % 4 == 1 => Role::Script,
        // The library has no other text that begins with a line break than a script that runs later.
        _ if word.as_ref().is_some_and(|value| value.starts_with(b"\n") && value.len() > 1) => {
            Role::Script
        }
        _ => Role::Text,
    }
}

#[cfg(test)]
mod tests {
    fn lines(script: &[u8]) -> Option<Vec<String>> {
        Some(super::Outline::of(script)?.lines().map(crate::text::lossy).collect())
    }

    #[test]
    fn comments_layout_and_spelling_do_not_count() {
        for (one, other) in [
            ("a b; c", "# note\n\n  a   b ;# more\n\tc\n"),
            (
                "if {$a==1&&[b c]} {d} else {e}",
                "if { $a == 1\n && [ b  c ] } {\n# x\nd\n} else {\ne}",
            ),
            ("try {a} on ok {} {b}", "try {\n a\n} on ok {} {\n b\n}"),
            ("set a [catch {b; c}]", "set a [ catch {\n b\n # x\n c\n} ]"),
            ("a $b", "a ${b}"),
            (r#"a "\032 {}""#, r#"a "\x1A {}""#),
            ("a {b c} d {}", r#""a" b\ c {d} """#),
            ("a $b/c $d", r#"a "${b}\/c" "$d""#),
            ("if {$a eq {} && [b {c}]} d", r#"if {"$a" eq "" && [b c]} {d} "#),
            ("if 1 a else b", r#"{if} {1} "a" "else" {b}"#),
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
            ("a {$b}", "a $b"),
            (r"a {\n}", r#"a "\n""#),
            ("if $a b", "if {$a} b"),
            ("a \"# b\\n\"", "a \"# c\\n\""),
            ("a $b(c)", "a ${b}(c)"),
        ] {
            assert_ne!(lines(one.as_bytes()).unwrap(), lines(other.as_bytes()).unwrap(), "{other}");
        }
        assert_eq!(lines(b"if {1} {a \"}"), None);
    }
}
