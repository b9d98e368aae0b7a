//! Backslash sequences.

use std::borrow::Cow;

use crate::text::{NUL, Text};

/// The length of the sequence at the start of `text`, which begins with a backslash.
pub(super) fn sequence_length(text: &[u8]) -> usize {
    let run = |most: usize, accept: fn(&u8) -> bool| {
        2 + text[2..].iter().take(most).take_while(|byte| accept(byte)).count()
    };
    let octal = |byte: &u8| matches!(byte, b'0'..=b'7');
    match text.get(1) {
        None => 1,
        Some(b'\n') => run(usize::MAX, |byte| matches!(byte, b' ' | b'\t')),
        Some(b'x') => run(2, u8::is_ascii_hexdigit),
        Some(b'u') => run(4, u8::is_ascii_hexdigit),
        Some(b'U') => run(8, u8::is_ascii_hexdigit),
        Some(b'0'..=b'3') => run(2, octal),
        Some(b'4'..=b'7') => run(1, octal),
        Some(_) => 2,
    }
}

/// Appends what `sequence` stands for. Gives `None` for surrogates and characters beyond the
/// basic plane, which each version of Tcl spells in its own way.
pub fn unescape(sequence: &[u8], output: &mut Text) -> Option<()> {
    let number = |digits: &[u8], radix: u32| {
        u32::from_str_radix(std::str::from_utf8(digits).ok()?, radix).ok()
    };
    let code = match &sequence[1..] {
        [] => u32::from(b'\\'),
        [b'\n', ..] => u32::from(b' '),
        b"a" => 7,
        b"b" => 8,
        b"t" => 9,
        b"n" => 10,
        b"v" => 11,
        b"f" => 12,
        b"r" => 13,
        digits @ [b'0'..=b'7', ..] => number(digits, 8)?,
        &[byte] => {
            output.push(byte);
            return Some(());
        }
        [_, digits @ ..] => number(digits, 16).filter(|&code| code <= 0xFFFF)?,
    };
    match char::from_u32(code)? {
        '\0' => output.extend_from_slice(NUL),
        character => output.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
    }
    Some(())
}

/// The value of a braced word: only a backslash before a newline is special.
pub fn join_continued_lines(text: &[u8]) -> Cow<'_, [u8]> {
    let mut joined = Text::new();
    let mut copied = 0;
    let mut position = 0;
    while let Some(offset) = text.get(position..).and_then(|rest| memchr::memchr(b'\\', rest)) {
        position += offset;
        if text.get(position + 1) == Some(&b'\n') {
            joined.extend_from_slice(&text[copied..position]);
            joined.push(b' ');
            position += sequence_length(&text[position..]);
            copied = position;
        } else {
            position += 2;
        }
    }
    if copied == 0 {
        return Cow::Borrowed(text);
    }
    joined.extend_from_slice(&text[copied..]);
    Cow::Owned(joined)
}
