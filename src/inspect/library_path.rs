//! TCLLIBPATH, written as if it were not a Tcl list.

use super::catalog::Catalog;
use super::cause::{Cause, Misspelling};
use super::finding::Finding;
use super::place::Place;
use crate::os::Unread;
use crate::script::list;
use crate::text::{Text, lossy};

/// A fault in how TCLLIBPATH is written, and the folders that it seems to mean.
pub fn misspelt(catalog: &Catalog) -> Option<(Finding, Vec<Text>)> {
    let value = catalog.survey.library_path.as_ref()?;
    let is_folder = |path: &[u8]| catalog.files.list(path) != Err(Unread::Missing);
    let written = list::split_owned(value)?;
    let (mut meant, mut mistake, mut rest) = (Vec::new(), None, &written[..]);
    while let [first, ..] = rest {
        let joined = |count: usize| rest[..count].join(&b' ');
        let spaced = (2..=rest.len().min(8))
            .rev()
            .find(|&count| joined(count).split(|&b| b == b':').all(is_folder));
        let count = spaced
            .filter(|_| !rest[1..2].iter().chain([first]).all(|it| is_folder(it)))
            .unwrap_or(1);
        let folder = joined(count);
        if count > 1 {
            mistake = Some(Misspelling::Space);
        }
        if !is_folder(&folder)
            && folder.contains(&b':')
            && folder.split(|&b| b == b':').any(is_folder)
        {
            mistake = Some(Misspelling::Colons);
            meant.extend(
                folder.split(|&b| b == b':').filter(|it| !it.is_empty()).map(<[u8]>::to_vec),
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
