//! The `file`, `glob` and `source` commands.

use super::state::{Evaluated, Evaluator, Run, Stop, UNKNOWN};
use crate::discovery::decline::Decline;
use crate::discovery::path;
use crate::discovery::reading::Listing;
use crate::discovery::replay::Deed;
use crate::discovery::shelf::INDEX_NAME;
use crate::os::Unread;
use crate::script::{Encoding, Limit, list};
use crate::text::Text;

/// What opening a file costs against the work limit.
const FILE_COST: usize = 4096;

impl<'a> Run<'a, '_> {
    /// A file that has a result is left to Tcl, so that a replay need not keep one.
    pub(super) fn source_file(&mut self, file: &[u8], encoding: Option<&[u8]>) -> Evaluated<()> {
        let encoding = match encoding {
            Some(name @ (b"utf-8" | b"iso8859-1")) => Encoding::named(name),
            Some(_) => None,
            None => self.state.reading.encodings().map(|encodings| encodings.source),
        };
        self.state.spend(FILE_COST)?;
        let index = self.state.file.as_deref();
        if self.state.wished.is_some() && self.state.reading.defers(file, index) {
            self.state.wished = Some(true);
            return Ok(());
        }
        let file = match self.state.reading.read_sourced(file, index) {
            Some(Ok(file)) => file,
            Some(Err(Unread::TooLarge)) => return Err(Stop::Decline(Decline::Limit(Limit::Size))),
            _ => return Err(UNKNOWN),
        };
        let (arena, encoding) = (self.arena, encoding.ok_or(UNKNOWN)?);
        if self.nested(|this| Ok(this.replays(&file, encoding)))? {
            return Ok(());
        }
        self.state.record_file(&file, encoding, |state, script| {
            let result = Run { state, arena }.body(script)?;
            if result.is_empty() { Ok(()) } else { Err(UNKNOWN) }
        })
    }

    pub(super) fn file_command(&mut self, words: &[&'a [u8]]) -> Option<&'a [u8]> {
        match *words {
            [b"join", ref parts @ ..] if !parts.is_empty() => Some(self.copy(&path::join(parts)?)),
            [b"dirname", name] => Some(self.copy(path::dirname(&path::join(&[name])?)?)),
            [b"tail", name] => Some(self.copy(path::tail(&path::join(&[name])?)))
                .filter(|it| !it.starts_with(b"~")),
            [part @ (b"rootname" | b"extension"), name] if path::join(&[name])? == name => {
                let mut last_name = name.iter().rev().take_while(|&&byte| byte != b'/');
                let length = last_name.position(|&byte| byte == b'.');
                let (root, extension) = name.split_at(name.len() - length.map_or(0, |it| it + 1));
                Some(if part == b"rootname" { root } else { extension })
            }
            [
                question @ (b"exists" | b"isdirectory" | b"isfile" | b"readable" | b"normalize"),
                name,
            ] => self.ask(Deed::AskFile, &[question, name]),
            _ => None,
        }
    }
}

impl Evaluator<'_> {
    pub(super) fn ask_about_file(&mut self, question: &[u8], name: &[u8]) -> Option<Text> {
        // A virtual file system answers by running scripts.
        self.reading.native_path(name)?;
        self.spend(FILE_COST).ok()?;
        self.host.query(&[b"file", question, name])
    }

    pub(super) fn glob(&mut self, pattern: &[u8]) -> Option<Text> {
        // As for `file exists`, and with no braces to hide another folder in.
        let plain = path::is_absolute(pattern) && !pattern.contains(&b'{');
        // Windows has no file whose name holds a wildcard.
        let sample = pattern.iter().map(|&byte| if b"*?".contains(&byte) { b'x' } else { byte });
        self.reading.native_path(&sample.collect::<Vec<_>>()).filter(|_| plain)?;
        self.spend(FILE_COST).ok()?;
        match self.glob_indexes(pattern) {
            Some(files) => Some(list::join(&files)),
            None => self.host.query(&[b"glob", b"-nocomplain", pattern]),
        }
    }

    /// For `FOLDER/*/pkgIndex.tcl`, with one star or more. A search reads these in the same way.
    fn glob_indexes(&mut self, pattern: &[u8]) -> Option<Vec<Text>> {
        let mut folder = pattern.strip_suffix(INDEX_NAME)?.strip_suffix(b"/*/")?;
        let mut depth = 0;
        while let Some(parent) = folder.strip_suffix(b"/*") {
            (folder, depth) = (parent, depth + 1);
        }
        let is_literal = !folder.iter().any(|byte| b"*?[]}\\".contains(byte));
        if !is_literal || path::climbs(folder) || path::join(&[pattern])? != pattern {
            return None;
        }
        self.indexes_below(folder, depth)
    }

    fn indexes_below(&mut self, folder: &[u8], depth: usize) -> Option<Vec<Text>> {
        let shelf = match self.reading.list_early(folder) {
            Listing::Native(shelf) => shelf,
            Listing::Missing => return Some(Vec::new()),
            Listing::LeftToHost => return None,
        };
        let mut files = Vec::new();
        for place in &shelf.subfolders {
            self.spend(FILE_COST).ok().filter(|()| !place.file.contains(&b'~'))?;
            if let Some(depth) = depth.checked_sub(1) {
                files.extend(self.indexes_below(place.dir(), depth)?);
                continue;
            }
            match self.reading.index(&shelf, place)? {
                Ok(_) => files.push(place.file.clone()),
                Err(Unread::Missing) => {}
                Err(_) => return None,
            }
        }
        Some(files)
    }
}
