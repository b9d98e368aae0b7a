//! `file join` and its kin, for the paths on which every Tcl agrees.

use super::windows;
use crate::os::IS_WINDOWS;
use crate::release::{EXPANDS_TILDE, HAS_ZIPFS};
use crate::text::{Text, contains, text};

/// What parts the folders in a variable such as PATH.
pub const LIST_SEPARATOR: u8 = if IS_WINDOWS { b';' } else { b':' };

pub fn is_separator(byte: &u8) -> bool {
    if IS_WINDOWS { windows::is_separator(byte) } else { *byte == b'/' }
}

/// Whether `file join` takes this word, which has no separator or tilde, for an entry of a folder.
pub fn is_name(name: &[u8]) -> bool {
    if IS_WINDOWS { windows::is_name(name) } else { !name.contains(&b':') }
}

/// The same path with only the separator that Tcl writes.
pub fn with_slashes(path: &[u8]) -> Text {
    if IS_WINDOWS { windows::with_slashes(path) } else { path.to_vec() }
}

/// Not so are a home folder and a volume, such as `//zipfs:/` or `ftp://`.
pub fn is_ordinary(path: &[u8]) -> bool {
    if IS_WINDOWS {
        return windows::is_ordinary(path);
    }
    let home = EXPANDS_TILDE && (path.starts_with(b"~") || path.starts_with(b"./~"));
    // Without an early exit this compiles to vector instructions.
    let pairs = path.iter().zip(path.iter().skip(1));
    !home && !pairs.fold(false, |found, (&a, &b)| found | ((a == b'/') & (b == b'/')))
}

const ZIPFS: &[u8] = b"//zipfs:";

/// What follows the name of the volume, if this is a path within an archive. It starts with a slash.
pub fn within_zipfs(path: &[u8]) -> Option<&[u8]> {
    let rest = path.strip_prefix(ZIPFS).filter(|_| HAS_ZIPFS && !IS_WINDOWS)?;
    (rest.starts_with(b"/") && is_ordinary(rest)).then_some(rest)
}

pub fn join<T: AsRef<[u8]>>(parts: &[T]) -> Option<Text> {
    if IS_WINDOWS {
        return windows::join(parts.iter().map(AsRef::as_ref));
    }
    let Some(start) = parts.iter().rposition(|part| within_zipfs(part.as_ref()).is_some()) else {
        return join_ordinary(parts);
    };
    let first = parts[start].as_ref();
    let later = parts[start + 1..].iter().map(AsRef::as_ref);
    let is_plain = !later.clone().any(is_absolute) && (start == 0 || !first.ends_with(b"/"));
    let parts = Vec::from_iter(within_zipfs(first).into_iter().chain(later));
    Some(text![ZIPFS, join_ordinary(&parts).filter(|_| is_plain)?])
}

fn join_ordinary<T: AsRef<[u8]>>(parts: &[T]) -> Option<Text> {
    let mut path = Text::with_capacity(parts.iter().map(|part| part.as_ref().len() + 1).sum());
    for part in parts.iter().map(AsRef::as_ref) {
        let may_be_volume = || part.iter().take_while(|&&byte| byte != b'/').any(|&b| b == b':');
        // Tcl 8.6 shields a tilde this way, and drops the shield in some places.
        let has_shield = EXPANDS_TILDE && part.contains(&b'~') && contains(part, "./~");
        if !is_ordinary(part) || has_shield || may_be_volume() {
            return None;
        }
        if part.starts_with(b"/") {
            // Whether Tcl tidies a later absolute part depends on how it holds the earlier one.
            if !path.is_empty() && without_final_slash(part) != part {
                return None;
            }
            path.clear();
        } else if !part.is_empty() && !matches!(path.last(), None | Some(b'/')) {
            path.push(b'/');
        }
        path.extend_from_slice(without_final_slash(part));
    }
    Some(path)
}

/// `file join`, or where that is in doubt, what `ask_tcl` gives for the words of that command.
pub fn join_or_ask(
    folder: &[u8],
    name: &[u8],
    ask_tcl: impl FnOnce(&[&[u8]]) -> Option<Text>,
) -> Option<Text> {
    join(&[folder, name]).or_else(|| ask_tcl(&[b"file", b"join", folder, name]))
}

pub fn is_absolute(path: &[u8]) -> bool {
    if IS_WINDOWS { windows::is_absolute(path) } else { path.starts_with(b"/") }
}

/// `name` in `folder`, for a name that is known to be a single entry.
pub fn child(folder: &[u8], name: &[u8]) -> Text {
    if folder.ends_with(b"/") { text![folder, name] } else { text![folder, "/", name] }
}

pub fn dirname(path: &[u8]) -> Option<&[u8]> {
    if IS_WINDOWS {
        return windows::dirname(path);
    }
    if let Some(rest) = within_zipfs(path) {
        return Some(&path[..ZIPFS.len() + dirname(rest)?.len()]);
    }
    let path = without_final_slash(path);
    is_ordinary(path).then(|| match path.iter().rposition(|&byte| byte == b'/') {
        Some(slash) => &path[..slash.max(1)],
        None => b".",
    })
}

/// What [`dirname`] gives, as Tcl writes it.
pub fn tidy(folder: &[u8]) -> Option<Text> {
    if IS_WINDOWS { join(&[folder]) } else { Some(folder.to_vec()) }
}

pub fn tail(path: &[u8]) -> &[u8] {
    if IS_WINDOWS {
        return windows::tail(path);
    }
    without_final_slash(within_zipfs(path).unwrap_or(path))
        .rsplit(|&byte| byte == b'/')
        .next()
        .unwrap_or_default()
}

fn without_final_slash(path: &[u8]) -> &[u8] {
    path.strip_suffix(b"/").filter(|rest| !rest.is_empty()).unwrap_or(path)
}

/// Tcl resolves `missing/..` where the kernel does not, so "no such file" settles nothing.
pub fn climbs(path: &[u8]) -> bool {
    path.split(is_separator).any(|component| component == b"..")
}

/// A name for `folder` that leads through a folder that is not there. From the root, if it can,
/// since to look for one on a file server takes time.
pub fn through_nothing(folder: &[u8]) -> Text {
    const NOTHING: &[u8] = b".rpackage-no-such-entry/..";
    if folder.starts_with(b"/") { text!["/", NOTHING, folder] } else { child(folder, NOTHING) }
}
