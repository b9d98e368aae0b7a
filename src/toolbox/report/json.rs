//! JSON as text.

use serde::Serialize;

/// In ASCII, so that it is the same in every locale.
pub fn json(report: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(report).expect("a report has only string keys");
    let mut ascii = String::with_capacity(text.len() + 1);
    for character in text.chars() {
        match character {
            ' '..='~' | '\n' => ascii.push(character),
            _ => ascii.extend(
                character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")),
            ),
        }
    }
    ascii + "\n"
}
