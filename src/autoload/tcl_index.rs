//! The two formats of `tclIndex`.

use crate::discovery::index::Evaluator;
use crate::discovery::path;
use crate::os::Unread;
use crate::script::{EOF_CHAR, list};
use crate::text::{Text, text};

pub const NAME: &[u8] = b"tclIndex";

/// How the second line of the file that `rpackage enable` writes begins. Its format follows.
pub const ENABLE_MARK: &str = "# rpackage-enable ";

/// The variable in which Tcl keeps the `auto_path` whose indexes it has read.
pub const LAST_PATH: &str = "::tcl::auto_oldpath";

/// What Tcl reads an index with. Rust may do that only while these are Tcl's own.
pub const READ_WITH: &[(&str, &[&str])] = &[
    ("open", &[]),
    ("fconfigure", &[]),
    ("gets", &[]),
    ("read", &[]),
    ("close", &[]),
    ("eval", &[]),
];

/// The elements of `auto_index` that the index in `folder` sets, if that is all that it does.
/// `source` is the command for an entry of the older format.
pub fn read(
    evaluator: &mut Evaluator,
    folder: &[u8],
    source: &str,
    stops_at_eof_char: bool,
) -> Option<Vec<(Text, Text)>> {
    let file = path::join(&[folder, NAME])?;
    let index = match evaluator.files.read(&file)? {
        Err(Unread::Missing | Unread::Unseen | Unread::BrokenLink) if !path::climbs(&file) => {
            return Some(Vec::new());
        }
        index => index.ok()?,
    };
    if !stops_at_eof_char && index.contents.contains(&EOF_CHAR) {
        return None;
    }
    let text = evaluator.files.encodings()?.index.read_text(&index.contents)?;
    let (header, body) = split_header(&text);
    match format(header)? {
        // It does nothing in an interpreter that has rpackage.
        Format::Script if body.starts_with(ENABLE_MARK.as_bytes()) => Some(Vec::new()),
        Format::Script => {
            evaluator.set(b"dir", folder);
            evaluator.auto_index_entries(body)
        }
        Format::Lines => {
            let entry = |[name, file]: [Text; 2]| {
                Some((name, text![source, " ", path::join(&[folder, &file])?]))
            };
            entries(body).map(|line| entry(line.ok()?)).collect()
        }
    }
}

/// The two formats that a `tclIndex` can have.
pub enum Format {
    /// A script that sets elements of `auto_index`.
    Script,
    /// A command and a file on each line.
    Lines,
}

/// The format that this first line announces.
pub fn format(first_line: &[u8]) -> Option<Format> {
    match first_line.strip_prefix(b"# Tcl autoload index file")? {
        b", version 2.0" => Some(Format::Script),
        b": each line identifies a Tcl" => Some(Format::Lines),
        _ => None,
    }
}

/// The first line, and the rest.
pub fn split_header(text: &[u8]) -> (&[u8], &[u8]) {
    memchr::memchr(b'\n', text).map_or((text, b""), |end| (&text[..end], &text[end + 1..]))
}

/// The command and file of each entry in the older format, or else a line that is not a list.
pub fn entries(body: &[u8]) -> impl Iterator<Item = Result<[Text; 2], &[u8]>> {
    let lines = body.split(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"#"));
    lines.filter_map(|line| match list::split_owned(line) {
        Some(elements) => elements.try_into().ok().map(Ok),
        None => Some(Err(line)),
    })
}
