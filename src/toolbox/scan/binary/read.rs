//! Tells what a file is, and reads it if it is a binary for this system.

use object::{ReadCache, ReadRef};

use super::image::Image;
use super::platform::{Platform, System};
use super::problem::{Content, Problem};
use super::{elf, pe};
use crate::toolbox::scan::files::Files;

pub fn read(files: &dyn Files, path: &[u8], running: Platform) -> Result<Image, Problem> {
    let data = &ReadCache::new(files.open(path).map_err(|why| Problem::Unusable(why.into()))?);
    let start = data.len().and_then(|length| data.read_bytes_at(0, length.min(64)));
    let start = start.map_err(|()| Problem::Damaged)?;
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let content = |content| Err(Problem::NotALibrary(content));
    let built_for = match start {
        [0x7F, b'E', b'L', b'F', ..] => System::Linux,
        [b'M', b'Z', ..] => System::Windows,
        [0xCE | 0xCF, 0xFA, 0xED, 0xFE, ..] | [0xFE, 0xED, 0xFA, 0xCE | 0xCF, ..] => System::MacOs,
        // Several processors in one file.
        [0xCA, 0xFE, 0xBA, 0xBE | 0xBF, ..] => System::MacOs,
        [] => return content(Content::Empty),
        _ if start.starts_with(b"!<arch>\n") => return content(Content::ObjectCode),
        _ if start.iter().all(is_text) => return content(Content::Text),
        _ => return content(Content::Other),
    };
    match (built_for, running.system) {
        (System::Linux, System::Linux | System::OtherUnix) => elf::read(data, start, running),
        (System::Windows, System::Windows) => pe::read(data, running),
        // We do not look inside these, and so find nothing wrong.
        (System::MacOs, System::MacOs) => Ok(Image::default()),
        _ => Err(Problem::OtherSystem { built_for }),
    }
}
