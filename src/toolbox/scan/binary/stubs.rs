//! Which major version of Tcl an extension is built for.

use super::image::Image;
use crate::discovery::path;
use crate::text::{Text, contains, find, text};

/// The numbers by which `Tcl_InitStubs` knows each version's table, on a 64-bit machine.
const MAGIC_8: [u8; 4] = 0xFCA3_BACF_u32.to_le_bytes();
const MAGIC_9: [u8; 4] = 0xFCA3_BAD3_u32.to_le_bytes();
/// The x86-64 instruction that loads the fourth argument of a call.
const FOURTH_ARGUMENT: [u8; 1] = [0xB9];

/// By the libtcl that it is linked with, if it does without stubs.
pub fn linked_version(image: &Image) -> Option<u32> {
    image.needed.iter().find_map(|name| {
        let name = name.to_ascii_lowercase();
        match name.strip_prefix(b"lib").unwrap_or(&name).strip_prefix(b"tcl")? {
            [major @ (b'8' | b'9'), b'.' | b'0'..=b'9', ..] => Some(u32::from(major - b'0')),
            _ => None,
        }
    })
}

/// By the stub library in an x86-64 binary. That of Tcl 8 knows only its own number. That of Tcl 9
/// knows both, and its caller passes the one that it was compiled for.
pub fn stubs_version(contents: &[u8]) -> Option<u32> {
    let has = |bytes: &[u8]| find(contents, bytes).is_some();
    if !contains(contents, "incompatible stubs mechanism") {
        return None;
    }
    match (has(&text![FOURTH_ARGUMENT, MAGIC_8]), has(&text![FOURTH_ARGUMENT, MAGIC_9])) {
        (false, true) => Some(9),
        (true, false) => Some(8),
        (false, false) if has(&MAGIC_8) && !has(&MAGIC_9) => Some(8),
        _ => None,
    }
}

/// The name that a build for Tcl 9 gives to this library: `libtcl9x.so` for `libx.so`.
pub fn tcl9_name(file: &[u8]) -> Text {
    let name = path::tail(file);
    let stem = name.strip_prefix(b"lib").unwrap_or(name);
    text![file[..file.len() - stem.len()], "tcl9", stem]
}
