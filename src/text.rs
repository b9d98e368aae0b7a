//! Tcl's strings. They are bytes, not `str`: Tcl spells NUL and surrogates in ways UTF-8 forbids.

use std::collections::{HashMap, HashSet};

use foldhash::fast::RandomState;

/// A string in Tcl's own encoding. What is called native is in the system's.
pub type Text = Vec<u8>;
pub type TextMap<V> = HashMap<Text, V, RandomState>;
pub type TextSet = HashSet<Text, RandomState>;

/// How Tcl spells the NUL character.
pub const NUL: &[u8] = b"\xC0\x80";

/// Joins anything that is bytes or a string.
macro_rules! text {
    ($($piece:expr),+ $(,)?) => { [$(AsRef::<[u8]>::as_ref(&$piece)),+].concat() };
}
pub(crate) use text;

/// As Unicode. Only a lone surrogate, or what Tcl would not have made, is lost.
pub fn lossy(text: &[u8]) -> String {
    str::from_utf8(text).map_or_else(|_| String::from_utf16_lossy(&utf16(text)), Into::into)
}

pub fn utf16(text: &[u8]) -> Vec<u16> {
    let mut units = Vec::new();
    let mut rest = text;
    while let Some(chunk) = rest.utf8_chunks().next() {
        units.extend(chunk.valid().encode_utf16());
        let (unit, length) = match rest[chunk.valid().len()..] {
            [] => break,
            [0xC0, 0x80, ..] => (0, 2),
            [0xED, high, low, ..] => {
                (0xD000 | (u16::from(high & 0x3F) << 6) | u16::from(low & 0x3F), 3)
            }
            _ => (0xFFFD, chunk.invalid().len()),
        };
        units.push(unit);
        rest = &rest[chunk.valid().len() + length..];
    }
    units
}

pub fn find(text: &[u8], needle: &[u8]) -> Option<usize> {
    memchr::memmem::find(text, needle)
}

pub fn contains(text: &[u8], needle: &str) -> bool {
    find(text, needle.as_bytes()).is_some()
}

pub fn replace(text: &[u8], from: &[u8], to: &[u8]) -> Text {
    let mut result = Text::with_capacity(text.len());
    let mut copied = 0;
    for start in memchr::memmem::find_iter(text, from) {
        result.extend_from_slice(&text[copied..start]);
        result.extend_from_slice(to);
        copied = start + from.len();
    }
    result.extend_from_slice(&text[copied..]);
    result
}

/// Where `part`, which must be a slice of `whole`, begins.
pub fn offset_of(whole: &[u8], part: &[u8]) -> usize {
    part.as_ptr().addr().saturating_sub(whole.as_ptr().addr()).min(whole.len())
}

/// The line, counted from 1, on which `part`, a slice of `whole`, begins.
pub fn line_of(whole: &[u8], part: &[u8]) -> usize {
    1 + memchr::memchr_iter(b'\n', &whole[..offset_of(whole, part)]).count()
}
