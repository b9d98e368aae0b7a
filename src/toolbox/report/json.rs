//! Reports as JSON. Each report has a struct beside it that gives its fields.

use serde::Serialize;
use serde_json::Value;

use crate::resolver::Fault;
use crate::script::list;
use crate::text::lossy;

/// A command that failed.
#[derive(Serialize)]
pub struct FaultJson {
    error: String,
    code: Vec<String>,
}

impl From<&Fault> for FaultJson {
    fn from(fault: &Fault) -> Self {
        let code = list::split(&fault.code).unwrap_or_default();
        Self { error: lossy(&fault.message), code: code.iter().map(|word| lossy(word)).collect() }
    }
}

pub fn to_value(fields: impl Serialize) -> Value {
    serde_json::to_value(fields).expect("a report has only string keys")
}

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
