//! The programs that are Tcl's own shells.

use std::io::Read;

use crate::discovery::path;
use crate::os;

/// What follows `stem` in a name such as `tclsh8.6` or `wish86t.exe`.
fn version_in_name<'f>(file: &'f [u8], stem: &str) -> Option<&'f [u8]> {
    let rest = path::tail(file).strip_prefix(stem.as_bytes())?;
    let rest = rest.strip_suffix(b".exe").unwrap_or(rest);
    rest.iter().all(|byte| byte.is_ascii_digit() || b".ts".contains(byte)).then_some(rest)
}

/// Whether a file is tclsh or wish itself, and not a script that stands in for one.
pub fn is_plain_shell(file: &[u8]) -> bool {
    let mut start = [0; 4];
    let has_the_name = ["tclsh", "wish"].iter().any(|stem| version_in_name(file, stem).is_some());
    has_the_name
        && os::open_for_ranges(file).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && !start.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}
