//! The layout of `parray`.

use crate::release::SPLITS_CHARACTERS;
use crate::text::{Text, text};

/// What `string length` gives.
fn length(text: &[u8]) -> usize {
    let surrogates = text.iter().filter(|&&byte| SPLITS_CHARACTERS && byte >= 0xF0).count();
    text.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() + surrogates
}

/// For each of `keys`, what comes before its value, padded so that the values line up.
pub fn labels(array: &[u8], keys: &[Text]) -> Vec<Text> {
    let widest = keys.iter().map(|key| length(key)).max().unwrap_or(0);
    keys.iter()
        .map(|key| text![array, "(", key, ")", " ".repeat(widest - length(key)), " = "])
        .collect()
}
