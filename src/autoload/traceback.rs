//! When an autoloaded command fails, `errorInfo` should not show that `unknown` ran it.

use crate::text::{Text, text};

/// How many bytes of a command a traceback quotes.
const QUOTED_BYTES: usize = 150;

/// A traceback without the frames of `unknown`.
pub enum Trimmed<'a> {
    /// The command itself raised the error, so the traceback can start afresh at the caller.
    Nothing,
    /// What remains without the frames of the second attempt.
    Remainder(&'a [u8]),
    /// It does not end as expected, and is best left alone.
    Unchanged,
}

/// `rerun` is the text of the `uplevel` by which `unknown` ran `command`.
pub fn trim<'a>(error_info: &'a [u8], message: &[u8], command: &[u8], rerun: &[u8]) -> Trimmed<'a> {
    const FIRST: &[u8] = b"\n    while executing\n";
    const LATER: &[u8] = b"\n    invoked from within\n";
    let our_frame = text!["\n    (\"uplevel\" body line 1)", LATER, "\"", rerun, "\""];
    let Some(inner) = error_info.strip_suffix(&our_frame[..]) else { return Trimmed::Unchanged };
    let Some(lead) = inner.strip_suffix(&quoted(command)[..]) else {
        return Trimmed::Remainder(inner);
    };
    match lead.strip_suffix(FIRST) {
        Some(rest) if rest == message => Trimmed::Nothing,
        rest => {
            rest.or_else(|| lead.strip_suffix(LATER)).map_or(Trimmed::Unchanged, Trimmed::Remainder)
        }
    }
}

fn quoted(command: &[u8]) -> Text {
    if command.len() <= QUOTED_BYTES {
        return text!["\"", command, "\""];
    }
    let end = command[..=QUOTED_BYTES].iter().rposition(|&byte| byte & 0xC0 != 0x80).unwrap_or(0);
    text!["\"", command[..end], "...\""]
}
