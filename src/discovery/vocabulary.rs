//! The values that pass between a search and its host.

use crate::script::{Encoding, forms};
use crate::text::Text;

/// The encodings that a search has to know.
#[derive(Debug, Clone, Copy)]
pub struct Encodings {
    /// The encoding of file names.
    pub system: Encoding,
    /// What `source` assumes.
    pub source: Encoding,
    /// The encoding of the indexes that the search itself reads.
    pub index: Encoding,
}

impl Encodings {
    pub const UTF8: Self =
        Self { system: Encoding::Utf8, source: Encoding::Utf8, index: Encoding::Utf8 };
}

/// The state of a Tcl variable.
pub enum Variable {
    Unset,
    Scalar(Text),
    /// An array, or anything else that we must not treat as a plain value.
    Opaque,
}

/// What an index makes besides offers. Names are fully qualified, but for that of an array.
#[derive(Clone, PartialEq, Debug)]
pub enum Definition {
    Namespace(Text),
    Procedure {
        name: Text,
        parameters: Text,
        body: Text,
    },
    Variable {
        name: Text,
        value: Text,
    },
    /// What `variable` makes when it is given no value.
    Declaration(Text),
    /// What `global` makes: the frame of the search knows this variable by its last name.
    Link(Text),
    /// A new array in the frame of the search, with the list that `array set` is given.
    LocalArray {
        name: Text,
        pairs: Text,
    },
    Provision {
        name: Text,
        version: Text,
    },
}

impl Definition {
    /// The variable that it makes in the frame of the search.
    pub fn frame_variable(&self) -> Option<&[u8]> {
        match self {
            Self::Link(target) => Some(forms::tail(target)),
            Self::LocalArray { name, .. } => Some(name),
            _ => None,
        }
    }

    pub(super) fn words(&self) -> Vec<&[u8]> {
        match self {
            Self::Namespace(name) => vec![b"namespace", name],
            Self::Procedure { name, parameters, body } => vec![b"proc", name, parameters, body],
            Self::Variable { name, value } => vec![b"variable", name, value],
            Self::Declaration(name) => vec![b"variable", name],
            Self::Link(name) => vec![b"global", name],
            Self::LocalArray { name, pairs } => vec![b"array", name, pairs],
            Self::Provision { name, version } => vec![b"provide", name, version],
        }
    }

    pub(super) fn from_words(words: &[&[u8]]) -> Option<Self> {
        let name = words.get(1)?.to_vec();
        Some(match *words {
            [b"namespace", _] => Self::Namespace(name),
            [b"proc", _, parameters, body] => {
                Self::Procedure { name, parameters: parameters.to_vec(), body: body.to_vec() }
            }
            [b"variable", _, value] => Self::Variable { name, value: value.to_vec() },
            [b"variable", _] => Self::Declaration(name),
            [b"global", _] => Self::Link(name),
            [b"array", _, pairs] => Self::LocalArray { name, pairs: pairs.to_vec() },
            [b"provide", _, version] => Self::Provision { name, version: version.to_vec() },
            _ => return None,
        })
    }
}
