//! What [`super::path`] does on Windows. It knows `C:/a`, `//host/share/a`, `/a` and `a`, with
//! either separator. `C:a`, `//?/C:/a`, devices and home folders are left to Tcl.

use crate::release::EXPANDS_TILDE;
use crate::text::{Text, find, offset_of};

/// From here on, some of the system's calls take a path and others refuse it.
const LONG: usize = 248;

pub fn is_separator(byte: &u8) -> bool {
    matches!(byte, b'/' | b'\\')
}

/// A path in two parts. A separator between them belongs to neither, unless it is all or the
/// end of a root such as `/` or `C:/`.
struct PathParts<'p> {
    root: &'p [u8],
    /// Without a final separator.
    names: &'p [u8],
}

impl<'p> PathParts<'p> {
    fn of(path: &'p [u8]) -> Option<Self> {
        let (root, rest) = match path {
            [letter, b':', end, ..] if letter.is_ascii_alphabetic() && is_separator(end) => {
                path.split_at(3)
            }
            [one, two, rest @ ..] if is_separator(one) && is_separator(two) => {
                let mut pieces = rest.splitn(3, is_separator);
                let mut next = || {
                    pieces
                        .next()
                        .filter(|piece| is_name(piece) && !matches!(*piece, b"." | b".." | b"?"))
                };
                let length = 2 + next()?.len() + 1 + next()?.len();
                (&path[..length], path.get(length + 1..).unwrap_or_default())
            }
            [one, ..] if is_separator(one) => path.split_at(1),
            _ => path.split_at(0),
        };
        let names = match rest {
            [names @ .., last] if is_separator(last) => names,
            _ => rest,
        };
        let parts = Self { root, names };
        (rest.is_empty() || parts.each().all(is_name)).then_some(parts)
    }

    fn each(&self) -> impl Iterator<Item = &'p [u8]> {
        self.names.split(is_separator)
    }
}

/// Whether `file join` takes this for an entry of a folder, not for a drive, a device or a home.
pub fn is_name(name: &[u8]) -> bool {
    let stem = name.split(|&byte| byte == b'.').next().unwrap_or_default().trim_ascii_end();
    let is_any = |word: &[u8], all: &[&str]| {
        all.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
    };
    let is_device = match stem {
        [port @ .., b'0'..=b'9'] => is_any(port, &["com", "lpt"]),
        _ => is_any(stem, &["con", "prn", "aux", "nul", "conin$", "conout$"]),
    };
    let is_home = EXPANDS_TILDE && name.starts_with(b"~");
    !name.is_empty() && !name.contains(&b':') && !is_device && !is_home
}

/// Tcl respells the characters that Windows forbids, and Windows drops a final dot or space.
pub fn is_ordinary(path: &[u8]) -> bool {
    let is_kept =
        |name: &[u8]| matches!(name, b"." | b"..") || !matches!(name.last(), Some(b'.' | b' '));
    path.len() < LONG
        && !path.iter().any(|byte| matches!(byte, ..b' ' | b'"' | b'*' | b'<' | b'>' | b'?' | b'|'))
        && PathParts::of(path).is_some_and(|parts| parts.each().all(is_kept))
}

pub fn join<'p>(parts: impl Iterator<Item = &'p [u8]>) -> Option<Text> {
    let mut path = Text::new();
    for part in parts {
        let PathParts { root, names } = PathParts::of(part)?;
        if !root.is_empty() {
            // Whether Tcl tidies a later absolute part depends on how it holds the earlier one.
            if !path.is_empty() && (part.contains(&b'\\') || part.ends_with(b"/")) {
                return None;
            }
            root.clone_into(&mut path);
        }
        if !names.is_empty() && path.last().is_some_and(|last| !is_separator(last)) {
            path.push(b'/');
        }
        path.extend_from_slice(names);
    }
    Some(with_slashes(&path))
}

pub fn with_slashes(path: &[u8]) -> Text {
    path.iter().map(|byte| if is_separator(byte) { b'/' } else { *byte }).collect()
}

/// `/a` is not: it lies on the drive of the working folder.
pub fn is_absolute(path: &[u8]) -> bool {
    match path {
        [letter, b':', end, ..] => letter.is_ascii_alphabetic() && is_separator(end),
        [one, two, ..] => is_separator(one) && is_separator(two),
        _ => false,
    }
}

/// The start of `path` that names its folder. Tcl would write that with slashes.
pub fn dirname(path: &[u8]) -> Option<&[u8]> {
    // What `glob` gives below a folder that ends with a backslash.
    let start = find(path, b"\\/").filter(|&at| at > 0 && PathParts::of(&path[..=at]).is_some());
    let PathParts { root, names } = PathParts::of(&path[start.map_or(0, |at| at + 1)..])?;
    match names.iter().rposition(is_separator) {
        Some(end) => Some(&path[..offset_of(path, names) + end]),
        None if start.is_some() => None,
        None if root.is_empty() => Some(b"."),
        None => Some(root),
    }
}

pub fn tail(path: &[u8]) -> &[u8] {
    let names = PathParts::of(path).map_or(path, |parts| parts.names);
    names.rsplit(is_separator).next().unwrap_or_default()
}
