//! The text that commands are slices of, to tell their lines.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use super::statement::ScriptLine;
use crate::script::{Command, join_continued_lines};
use crate::text::{Text, offset_of};

/// The text of a script, which can tell the line of any slice of it.
pub struct ScriptText<'t> {
    text: &'t [u8],
    file: Option<Rc<[u8]>>,
    is_whole_file: bool,
    /// The line that was asked for last, and its offset.
    cursor: Cell<(usize, usize)>,
}

impl<'t> ScriptText<'t> {
    pub fn file(path: &[u8], text: &'t [u8]) -> Self {
        let start = ScriptLine { file: Some(path.into()), line: 1 };
        Self { is_whole_file: true, ..Self::starting(start, text) }
    }

    pub fn starting(at: ScriptLine, text: &'t [u8]) -> Self {
        Self { text, file: at.file, is_whole_file: false, cursor: Cell::new((at.line, 0)) }
    }

    /// The text of a computed script. All of its commands get the line of the one that runs it.
    pub fn fixed(at: ScriptLine) -> Self {
        Self::starting(at, b"")
    }

    /// Where `part` lies in the file, if this is the text of one.
    pub fn range_in_file(&self, part: &[u8]) -> Option<Range<usize>> {
        let start = offset_of(self.text, part);
        self.is_whole_file.then_some(start..start + part.len())
    }

    pub fn text(&self) -> &[u8] {
        self.text
    }

    /// The whole line on which `part` starts.
    pub fn line_around(&self, part: &[u8]) -> &[u8] {
        let start = memchr::memrchr(b'\n', &self.text[..offset_of(self.text, part)])
            .map_or(0, |end| end + 1);
        self.text[start..].split(|&byte| byte == b'\n').next().unwrap_or_default()
    }

    pub fn locate(&self, part: &[u8]) -> ScriptLine {
        let (line, from) = self.cursor.get();
        let to = offset_of(self.text, part);
        let between = memchr::memchr_iter(b'\n', &self.text[from.min(to)..from.max(to)]).count();
        let line = if to >= from { line + between } else { line - between };
        self.cursor.set((line, to));
        ScriptLine { file: self.file.clone(), line }
    }
}

/// As much of a command as a report shows.
pub fn shown(command: &Command) -> Text {
    let joined = join_continued_lines(command.source);
    let first_line = joined.split(|&byte| byte == b'\n').next().unwrap_or_default();
    first_line[..first_line.len().min(200)].trim_ascii_end().to_vec()
}
