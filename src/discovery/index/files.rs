//! The files that Rust may read in Tcl's place, and the `file` and `source` commands.

use std::ffi::{CStr, CString};
use std::rc::Rc;

use super::{Evaluated, Evaluator, Run, Stop, UNKNOWN};
use crate::discovery::{Decline, File, path};
use crate::os::{Folder, Unread};
use crate::script::{Encoding, Limit};
use crate::text::Text;

/// What opening a file costs against the work limit.
const FILE_COST: usize = 4096;

impl Evaluator<'_> {
    /// The operating system's name for `path`, if it surely names what Tcl would open.
    pub fn native_path(&self, path: &[u8]) -> Option<Text> {
        let encoding = self.encodings()?.system;
        let plain = !path.is_empty() && path::is_ordinary(path) && self.host.is_native(path);
        Some(encoding.encode(path).filter(|_| plain)?.into_owned())
    }

    /// `None` if only the host can read it.
    pub fn read(&mut self, file: &[u8]) -> Option<Result<Rc<File>, Unread>> {
        let native = CString::new(self.native_path(file)?).ok()?;
        Some(self.read_at(None, &native, file))
    }

    /// Reads `file`, which the operating system knows as `native` in `folder`.
    pub fn read_at(
        &mut self,
        folder: Option<&Folder>,
        native: &CStr,
        file: &[u8],
    ) -> Result<Rc<File>, Unread> {
        let mut memory = self.host.memory().borrow_mut();
        let known = memory.known(file);
        let fetched =
            self.reader.fetch(folder, native, known.as_ref().and_then(|it| it.stamp()))?;
        memory.update(file, known, fetched)
    }
}

impl<'a> Run<'a, '_> {
    /// A file that has a result is left to Tcl, so that a replay need not keep one.
    pub(super) fn source(&mut self, file: &[u8], encoding: Option<&[u8]>) -> Evaluated<()> {
        self.state.rule_out_replay();
        let encoding = match encoding {
            Some(name @ (b"utf-8" | b"iso8859-1")) => Encoding::named(name),
            Some(_) => None,
            None => self.state.encodings().map(|encodings| encodings.source),
        };
        self.state.spend(FILE_COST)?;
        let file = match self.state.read(file) {
            Some(Ok(file)) => file,
            Some(Err(Unread::TooLarge)) => return Err(Stop::Decline(Decline::Limit(Limit::Size))),
            _ => return Err(UNKNOWN),
        };
        let arena = self.arena;
        self.state.within_file(&file, encoding.ok_or(UNKNOWN)?, |state, script| {
            let result = Run { state, arena }.body(script)?;
            if result.is_empty() { Ok(()) } else { Err(UNKNOWN) }
        })
    }

    pub(super) fn glob(&mut self, pattern: &[u8]) -> Option<&'a [u8]> {
        // As for `file exists`, and with no braces to hide another folder in.
        let plain = pattern.starts_with(b"/") && !pattern.contains(&b'{');
        self.state.native_path(pattern).filter(|_| plain)?;
        self.state.spend(FILE_COST).ok()?;
        self.query(&[b"glob", b"-nocomplain", pattern])
    }

    pub(super) fn file_command(&mut self, words: &[&'a [u8]]) -> Option<&'a [u8]> {
        match *words {
            [b"join", ref parts @ ..] if !parts.is_empty() => Some(self.copy(&path::join(parts)?)),
            [b"dirname", name] => Some(self.copy(path::dirname(&path::join(&[name])?)?)),
            [b"tail", name] => Some(self.copy(path::tail(&path::join(&[name])?)))
                .filter(|it| !it.starts_with(b"~")),
            [
                question @ (b"exists" | b"isdirectory" | b"isfile" | b"readable" | b"normalize"),
                name,
            ] => {
                // A virtual file system answers by running scripts.
                self.state.native_path(name)?;
                self.state.spend(FILE_COST).ok()?;
                self.query(&[b"file", question, name])
            }
            _ => None,
        }
    }
}
