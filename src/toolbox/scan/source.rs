//! A file as `source` reads it, and why it may be of no use.

use std::fmt;

use super::files::Files;
use crate::os::Unread;
use crate::release::SOURCES_UTF8;
use crate::script::{Encoding, Limit, SyntaxError};
use crate::text::{Text, line_of};

pub const MARK: &[u8] = b"\xEF\xBB\xBF";
/// What a space often becomes in code that is copied from a web page.
pub const NO_BREAK_SPACE: &str = "\u{a0}";

/// Why a file cannot be sourced or loaded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unusable {
    Missing,
    Unreadable,
    Utf16,
    /// It has bytes that are not UTF-8, which Tcl 9 refuses.
    NotUtf8,
    /// It starts with the byte-order mark of UTF-8, and is read in another encoding.
    Mark,
    NoBreakSpace,
    Syntax(SyntaxError),
}

impl Unusable {
    /// Whether it is we who stop here, and not Tcl.
    pub fn is_limit(self) -> bool {
        matches!(self, Self::Syntax(SyntaxError::Limit(_)))
    }
}

impl From<Unread> for Unusable {
    fn from(why: Unread) -> Self {
        match why {
            Unread::Missing | Unread::BrokenLink => Self::Missing,
            Unread::TooLarge => Self::Syntax(SyntaxError::Limit(Limit::Size)),
            Unread::Hidden | Unread::Unseen | Unread::Unreadable => Self::Unreadable,
        }
    }
}

impl fmt::Display for Unusable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Missing => formatter.write_str("does not exist"),
            Self::Unreadable => formatter.write_str("cannot be read"),
            Self::Utf16 => formatter.write_str("is saved as UTF-16, which Tcl does not read"),
            Self::NotUtf8 => formatter.write_str("is not UTF-8, and Tcl 9 refuses that"),
            Self::Mark => formatter
                .write_str("starts with a byte-order mark that Tcl takes for text in this locale"),
            Self::NoBreakSpace => {
                formatter.write_str("has a no-break space (U+00A0) in the name of a command")
            }
            Self::Syntax(error) => error.fmt(formatter),
        }
    }
}

/// The encoding in which a script is read.
#[derive(Clone, Copy)]
pub enum SourceEncoding<'a> {
    /// Whichever makes sense of it.
    Lenient,
    /// The encoding that a plain `source` uses.
    Default,
    Named(&'a [u8]),
}

/// A file as a script, read leniently: what is not UTF-8 is taken for Latin-1, as Tcl 8.6 does.
pub fn read_script(files: &dyn Files, path: &[u8]) -> Result<Text, Unusable> {
    read_script_as(files, path, SourceEncoding::Lenient)
}

pub fn read_script_as(
    files: &dyn Files,
    path: &[u8],
    encoding: SourceEncoding,
) -> Result<Text, Unusable> {
    let mut contents = files.read(path)?;
    if let Some(decoded) = from_utf16(&contents) {
        match encoding {
            SourceEncoding::Named(name) if name == b"unicode" || name.starts_with(b"utf-16") => {
                contents = decoded
            }
            _ => return Err(Unusable::Utf16),
        }
    } else if contents.starts_with(MARK) && !takes_mark(files, encoding) {
        return Err(Unusable::Mark);
    }
    if memchr::memchr(0, &contents).is_some() {
        contents.retain(|&byte| byte != 0);
    }
    let unmarked = contents.strip_prefix(MARK).unwrap_or(&contents);
    let script =
        Encoding::Utf8.read_text(unmarked).or_else(|| Encoding::Latin1.read_text(unmarked));
    script.map(Into::into).ok_or(Unusable::Unreadable)
}

/// The first line of a file that this Tcl would fail to decode.
pub fn line_not_in_utf8(files: &dyn Files, path: &[u8], encoding: SourceEncoding) -> Option<usize> {
    const END_OF_SCRIPT: u8 = 0x1A;
    if !SOURCES_UTF8
        || !matches!(encoding, SourceEncoding::Default | SourceEncoding::Named(b"utf-8"))
    {
        return None;
    }
    let contents = files.read(path).ok()?;
    let script = contents.split(|&byte| byte == END_OF_SCRIPT).next()?;
    Some(line_of(script, &script[str::from_utf8(script).err()?.valid_up_to()..]))
}

/// As UTF-8, if it is UTF-16 of either byte order, with or without a mark.
pub fn from_utf16(contents: &[u8]) -> Option<Text> {
    let unit: fn([u8; 2]) -> u16 = match contents {
        [0xFF, 0xFE, ..] | [1..=255, 0, _, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, _, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let units: Vec<u16> = contents.as_chunks().0.iter().copied().map(unit).collect();
    Some(String::from_utf16_lossy(&units).into_bytes())
}

fn takes_mark(files: &dyn Files, encoding: SourceEncoding) -> bool {
    match encoding {
        SourceEncoding::Default if files.is_tcl_8() => {
            files.query(&[b"::encoding", b"system"]).is_none_or(|name| name == b"utf-8")
        }
        SourceEncoding::Named(name) => name == b"utf-8",
        SourceEncoding::Default | SourceEncoding::Lenient => true,
    }
}
