//! TCLLIBPATH, written as if it were not a Tcl list.

use super::cause::{Cause, Misspelling};
use super::finding::Finding;
use crate::discovery::path::{self, LIST_SEPARATOR};
use crate::os::Unread;
use crate::script::list;
use crate::text::{Text, lossy};
use crate::toolbox::catalog::{Catalog, Place};

/// A fault in how TCLLIBPATH is written, and the folders that it seems to mean.
pub fn misspelt(catalog: &Catalog) -> Option<(Finding, Vec<Text>)> {
    let value = catalog.survey.library_path.as_ref()?;
    let is_folder = |path: &[u8]| catalog.files.list(path) != Err(Unread::Missing);
    let written = list::split_owned(value)?;
    let slashed = list::split_owned(&path::with_slashes(value))?;
    // Outside braces a list takes the backslashes of a Windows path for escapes.
    let is_escaped =
        !written.iter().map(|element| path::with_slashes(element)).eq(slashed.iter().cloned())
            && !written.iter().all(|path| is_folder(path));
    let mut mistake = is_escaped.then_some(Misspelling::Backslashes);
    let mut meant = Vec::new();
    let mut rest = if is_escaped { &slashed[..] } else { &written[..] };
    while let [first, ..] = rest {
        let joined = |count: usize| rest[..count].join(&b' ');
        let spaced = (2..=rest.len().min(8))
            .rev()
            .find(|&count| joined(count).split(|&b| b == LIST_SEPARATOR).all(is_folder));
        let count = spaced
            .filter(|_| !rest[1..2].iter().chain([first]).all(|path| is_folder(path)))
            .unwrap_or(1);
        let folder = joined(count);
        if count > 1 {
            mistake = Some(Misspelling::Space);
        }
        if !is_folder(&folder)
            && folder.contains(&LIST_SEPARATOR)
            && folder.split(|&b| b == LIST_SEPARATOR).any(is_folder)
        {
            mistake = Some(Misspelling::Separators);
            meant.extend(
                folder
                    .split(|&b| b == LIST_SEPARATOR)
                    .filter(|part| !part.is_empty())
                    .map(<[u8]>::to_vec),
            );
        } else {
            meant.push(folder);
        }
        rest = &rest[count..];
    }
    let cause = Cause::LibraryPath {
        mistake: mistake?,
        value: lossy(value),
        meant: lossy(&list::join(&meant)),
    };
    meant.retain(|folder| !written.contains(folder));
    Some((Finding::error(cause, Place::default()), meant))
}
