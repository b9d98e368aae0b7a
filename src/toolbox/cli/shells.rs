//! Variables in the syntax of each shell, with every value as plain text.

use crate::os::IS_WINDOWS;
use crate::script::list;
use crate::text::{Text, replace, text};

pub const USUAL: &[u8] = if IS_WINDOWS { b"cmd" } else { b"sh" };

/// `None` if this shell cannot be given the value.
pub fn assignment(shell: &str, name: &str, value: &[u8]) -> Option<Text> {
    let escaped = |pairs: &[(&str, &str)]| {
        let inner = pairs
            .iter()
            .fold(value.to_vec(), |it, (from, to)| replace(&it, from.as_bytes(), to.as_bytes()));
        text!["'", inner, "'"]
    };
    Some(match shell {
        // Backquotes turn a newline into a space before `eval` sees it.
        "csh" if value.contains(&b'\n') => return None,
        "csh" => text!["setenv ", name, " ", escaped(&[("'", "'\\''"), ("!", "\\!")]), ";\n"],
        // For a batch file. A quote would end the text, and nothing escapes it.
        "cmd" if value.iter().any(|byte| b"\"\r\n".contains(byte)) => return None,
        "cmd" => text!["@set \"", name, "=", replace(value, b"%", b"%%"), "\"\n"],
        "fish" => text!["set -gx ", name, " ", escaped(&[("\\", "\\\\"), ("'", "\\'")]), ";\n"],
        "modulefile" => text![list::join(&[b"setenv", name.as_bytes(), value]), "\n"],
        _ => text!["export ", name, "=", escaped(&[("'", "'\\''")]), ";\n"],
    })
}
