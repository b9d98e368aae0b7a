//! Changes to the environment in the syntax of each shell, with every value as plain text.

use super::routes::VariableChange;
use crate::os::IS_WINDOWS;
use crate::script::list;
use crate::text::{Text, replace, text};

/// A syntax that `env` can write.
#[derive(Clone, Copy)]
pub enum Shell {
    Sh,
    Csh,
    Fish,
    Cmd,
    Modulefile,
}

impl Shell {
    pub const USUAL: Self = if IS_WINDOWS { Self::Cmd } else { Self::Sh };

    pub fn name(self) -> &'static str {
        match self {
            Self::Sh => "sh",
            Self::Csh => "csh",
            Self::Fish => "fish",
            Self::Cmd => "cmd",
            Self::Modulefile => "modulefile",
        }
    }

    pub fn named(name: &[u8]) -> Option<Self> {
        let all = [Self::Sh, Self::Csh, Self::Fish, Self::Cmd, Self::Modulefile];
        all.into_iter().find(|shell| shell.name().as_bytes() == name)
    }

    /// One line, or `None` if this shell cannot be given the value. A list is added to when the
    /// line runs, since it may be kept in a file and run for other users.
    pub fn command(self, name: &str, change: &VariableChange) -> Option<Text> {
        let (VariableChange::Set(value) | VariableChange::Prepend(value)) = change;
        let is_added = matches!(change, VariableChange::Prepend(_));
        let rest = |spelling: String| if is_added { spelling } else { String::new() };
        let quoted = |escapes: &[(&str, &str)]| {
            let inner = escapes.iter().fold(value.clone(), |text, (from, to)| {
                replace(&text, from.as_bytes(), to.as_bytes())
            });
            text!["'", inner, "'"]
        };
        Some(match self {
            Self::Sh => {
                let rest = rest(format!("\"${{{name}:+ ${name}}}\""));
                text!["export ", name, "=", quoted(&[("'", "'\\''")]), rest, ";\n"]
            }
            // Backquotes turn a newline into a space before `eval` sees it.
            Self::Csh if value.contains(&b'\n') => return None,
            Self::Csh => {
                let rest = rest(format!("\" `printenv {name} || true`\""));
                text!["setenv ", name, " ", quoted(&[("'", "'\\''"), ("!", "\\!")]), rest, ";\n"]
            }
            Self::Fish => {
                let rest = rest(format!("\" ${name}\""));
                text!["set -gx ", name, " ", quoted(&[("\\", "\\\\"), ("'", "\\'")]), rest, ";\n"]
            }
            // For a batch file. A quote would end the text, and nothing escapes it.
            Self::Cmd if value.iter().any(|byte| b"\"\r\n".contains(byte)) => return None,
            Self::Cmd => {
                let rest = rest(format!(" %{name}%"));
                text!["@set \"", name, "=", replace(value, b"%", b"%%"), rest, "\"\r\n"]
            }
            Self::Modulefile if is_added => {
                text!["prepend-path -d { } ", list::join(&[name.as_bytes(), value]), "\n"]
            }
            Self::Modulefile => text![list::join(&[b"setenv", name.as_bytes(), value]), "\n"],
        })
    }
}
