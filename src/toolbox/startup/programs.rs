//! What a program is, from its name and its bytes, and where Tcl's shells are.

use std::io::{Read, Seek, SeekFrom};

use object::Endianness;
use object::elf::{FileHeader64, PT_INTERP};
use object::read::elf::{FileHeader, ProgramHeader};

use super::description::Startup;
use super::scripts::{prefixes_around, usual_prefixes};
use crate::discovery::path;
use crate::os;
use crate::text::{Text, contains};

/// Whether its name is `stem` and a version, as are `tclsh8.6` and `wish86t.exe`.
fn is_named(file: &[u8], stem: &str) -> bool {
    path::tail(file).strip_prefix(stem.as_bytes()).is_some_and(|rest| {
        let version = rest.strip_suffix(b".exe").unwrap_or(rest);
        version.iter().all(|byte| byte.is_ascii_digit() || b".ts".contains(byte))
    })
}

/// At most `length` bytes from the start of a file, or from its end.
fn part_of(file: &[u8], length: u64, from_end: bool) -> Option<Text> {
    let mut file = os::open_for_ranges(file).ok()?;
    let mut part = Text::new();
    let size = file.metadata().ok().filter(|status| status.is_file())?.len();
    file.seek(SeekFrom::Start(if from_end { size.saturating_sub(length) } else { 0 })).ok()?;
    file.take(length).read_to_end(&mut part).ok().map(|_| part)
}

/// Whether a file is tclsh or wish itself, and not a script that stands in for one.
pub fn is_plain_shell(file: &[u8]) -> bool {
    let is_binary = |start: Text| start.contains(&0);
    (is_named(file, "tclsh") || is_named(file, "wish"))
        && part_of(file, 64, false).is_some_and(is_binary)
}

/// Whether a file is a zip, or has one at its end as an executable from `zipfs mkimg` does.
pub fn is_archive(file: &[u8]) -> bool {
    // The last record of a zip may be followed by a comment of 64 KiB.
    part_of(file, 66 << 10, true).is_some_and(|end| contains(&end, "PK\x05\x06"))
}

/// Whether a program has Tcl in it and takes no library of ours: it is linked wholly statically,
/// or is built for another word size or another C library.
pub fn has_tcl_beyond_preload(file: &[u8]) -> bool {
    let Some(start) = part_of(file, 4096, false).filter(|it| it.starts_with(b"\x7fELF")) else {
        return false;
    };
    let has_loader = || {
        let header = FileHeader64::<Endianness>::parse(&start[..]).ok()?;
        let endian = header.endian().ok()?;
        let segments = header.program_headers(endian, &start[..]).ok()?;
        Some(segments.iter().any(|segment| segment.p_type(endian) == PT_INTERP))
    };
    let takes_ours = has_loader().unwrap_or(usize::BITS < 64)
        && contains(&start, "/ld-musl") == cfg!(target_env = "musl");
    let has_tcl = |image: Text| contains(&image, "tclInit") || contains(&image, "Tcl_Init");
    !takes_ours && os::read_any(file).is_ok_and(has_tcl)
}

/// Each tclsh in these folders, once however many names it has.
fn shells_in(folders: impl Iterator<Item = Text>) -> Vec<Text> {
    let mut shells = Vec::new();
    let mut seen = Vec::new();
    for folder in folders {
        let mut names: Vec<Text> =
            os::list(&folder).unwrap_or_default().into_iter().map(|(name, _)| name).collect();
        // The name with a version says more.
        names.retain(|name| is_named(name, "tclsh"));
        names.sort_by(|one, other| other.cmp(one));
        for file in names.iter().map(|name| path::child(&folder, name)) {
            let real = os::real_path(&file);
            if os::is_file(&file) && os::is_executable(&file) && !seen.contains(&real) {
                seen.push(real);
                shells.push(file);
            }
        }
    }
    shells
}

fn bin_folders(prefixes: Vec<Text>) -> impl Iterator<Item = Text> {
    prefixes.into_iter().map(|prefix| path::child(&prefix, b"bin"))
}

/// The shells on `PATH`, in the active environments and in the usual prefixes.
pub fn shells_in_use() -> Vec<Text> {
    shells_in(os::program_folders().into_iter().chain(bin_folders(usual_prefixes())))
}

/// The shells that were installed with this Tcl.
pub fn shells_around(tcl: &Startup) -> Vec<Text> {
    shells_in(bin_folders(prefixes_around(tcl)))
}
