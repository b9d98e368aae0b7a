//! How the evaluation of a command can end.

use crate::script::{Limit, SyntaxError};
use crate::text::Text;

/// The value of a command, or why the script ends there.
pub(super) type Evaluated<T> = Result<T, Exception>;

/// Why a script ends before its last command. The last two give up the whole file.
#[derive(PartialEq)]
pub(super) enum Exception {
    Return(Text),
    Break,
    Continue,
    /// It does something that we do not know, or that fails.
    NeedsTcl,
    Limit(Limit),
}

impl From<SyntaxError> for Exception {
    fn from(error: SyntaxError) -> Self {
        match error {
            SyntaxError::Malformed(_) => Self::NeedsTcl,
            SyntaxError::Limit(limit) => Self::Limit(limit),
        }
    }
}

pub(super) use Exception::NeedsTcl;
