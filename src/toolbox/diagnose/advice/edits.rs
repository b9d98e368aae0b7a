//! Finds a command in a file, to say exactly which of its text has to change.

use std::ops::Range;

use crate::text::{Text, find, line_of, lossy};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::fix::Fix;
use crate::toolbox::scan::{self, Files};

/// A script, and a line of it with the lines that continue it.
pub struct SourceLine {
    file: Text,
    text: Text,
    line: Range<usize>,
}

/// Where a word lies in the text.
pub type Span = Range<usize>;

impl SourceLine {
    pub fn at(files: &dyn Files, place: &Place) -> Option<Self> {
        let file = place.file.clone()?.into_bytes();
        let text = scan::read_script(files, &file).ok()?;
        let mut lines = text.split_inclusive(|&byte| byte == b'\n');
        let start: usize = lines.by_ref().take(place.line? - 1).map(<[u8]>::len).sum();
        let mut end = start;
        for line in lines {
            end += line.len();
            if !line.ends_with(b"\\\n") {
                break;
            }
        }
        Some(Self { file, text, line: start..end })
    }

    pub fn text(&self, span: &Span) -> &[u8] {
        &self.text[span.clone()]
    }

    /// The line up to a span.
    pub fn before(&self, span: &Span) -> &[u8] {
        &self.text[self.line.start.min(span.start)..span.start]
    }

    /// Each place on the line that has this text.
    pub fn find_all(&self, needle: &[u8]) -> Vec<Span> {
        let starts = memchr::memmem::find_iter(self.text(&self.line), needle);
        starts.map(|at| self.line.start + at..self.line.start + at + needle.len()).collect()
    }

    /// The words from each `keyword` on the line to the end of its command. The command may stand
    /// within quotes or a `list`, where the parser would see none.
    pub fn commands(&self, keyword: &str) -> impl Iterator<Item = Vec<Span>> {
        let found = self.find_all(keyword.as_bytes()).into_iter();
        let commands = found.map(|span| self.words_from(span.start));
        commands.filter(|words| {
            words.first().is_some_and(|first| self.text(first) == keyword.as_bytes())
        })
    }

    pub fn first_words(&self) -> Vec<Span> {
        self.words_from(self.line.start)
    }

    pub fn words_from(&self, mut at: usize) -> Vec<Span> {
        let mut words = Vec::new();
        loop {
            at += match self.text[at..] {
                [b' ' | b'\t', ..] => 1,
                [b'\\', b'\n', ..] => 2,
                _ => match word_length(&self.text[at..]) {
                    0 => return words,
                    length => {
                        words.push(at..at + length);
                        length
                    }
                },
            };
        }
    }

    /// The edit that puts `new` in place of a span. It quotes as many of the words before the span as
    /// it takes to be the only such text on its line.
    pub fn replace(&self, span: &Span, new: &[u8]) -> Option<Fix> {
        let line_start = memchr::memrchr(b'\n', &self.text[..span.start]).map_or(0, |end| end + 1);
        let line = self.text[line_start..].split(|&byte| byte == b'\n').next()?;
        let is_word_start =
            |&at: &usize| at == span.start || at == line_start || self.text[at - 1] == b' ';
        let is_unique = |&at: &usize| {
            let old = &self.text[at..span.end];
            find(line, old) == Some(at - line_start)
                && memchr::memmem::rfind(line, old) == Some(at - line_start)
        };
        let start = (line_start..=span.start).rev().filter(is_word_start).find(is_unique)?;
        let old = lossy(&self.text[start..span.end]);
        let new = lossy(&[&self.text[start..span.start], new].concat());
        let at = Place::new(&self.file, line_of(&self.text, &self.text[start..]));
        // A report puts each between backquotes, on one line.
        let is_printable = |text: &str| {
            !text.contains(|character: char| character == '`' || character.is_control())
        };
        (is_printable(&old) && is_printable(&new)).then_some(Fix::EditLine { at, old, new })
    }
}

/// The length of the word at the start of `text`. A bracket or quote that it has not opened ends it.
fn word_length(text: &[u8]) -> usize {
    let mut depth = 0;
    let mut at = 0;
    let mut in_quotes = false;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'\\'
                if depth == 0
                    && !in_quotes
                    && matches!(text.get(at + 1), Some(b'\n' | b'n' | b';')) =>
            {
                break;
            }
            b'\\' => at += 1,
            b'"' if at == 0 => in_quotes = true,
            b'"' if depth == 0 => return at + usize::from(in_quotes),
            b'[' | b'{' => depth += 1,
            b']' | b'}' if depth > 0 => depth -= 1,
            b']' | b'}' | b' ' | b'\t' | b'\n' | b';' if depth == 0 && !in_quotes => break,
            _ => {}
        }
        at += 1;
    }
    at.min(text.len())
}
