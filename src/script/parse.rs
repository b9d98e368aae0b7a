//! The parser. It yields one command at a time, so what follows a `return` is never read.

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;

use super::braces::closing_brace;
use super::escape::sequence_length;
use super::limits::{Limit, MAX_DEPTH, MAX_WORDS, SyntaxError};
use super::syntax::{Command, Form, Part, Word};
use crate::release;

type Parsed<T> = Result<T, SyntaxError>;

const SPACE: u8 = 1;
const COMMAND_END: u8 = 2;
const SUBSTITUTION: u8 = 4;
const QUOTE: u8 = 8;
const CLOSE_BRACKET: u8 = 16;
const CLOSE_PAREN: u8 = 32;

static CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = match byte as u8 {
            b' ' | b'\t' | b'\r' | 0x0B | 0x0C => SPACE,
            b'\n' | b';' => COMMAND_END,
            b'$' | b'[' | b'\\' => SUBSTITUTION,
            b'"' => QUOTE,
            b']' => CLOSE_BRACKET,
            b')' => CLOSE_PAREN,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

fn is(byte: u8, classes: u8) -> bool {
    CLASSES[usize::from(byte)] & classes != 0
}

/// `script` without the white space and comments that it starts with.
pub fn skip_to_command(mut script: &[u8]) -> &[u8] {
    loop {
        script = skip(script, SPACE | COMMAND_END);
        if script.first() != Some(&b'#') {
            return script;
        }
        script = loop {
            let end = memchr::memchr2(b'\n', b'\\', script).unwrap_or(script.len());
            match &script[end..] {
                [b'\\', _, rest @ ..] | [b'\\', rest @ ..] => script = rest,
                rest => break rest,
            }
        };
    }
}

fn skip(mut text: &[u8], classes: u8) -> &[u8] {
    loop {
        text = match text {
            [byte, rest @ ..] if is(*byte, classes) => rest,
            [b'\\', b'\n', rest @ ..] => rest,
            _ => return text,
        };
    }
}

/// Reads the commands of a script, with their syntax in an arena.
pub struct Parser<'a> {
    rest: &'a [u8],
    arena: &'a Bump,
    has_variables: bool,
    depth: usize,
    /// Words and substitutions in the command being read.
    pieces: usize,
}

impl<'a> Parser<'a> {
    pub fn new(script: &'a [u8], arena: &'a Bump) -> Self {
        Self { rest: script, arena, has_variables: true, depth: 0, pieces: 0 }
    }

    /// Makes `$` an ordinary character.
    pub fn without_variables(self) -> Self {
        Self { has_variables: false, ..self }
    }

