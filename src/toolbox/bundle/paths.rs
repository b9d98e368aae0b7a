//! Whole paths as text, with no link resolved, since a file keeps the place that its program knows.

use crate::discovery::path;
use crate::text::Text;
use crate::toolbox::scan::Files;

pub fn is_zipped(file: &[u8]) -> bool {
    file.starts_with(b"//zipfs:")
}

/// From the working folder, and without `.` and `..`.
pub fn whole(files: &dyn Files, file: &[u8]) -> Text {
    let mut file = path::with_slashes(file);
    if file.starts_with(b"~") && files.is_tcl_8() {
        file = files.normalize(&file).unwrap_or(file);
    }
    if !path::is_absolute(&file) {
        file = path::child(&files.query(&[b"::pwd"]).unwrap_or_default(), &file);
    }
    let start = file.iter().take_while(|&&byte| byte == b'/').count();
    let mut parts = Vec::new();
    for part in file[start..].split(|&byte| byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    [&file[..start], &parts.join(&b'/')].concat()
}

/// Through every link. `normalize` leaves a last one.
pub fn real(files: &dyn Files, file: &[u8]) -> Text {
    let inside = files.normalize(&path::child(file, b"_"));
    inside.map_or_else(|| whole(files, file), |inside| parent(&inside).to_vec())
}

/// That of the root is the root.
pub fn parent(file: &[u8]) -> &[u8] {
    match file.iter().rposition(|&byte| byte == b'/') {
        Some(slash) => &file[..slash.max(1)],
        None => file,
    }
}

/// The path of `file` from `folder`. It is empty for the folder itself.
pub fn below<'f>(file: &'f [u8], folder: &[u8]) -> Option<&'f [u8]> {
    match file.strip_prefix(folder)? {
        rest if rest.is_empty() || folder.ends_with(b"/") => Some(rest),
        rest => rest.strip_prefix(b"/"),
    }
}

pub fn is_within(file: &[u8], folder: &[u8]) -> bool {
    below(file, folder).is_some()
}

/// The deepest folder that holds both. It is empty if they lie on two drives.
pub fn common<'f>(mut folder: &'f [u8], other: &[u8]) -> &'f [u8] {
    while !is_within(other, folder) {
        if parent(folder) == folder {
            return b"";
        }
        folder = parent(folder);
    }
    folder
}

pub fn is_file(files: &dyn Files, path: &[u8]) -> bool {
    files.affirms(&[b"::file", b"isfile", path])
}

pub fn is_folder(files: &dyn Files, path: &[u8]) -> bool {
    files.affirms(&[b"::file", b"isdirectory", path])
}

#[cfg(test)]
mod tests {
    use super::{below, common};

    #[test]
    fn a_longer_name_is_another_folder() {
        assert_eq!(below(b"/a/bc", b"/a/b"), None);
        assert_eq!(below(b"/a/b/c", b"/a/b"), Some(&b"c"[..]));
        assert_eq!(below(b"/a", b"/"), Some(&b"a"[..]));
        assert_eq!(common(b"/a/b", b"/a/bc/d"), b"/a");
        assert_eq!(common(b"/a/b", b"/c"), b"/");
        assert_eq!(common(b"C:/a", b"D:/a"), b"");
    }
}
