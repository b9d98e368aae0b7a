//! The lock file. `docs/locking.md` describes the format.

use std::collections::BTreeMap;
use std::fmt;

use crate::script::list;
use crate::text::{Text, lossy, replace, text};
use crate::version::Version;

pub const MAGIC: &str = "rpackage-lock";
pub const FORMAT: &str = "1";

/// The pins of a lock file, with its comments.
#[derive(Default)]
pub struct LockFile {
    pub pins: BTreeMap<Text, Version<'static>>,
    /// What a user wrote above and after the line of a package. `None` is the end of the file.
    comments: BTreeMap<Option<Text>, (Text, Text)>,
}

/// A flaw in a lock file, and its line.
#[derive(Debug, PartialEq)]
pub struct MalformedLock {
    pub line: usize,
    pub flaw: Flaw,
    /// It is a lock file of our format all the same, and may be written anew.
    pub is_ours: bool,
}

/// What can be wrong with a lock file.
#[derive(Debug, PartialEq)]
pub enum Flaw {
    Utf16,
    NotUtf8,
    Empty,
    NoHeader,
    OtherFormat(String),
    SecondHeader,
    MergeMarker,
    NotAPin(String),
    NotAVersion(String),
    PinnedTwice(String),
}

impl fmt::Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Utf16 => write!(out, "it is saved as UTF-16: save it as UTF-8"),
            Self::NotUtf8 => write!(out, "this is not UTF-8 text"),
            Self::Empty => write!(out, "it is empty, and should start with \"{MAGIC} {FORMAT}\""),
            Self::NoHeader => {
                write!(out, "this is not a lock file, which starts with \"{MAGIC} {FORMAT}\"")
            }
            Self::OtherFormat(format) => write!(
                out,
                "its format is version {format}, and this rpackage reads only {FORMAT}: upgrade it"
            ),
            Self::SecondHeader => write!(out, "a second lock file starts here"),
            Self::MergeMarker => write!(
                out,
                "this is a merge marker: settle the conflict, or lock again with -update"
            ),
            Self::NotAPin(line) => write!(out, "expected a name and a version, but got {line:?}"),
            Self::NotAVersion(word) => write!(out, "{word:?} is not a version"),
            Self::PinnedTwice(name) => write!(out, "{name} is pinned twice"),
        }
    }
}

impl LockFile {
    pub fn parse(contents: &[u8]) -> Result<Self, MalformedLock> {
        if contents.starts_with(b"\xFF\xFE")
            || contents.starts_with(b"\xFE\xFF")
            || contents.iter().take(2).any(|&byte| byte == 0)
        {
            return Err(MalformedLock { line: 1, flaw: Flaw::Utf16, is_ours: false });
        }
        let contents = contents.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(contents);
        let contents = replace(&replace(contents, b"\r\n", b"\n"), b"\r", b"\n");
        let mut lock = Self::default();
        let mut above = Text::new();
        let mut is_ours = false;
        for (line, text) in (1..).zip(contents.split(|&byte| byte == b'\n')) {
            let fail = |flaw| MalformedLock { line, flaw, is_ours };
            match text.trim_ascii() {
                [] => {}
                comment @ [b'#', ..] => above.extend(text![comment, "\n"]),
                marker if is_merge_marker(marker) => {
                    return Err(fail(Flaw::MergeMarker));
                }
                text => {
                    let (entry, after) = split_entry(text).map_err(fail)?;
                    if !is_ours {
                        check_header(entry.as_ref()).map_err(fail)?;
                        is_ours = true;
                        continue;
                    }
                    let (name, version) = pin(entry, text).map_err(fail)?;
                    if lock.pins.insert(name.clone(), version).is_some() {
                        return Err(fail(Flaw::PinnedTwice(lossy(&name))));
                    }
                    lock.comments.insert(Some(name), (std::mem::take(&mut above), after.to_vec()));
                }
            }
        }
        lock.comments.insert(None, (above, Text::new()));
        let empty = MalformedLock { line: 1, flaw: Flaw::Empty, is_ours: true };
        if is_ours { Ok(lock) } else { Err(empty) }
    }

    pub fn text(&self) -> Text {
        let comments = |key: Option<Text>| self.comments.get(&key).cloned().unwrap_or_default();
        let mut text = text![MAGIC, " ", FORMAT, "\n"];
        for (name, version) in &self.pins {
            let (above, after) = comments(Some(name.clone()));
            let gap = if after.is_empty() { "" } else { " " };
            text.extend(text![above, word(name), " ", word(version.as_ref()), gap, after, "\n"]);
        }
        text![text, comments(None).0]
    }
}

/// With no space in it, and nothing that could be taken for a comment or a merge marker.
fn word(text: &[u8]) -> Text {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b":_.+-/".contains(byte);
    match text {
        [] => "{}".into(),
        _ if text.iter().all(is_plain) => text.to_vec(),
        _ => list::escape_to_ascii(text),
    }
}

fn is_merge_marker(line: &[u8]) -> bool {
    [b"<<<<<<<", b"=======", b">>>>>>>", b"|||||||"].iter().any(|marker| line.starts_with(*marker))
}

/// The two words of a line, if it has two, and its comment.
fn split_entry(line: &[u8]) -> Result<(Option<[Text; 2]>, &[u8]), Flaw> {
    let comment = line.windows(2).position(|pair| list::is_space(pair[0]) && pair[1] == b'#');
    let (entry, comment) = line.split_at(comment.map_or(line.len(), |at| at + 1));
    if str::from_utf8(entry).is_err() || entry.contains(&0) {
        return Err(Flaw::NotUtf8);
    }
    Ok((list::split_owned(entry).and_then(|words| words.try_into().ok()), comment))
}

fn check_header(entry: Option<&[Text; 2]>) -> Result<(), Flaw> {
    match entry {
        Some([magic, format]) if magic == MAGIC.as_bytes() && format == FORMAT.as_bytes() => Ok(()),
        Some([magic, format]) if magic == MAGIC.as_bytes() => Err(Flaw::OtherFormat(lossy(format))),
        _ => Err(Flaw::NoHeader),
    }
}

fn pin(entry: Option<[Text; 2]>, line: &[u8]) -> Result<(Text, Version<'static>), Flaw> {
    let shown = || lossy(&line[..line.len().min(80)]);
    let [name, version] = entry.ok_or_else(|| Flaw::NotAPin(shown()))?;
    if name == MAGIC.as_bytes() {
        return Err(Flaw::SecondHeader);
    }
    let parsed = Version::parse(&version).map_err(|_| Flaw::NotAVersion(lossy(&version)))?;
    Ok((name, parsed.into_owned()))
}