    /// What has not been read. After an error, this starts with the command at fault.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn next_command(&mut self) -> Parsed<Option<Command<'a>>> {
        self.rest = skip_to_command(self.rest);
        let start = self.rest;
        if start.is_empty() {
            return Ok(None);
        }
        self.pieces = 0;
        self.command(COMMAND_END).map(Some).inspect_err(|_| self.rest = start)
    }

    /// Reads the operand of an expression that starts with `$`, `[`, `"` or `{`.
    pub fn operand(&mut self) -> Parsed<Word<'a>> {
        let start = self.rest;
        let form = match self.rest.first() {
            Some(b'{') => self.braced()?,
            Some(b'"') => self.quoted()?,
            _ => Form::Parts(self.arena.alloc([self.substitution()?])),
        };
        Ok(Word { source: self.since(start), expand: false, form })
    }

    /// Reads all the rest as `subst` does. `is_on` says whether `$`, `[` or a backslash is special.
    pub fn substitutions(&mut self, is_on: impl Fn(u8) -> bool) -> Parsed<&'a [Part<'a>]> {
        let mut parts = ArenaVec::new_in(self.arena);
        while let Some(&byte) = self.rest.first() {
            let part = if !is(byte, SUBSTITUTION) {
                Part::Text(self.take_until(SUBSTITUTION))
            } else if is_on(byte) {
                self.substitution()?
            } else {
                self.count_piece()?;
                Part::Text(self.take(1))
            };
            parts.push(part);
        }
        Ok(parts.into_bump_slice())
    }

    fn take(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn take_until(&mut self, classes: u8) -> &'a [u8] {
        self.take(self.rest.iter().position(|&byte| is(byte, classes)).unwrap_or(self.rest.len()))
    }

    fn since(&self, start: &'a [u8]) -> &'a [u8] {
        &start[..start.len() - self.rest.len()]
    }

    /// Whether the script ends here or goes on with one of `classes`.
    fn at(&self, classes: u8) -> bool {
        match self.rest {
            [] => true,
            [b'\\', b'\n', ..] => classes & SPACE != 0,
            [byte, ..] => is(*byte, classes),
        }
    }

    fn command(&mut self, end: u8) -> Parsed<Command<'a>> {
        let start = self.rest;
        let mut words = ArenaVec::with_capacity_in(5, self.arena);
        loop {
            words.push(self.word(end | SPACE)?);
            let source = self.since(start);
            self.rest = skip(self.rest, SPACE);
            if self.at(end) {
                return Ok(Command { source, words: words.into_bump_slice() });
            }
        }
    }

    fn word(&mut self, end: u8) -> Parsed<Word<'a>> {
        self.count_piece()?;
        let start = self.rest;
        let mut expand = false;
        if let Some(rest) = start.strip_prefix(b"{*}") {
            self.rest = rest;
            expand = !self.at(end);
            if !expand {
                self.rest = start;
            }
        }
        let form = match self.rest.first() {
            Some(b'{') => self.braced()?,
            Some(b'"') => self.quoted()?,
            _ => self.form(end)?,
        };
        if !self.at(end) {
            return Err(SyntaxError::Malformed("extra characters after a closing brace or quote"));
        }
        Ok(Word { source: self.since(start), expand, form })
    }

    fn braced(&mut self) -> Parsed<Form<'a>> {
        let length = closing_brace(&self.rest[1..]);
        let length = length.ok_or(SyntaxError::Malformed("missing close-brace"))?;
        Ok(Form::Braced(&self.take(length + 2)[1..=length]))
    }

    fn quoted(&mut self) -> Parsed<Form<'a>> {
        self.take(1);
        let form = self.form(QUOTE)?;
        self.close("missing close-quote")?;
        Ok(form)
    }

    fn close(&mut self, missing: &'static str) -> Parsed<()> {
        self.rest = self.rest.get(1..).ok_or(SyntaxError::Malformed(missing))?;
        Ok(())
    }

    fn form(&mut self, end: u8) -> Parsed<Form<'a>> {
        let start = self.rest;
        let text = self.take_until(end | SUBSTITUTION);
        if self.at(end) {
            return Ok(Form::Plain(text));
        }
        self.rest = start;
        self.parts(end).map(Form::Parts)
    }

    fn parts(&mut self, end: u8) -> Parsed<&'a [Part<'a>]> {
        let mut parts = ArenaVec::with_capacity_in(1, self.arena);
        while !self.at(end) {
            let text = self.take_until(end | SUBSTITUTION);
            parts.push(if text.is_empty() { self.substitution()? } else { Part::Text(text) });
        }
        Ok(parts.into_bump_slice())
    }

    fn count_piece(&mut self) -> Parsed<()> {
        self.pieces += 1;
        if self.pieces > MAX_WORDS { Err(SyntaxError::Limit(Limit::Words)) } else { Ok(()) }
    }

    fn substitution(&mut self) -> Parsed<Part<'a>> {
        self.count_piece()?;
        if self.depth >= MAX_DEPTH {
            return Err(SyntaxError::Limit(Limit::Depth));
        }
        self.depth += 1;
        let part = match self.rest.first() {
            Some(b'\\') => Ok(Part::Escape(self.take(sequence_length(self.rest)))),
            Some(b'[') => self.bracketed(),
            Some(b'$') if self.has_variables => self.variable(),
            Some(b'$') => Ok(Part::Text(self.take(1))),
            _ => Err(SyntaxError::Malformed("missing operand")),
        };
        self.depth -= 1;
        part
    }

    fn bracketed(&mut self) -> Parsed<Part<'a>> {
        self.take(1);
        let mut commands = ArenaVec::with_capacity_in(1, self.arena);
        loop {
            self.rest = skip_to_command(self.rest);
            if self.at(CLOSE_BRACKET) {
                self.close("missing close-bracket")?;
                return Ok(Part::Script(commands.into_bump_slice()));
            }
            commands.push(self.command(COMMAND_END | CLOSE_BRACKET)?);
        }
    }

    fn variable(&mut self) -> Parsed<Part<'a>> {
        let dollar = self.take(1);
        if self.rest.first() == Some(&b'{') {
            let length = if release::NESTS_VARIABLE_BRACES {
                closing_brace(&self.rest[1..])
            } else {
                memchr::memchr(b'}', &self.rest[1..])
            };
            let length =
                length.ok_or(SyntaxError::Malformed("missing close-brace for variable"))?;
            return Ok(Part::Variable { name: &self.take(length + 2)[1..=length], index: None });
        }
        let start = self.rest;
        loop {
            match self.rest {
                [byte, ..] if byte.is_ascii_alphanumeric() || *byte == b'_' => self.take(1),
                [b':', b':', ..] => self.take(self.rest.iter().take_while(|&&b| b == b':').count()),
                _ => break,
            };
        }
        let name = self.since(start);
        if self.rest.first() != Some(&b'(') {
            let variable = Part::Variable { name, index: None };
            return Ok(if name.is_empty() { Part::Text(dollar) } else { variable });
        }
        self.take(1);
        let index = self.parts(CLOSE_PAREN)?;
        self.close("missing close-parenthesis")?;
        Ok(Part::Variable { name, index: Some(index) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(script: &str) -> Parsed<Vec<Vec<String>>> {
        let arena = Bump::new();
        let mut parser = Parser::new(script.as_bytes(), &arena);
        let mut commands = Vec::new();
        while let Some(command) = parser.next_command()? {
            let values =
                command.words.iter().map(|word| word.literal().unwrap_or(word.source.into()));
            commands.push(values.map(|value| crate::text::lossy(&value)).collect());
        }
        Ok(commands)
    }

    #[test]
    fn splits_commands_and_words() {
        let script = "# one \\\n two\na {b \\\n  c} \"d\\x41\";e\\\n[f; g]x $h(i j)";
        assert_eq!(words(script).unwrap(), [["a", "b  c", "dA"], ["e", "[f; g]x", "$h(i j)"]]);
    }

    #[test]
    fn a_million_open_brackets_meet_the_limit() {
        for opener in ["[", "$a(", "[\""] {
            assert_eq!(words(&opener.repeat(1_000_000)), Err(SyntaxError::Limit(Limit::Depth)));
        }
    }
}
