//! The files that Rust may read in Tcl's place, and the `file` and `source` commands.

use std::rc::Rc;

use super::{Evaluated, Evaluator, Stop, UNKNOWN, Value};
use crate::discovery::disk::{self, Unread};
use crate::discovery::{Decline, path};
use crate::script::{Encoding, Limit};
use crate::text::Text;

/// What opening a file costs against the work limit.
const FILE_COST: usize = 4096;

impl Evaluator<'_> {
    /// The operating system's name for `path`, if it surely names what Tcl would open.
    pub fn native_path(&self, path: &[u8]) -> Option<(Text, Encoding)> {
        let encoding = self.encodings()?.system;
        let plain = !path.is_empty() && path::is_ordinary(path) && self.host.is_native(path);
        Some((encoding.encode(path).filter(|_| plain)?.into_owned(), encoding))
    }

    pub fn has_mounts(&mut self, folder: &[u8]) -> bool {
        if let Some(&known) = self.mounts.get(folder) {
            return known;
        }
        let found = self.host.has_mounts(folder);
        self.mounts.insert(folder.to_vec(), found);
        found
    }

    /// `None` if only the host can read it.
    pub fn read(&self, file: &[u8]) -> Option<Result<Text, Unread>> {
        Some(disk::read(&self.native_path(file)?.0))
    }

    pub(super) fn source(&mut self, file: &[u8], encoding: Option<&[u8]>) -> Evaluated<Text> {
        let encoding = match encoding {
            Some(name @ (b"utf-8" | b"iso8859-1")) => Encoding::named(name),
            Some(_) => None,
            None => self.encodings().map(|encodings| encodings.source),
        };
        self.spend(FILE_COST)?;
        let contents = match self.read(file) {
            Some(Ok(contents)) => contents,
            Some(Err(Unread::TooLarge)) => return Err(Stop::Decline(Decline::Limit(Limit::Size))),
            _ => return Err(UNKNOWN),
        };
        let script = encoding.and_then(|encoding| encoding.read_script(&contents)).ok_or(UNKNOWN)?;
        let file = Rc::<[u8]>::from(file);
        self.sourced.push(Rc::clone(&file));
        let outer = self.file.replace(file);
        let result = self.body(&script);
        self.file = outer;
        result
    }

    pub(super) fn file_command(&mut self, words: &[Value]) -> Option<Text> {
        match (words.first()?.as_ref(), &words[1..]) {
            (b"join", parts @ [_, ..]) => path::join(parts),
            (b"dirname", [name]) => {
                path::join(&[name]).and_then(|name| path::dirname(&name).map(<[u8]>::to_vec))
            }
            (b"tail", [name]) => {
                let name = path::join(&[name])?;
                Some(path::tail(&name).to_vec()).filter(|tail| !tail.starts_with(b"~"))
            }
            (
                question @ (b"exists" | b"isdirectory" | b"isfile" | b"readable" | b"normalize"),
                [name],
            ) => {
                // A virtual file system answers by running scripts.
                self.native_path(name)?;
                self.spend(FILE_COST).ok()?;
                self.host.query(&[b"file", question, name])
            }
            _ => None,
        }
    }
}
