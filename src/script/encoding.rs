//! From bytes on disk to Tcl's strings and back. Where the answer depends on the version of Tcl,
//! as for invalid UTF-8, there is no answer, and the caller leaves the matter to Tcl.

use std::borrow::Cow;

use crate::release::SPLITS_CHARACTERS;
use crate::text::{Text, replace};

/// Ctrl-Z, at which `source` stops reading.
pub const EOF_CHAR: u8 = 0x1A;

/// As much of one of Tcl's encodings as Rust can be sure of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    /// UTF-8 in a Tcl that keeps characters beyond the basic plane as surrogates.
    Utf8BasicPlane,
    Latin1,
    /// The code page of western Windows, of which we know the part that is Latin-1.
    Cp1252,
    /// Some other superset of ASCII, of which we know only that part.
    Ascii,
}

impl Encoding {
    /// `None` unless the encoding of this name leaves ASCII as it is.
    pub fn named(name: &[u8]) -> Option<Self> {
        let supersets: [&[u8]; 8] =
            [b"ascii", b"iso8859-", b"cp125", b"cp874", b"cp9", b"koi8-", b"euc-", b"tis-"];
        match name {
            b"utf-8" if SPLITS_CHARACTERS => Some(Self::Utf8BasicPlane),
            b"utf-8" => Some(Self::Utf8),
            b"iso8859-1" => Some(Self::Latin1),
            b"cp1252" => Some(Self::Cp1252),
            _ => supersets.iter().any(|family| name.starts_with(family)).then_some(Self::Ascii),
        }
    }

    pub fn decode(self, bytes: &[u8]) -> Option<Cow<'_, [u8]>> {
        match self {
            _ if memchr::memchr(0, bytes).is_some() => None,
            _ if bytes.is_ascii() => Some(bytes.into()),
            Self::Utf8BasicPlane if bytes.iter().any(|&byte| byte >= 0xF0) => None,
            Self::Utf8 | Self::Utf8BasicPlane => str::from_utf8(bytes).ok().map(|_| bytes.into()),
            Self::Cp1252 if bytes.iter().any(|byte| (0x80..0xA0).contains(byte)) => None,
            Self::Latin1 | Self::Cp1252 => {
                Some(bytes.iter().map(|&b| char::from(b)).collect::<String>().into_bytes().into())
            }
            Self::Ascii => None,
        }
    }

    pub fn encode(self, text: &[u8]) -> Option<Cow<'_, [u8]>> {
        if !matches!(self, Self::Latin1 | Self::Cp1252) || text.is_ascii() {
            return self.decode(text);
        }
        let characters = str::from_utf8(text).ok()?.chars();
        let is_shared = |byte: &u8| self == Self::Latin1 || !(0x80..0xA0).contains(byte);
        characters
            .map(|each| u8::try_from(each).ok().filter(is_shared))
            .collect::<Option<Text>>()
            .map(Cow::Owned)
    }

    /// What a channel reads from a script file: up to a `^Z`, with every line end a newline.
    pub fn read_text(self, contents: &[u8]) -> Option<Cow<'_, [u8]>> {
        if memchr::memchr3(0, EOF_CHAR, b'\r', contents).is_none() && contents.is_ascii() {
            return Some(contents.into());
        }
        let end = memchr::memchr(EOF_CHAR, contents).unwrap_or(contents.len());
        let text = self.decode(&contents[..end])?;
        if memchr::memchr(b'\r', &text).is_none() {
            return Some(text);
        }
        Some(replace(&replace(&text, b"\r\n", b"\n"), b"\r", b"\n").into())
    }

    /// What `source` evaluates: the text without its byte-order mark.
    pub fn read_script(self, contents: &[u8]) -> Option<Cow<'_, [u8]>> {
        let is_utf8 = matches!(self, Self::Utf8 | Self::Utf8BasicPlane);
        let unmarked = contents.strip_prefix(b"\xEF\xBB\xBF").filter(|_| is_utf8);
        self.read_text(unmarked.unwrap_or(contents))
    }
}
