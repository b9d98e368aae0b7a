//! The `file` and `source` commands.

use std::rc::Rc;

use super::exception::{Evaluated, Exception, NeedsTcl};
use super::questions::IndexQuestion;
use super::state::{FILE_COST, Run};
use super::transcript::EvaluatedFile;
use crate::discovery::paths::path;
use crate::os::Unread;
use crate::script::{Encoding, Limit};

impl<'a> Run<'a, '_> {
    /// A file that has a result is left to Tcl.
    pub(super) fn source_file(&mut self, file: &[u8], encoding: Option<&[u8]>) -> Evaluated<()> {
        let encoding = match encoding {
            Some(name @ (b"utf-8" | b"iso8859-1")) => Encoding::named(name),
            Some(_) => None,
            None => self.state.files.encodings().map(|encodings| encodings.source),
        };
        self.state.spend(FILE_COST)?;
        if self.state.files.is_looking_ahead && self.state.prefetch_sourced(file) {
            self.state.has_prefetched = true;
            return Ok(());
        }
        let outer = self.state.file.clone();
        let file = match self.state.read_sourced(file, outer.as_deref()) {
            Some(Ok(file)) => file,
            Some(Err(Unread::TooLarge)) => return Err(Exception::Limit(Limit::Size)),
            _ => return Err(NeedsTcl),
        };
        let script =
            encoding.and_then(|encoding| encoding.read_script(&file.contents)).ok_or(NeedsTcl)?;
        self.state
            .transcript
            .files
            .push(EvaluatedFile { path: Rc::clone(&file.path), is_sourced: true });
        self.state.file = Some(Rc::clone(&file.path));
        let held = self.arena.allocated_bytes();
        self.state.outer_arena_bytes += held;
        let result = self.state.run(|run| {
            Run { state: run.state, arena: run.arena }.body(&script).map(<[u8]>::is_empty)
        });
        self.state.outer_arena_bytes -= held;
        self.state.file = outer;
        if result? { Ok(()) } else { Err(NeedsTcl) }
    }

    pub(super) fn file_command(&mut self, words: &[&'a [u8]]) -> Option<&'a [u8]> {
        match *words {
            [b"join", ref parts @ ..] if !parts.is_empty() => Some(self.copy(&path::join(parts)?)),
            [b"dirname", name] => Some(self.copy(path::dirname(&path::join(&[name])?)?)),
            [b"tail", name] => Some(self.copy(path::tail(&path::join(&[name])?)))
                .filter(|tail| !tail.starts_with(b"~")),
            [part @ (b"rootname" | b"extension"), name] if path::join(&[name])? == name => {
                let mut last_name = name.iter().rev().take_while(|&&byte| byte != b'/');
                let length = last_name.position(|&byte| byte == b'.');
                let (root, extension) = name.split_at(name.len() - length.map_or(0, |dot| dot + 1));
                Some(if part == b"rootname" { root } else { extension })
            }
            [
                question @ (b"exists" | b"isdirectory" | b"isfile" | b"readable" | b"normalize"),
                name,
            ] => self.ask(IndexQuestion::File, &[question, name]),
            _ => None,
        }
    }
}
