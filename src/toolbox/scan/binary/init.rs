//! The prefix of the function that `load` calls.

use crate::discovery::path;
use crate::text::{Text, TextSet, lossy};

/// `None` if no prefix is given and the file's name suggests none.
pub fn prefix(file: &[u8], given: &[u8], is_tcl_8: bool) -> Option<Text> {
    if !given.is_empty() {
        return Some(if is_tcl_8 { title_case(given) } else { given.to_vec() });
    }
    let name = path::tail(file);
    let name = name.strip_prefix(b"lib").unwrap_or(name);
    let name = name.strip_prefix(b"tcl9").filter(|_| !is_tcl_8).unwrap_or(name);
    let letters =
        name.iter().take_while(|byte| byte.is_ascii_alphabetic() || **byte == b'_').count();
    (letters > 0).then(|| title_case(&name[..letters]))
}

fn title_case(word: &[u8]) -> Text {
    [word[..1].to_ascii_uppercase(), word[1..].to_ascii_lowercase()].concat()
}

/// The prefixes of the init functions among these symbols.
pub fn prefixes(symbols: &TextSet) -> Vec<String> {
    let mut found: Vec<_> =
        symbols.iter().filter_map(|symbol| symbol.strip_suffix(b"_Init")).map(lossy).collect();
    found.sort();
    found
}
