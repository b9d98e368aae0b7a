//! Lists. Quoting matches Tcl's byte for byte, because load scripts are compared as text.

use std::borrow::Cow;

use super::braces::closing_brace;
use super::escape::{sequence_length, unescape};
use crate::text::{NUL, Text, lossy, replace};

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The elements, or `None` if `list` is not a list.
pub fn split(list: &[u8]) -> Option<Vec<Cow<'_, [u8]>>> {
    let mut elements = Vec::new();
    let mut rest = list;
    while let Some(start) = rest.iter().position(|&byte| !is_space(byte)) {
        let element;
        (element, rest) = match &rest[start..] {
            [b'{', inner @ ..] => {
                let end = closing_brace(inner)?;
                (Cow::Borrowed(&inner[..end]), &inner[end + 1..])
            }
            [b'"', inner @ ..] => {
                let (element, after) = unescape_until(inner, |byte| byte == b'"')?;
                (element, after.get(1..)?)
            }
            bare => unescape_until(bare, is_space)?,
        };
        if rest.first().is_some_and(|&byte| !is_space(byte)) {
            return None;
        }
        elements.push(element);
    }
    Some(elements)
}

pub fn split_owned(list: &[u8]) -> Option<Vec<Text>> {
    Some(split(list)?.into_iter().map(Cow::into_owned).collect())
}

fn unescape_until(text: &[u8], is_end: fn(u8) -> bool) -> Option<(Cow<'_, [u8]>, &[u8])> {
    let plain_length =
        |text: &[u8]| text.iter().take_while(|&&byte| byte != b'\\' && !is_end(byte)).count();
    let (head, mut rest) = text.split_at(plain_length(text));
    let mut element = Cow::Borrowed(head);
    while rest.first() == Some(&b'\\') {
        let (sequence, tail) = rest.split_at(sequence_length(rest));
        unescape(sequence, element.to_mut())?;
        let plain;
        (plain, rest) = tail.split_at(plain_length(tail));
        element.to_mut().extend_from_slice(plain);
    }
    Some((element, rest))
}

/// What `list` returns for these elements.
pub fn join<T: AsRef<[u8]>>(elements: &[T]) -> Text {
    let mut list = Text::with_capacity(elements.iter().map(|each| each.as_ref().len() + 3).sum());
    for element in elements {
        append(&mut list, element.as_ref());
    }
    list
}

/// Adds one element to a list that `join` or this function made.
pub fn append(list: &mut Text, element: &[u8]) {
    // Only at the start of a list would a hash begin a comment.
    let leading_hash = list.is_empty() && element.first() == Some(&b'#');
    if !list.is_empty() {
        list.push(b' ');
    }
    match quoting(element, leading_hash) {
        Quoting::None => list.extend_from_slice(element),
        Quoting::Braces => {
            list.push(b'{');
            list.extend_from_slice(element);
            list.push(b'}');
        }
        Quoting::Backslashes { braces_too } => {
            if leading_hash {
                list.push(b'\\');
            }
            for &byte in element {
                match byte {
                    b'\t'..=b'\r' => list.extend([b'\\', b"tnvfr"[usize::from(byte - b'\t')]]),
                    b'[' | b']' | b'$' | b';' | b' ' | b'\\' | b'"' => list.extend([b'\\', byte]),
                    b'{' | b'}' if braces_too => list.extend([b'\\', byte]),
                    _ => list.push(byte),
                }
            }
        }
    }
}

enum Quoting {
    None,
    Braces,
    Backslashes { braces_too: bool },
}

fn quoting(element: &[u8], leading_hash: bool) -> Quoting {
    const CANNOT_BRACE: Quoting = Quoting::Backslashes { braces_too: true };
    let is_plain = |byte: u8| matches!(byte, b'%'..=b':' | b'<'..=b'Z' | b'^'..=b'z');
    // Without an early exit this compiles to vector instructions.
    if element.iter().fold(!element.is_empty(), |plain, &byte| plain & is_plain(byte)) {
        return Quoting::None;
    }
    let mut wants_braces = leading_hash || matches!(element.first(), None | Some(b'{' | b'"'));
    let mut wants_backslashes = false;
    let mut open = 0_usize;
    let mut bytes = element.iter();
    while let Some(&byte) = bytes.next() {
        match byte {
            b'{' => open += 1,
            b'}' if open == 0 => return CANNOT_BRACE,
            b'}' => open -= 1,
            b']' | b'"' => wants_backslashes = true,
            b'[' | b'$' | b';' | b' ' | b'\t'..=b'\r' => wants_braces = true,
            b'\\' if matches!(bytes.next(), None | Some(b'\n')) => return CANNOT_BRACE,
            b'\\' => wants_braces = true,
            _ => {}
        }
    }
    match (open, wants_braces, wants_backslashes) {
        (1.., _, _) => CANNOT_BRACE,
        (0, true, _) => Quoting::Braces,
        (0, false, true) => Quoting::Backslashes { braces_too: false },
        (0, false, false) => Quoting::None,
    }
}

/// What `concat` returns.
pub fn concat<T: AsRef<[u8]>>(pieces: &[T]) -> Text {
    let trimmed = pieces.iter().filter_map(|piece| {
        let piece = piece.as_ref();
        let start = piece.iter().position(|&byte| !is_space(byte))?;
        let last = piece.iter().rposition(|&byte| !is_space(byte))?;
        // Trimming must not leave a backslash to swallow the space that joins the pieces.
        let end = if piece[last] == b'\\' { piece.len().min(last + 2) } else { last + 1 };
        Some(&piece[start..end])
    });
    trimmed.collect::<Vec<_>>().join(&b' ')
}

/// As `lsort` does, which puts NUL first.
pub fn sort(elements: &mut [Text]) {
    elements.sort_by_cached_key(|element| replace(element, NUL, b"\0"));
}

/// One word or element, with escapes for all of the basic plane but letters, digits and dots.
pub fn escape_to_ascii(text: &[u8]) -> Text {
    let escape = |character: char| match u32::from(character) {
        _ if character.is_ascii_alphanumeric() || character == '.' => character.to_string(),
        code @ ..=0xFFFF => format!("\\u{code:04x}"),
        // Tcl 8.6 has no escape for these that is sure to work.
        _ => character.to_string(),
    };
    lossy(text).chars().map(escape).collect::<String>().into_bytes()
}
