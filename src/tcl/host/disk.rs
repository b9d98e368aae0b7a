//! Whole files for our own tools: directly where that is sure to be the same, else through Tcl.

use crate::discovery::path;
use crate::os::replace_file;
use crate::os::{self, Kind, Unread};
use crate::script::{Encoding, MAX_BYTES};
use crate::tcl::ffi::{Flow, Interp, Obj, words};
use crate::text::{Text, text};

const REPLACE: &str = "{file hex} {
    set draft $file.[pid].draft
    try {
        set channel [open $draft wb]
        try {puts -nonewline $channel [binary decode hex $hex]} finally {close $channel}
        file rename -force -- $draft $file
    } finally {
        file delete -- $draft
    }
}";

/// Whole files, by the names that one interpreter has for them.
#[derive(Clone, Copy)]
pub struct Disk(pub Interp);

fn from_hex(hex: &[u8]) -> Option<Text> {
    hex.chunks(2).map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok()).collect()
}

impl Disk {
    /// How the system spells file names, if we know that encoding.
    pub fn name_encoding(self) -> Option<Encoding> {
        Encoding::named(&self.name_encoding_name())
    }

    fn name_encoding_name(self) -> Text {
        os::NAME_ENCODING.map_or_else(|| self.0.system_encoding(), Text::from)
    }

    /// A file name, an argument or a value of the environment, as the system takes it.
    pub fn encode_name(self, name: &[u8]) -> Text {
        self.0.quietly(|| self.encode(name, os::NAME_ENCODING)).unwrap_or_else(|_| name.to_vec())
    }

    pub fn decode_name(self, native: &[u8]) -> Text {
        let by_tcl = || {
            let bytes = Encoding::Latin1.decode(native)?;
            self.query(&[b"::encoding", b"convertfrom", &self.name_encoding_name(), &bytes])
        };
        let direct = self.name_encoding().and_then(|encoding| encoding.decode(native));
        direct.map(Into::into).or_else(by_tcl).unwrap_or_else(|| native.to_vec())
    }

    fn native(self, path: &[u8]) -> Option<Text> {
        let native = self.name_encoding()?.encode(path)?;
        (path::is_ordinary(path) && Obj::new(path).is_native_path()).then(|| native.into_owned())
    }

    /// `text` in the encoding of this name, or in the system's.
    pub fn encode(self, text: &[u8], encoding: Option<&str>) -> Flow<Text> {
        if text.is_ascii() {
            return Ok(text.to_vec());
        }
        let encoding = encoding.map_or_else(|| self.0.system_encoding(), Text::from);
        let bytes = self.0.call(&words!["::encoding", "convertto", encoding, text])?;
        let hex = self.0.call(&[&words!["::binary", "encode", "hex"][..], &[bytes]].concat())?;
        Ok(from_hex(hex.bytes()).unwrap_or_default())
    }

    /// Writes a file whole or not at all.
    pub fn replace(self, path: &[u8], contents: &[u8]) -> Flow {
        let Some(native) = self.native(path) else {
            let hex: String = contents.iter().map(|byte| format!("{byte:02x}")).collect();
            return self.0.call_core(&words!["::apply", REPLACE, path, hex]).map(drop);
        };
        replace_file(&native, contents).map_err(|error| {
            let number = os::errno_of(&error).unwrap_or(match error.kind() {
                std::io::ErrorKind::PermissionDenied => libc::EACCES,
                std::io::ErrorKind::NotFound => libc::ENOENT,
                std::io::ErrorKind::ReadOnlyFilesystem => libc::EROFS,
                std::io::ErrorKind::StorageFull => libc::ENOSPC,
                _ => libc::EIO,
            });
            self.0.raise_posix(&text!["couldn't open \"", path, "\": "], number)
        })
    }

    pub fn read(self, path: &[u8]) -> Result<Text, Unread> {
        if let Some(native) = self.native(path) {
            return os::read(&native);
        }
        let path = Obj::new(path);
        self.0.quietly(|| {
            path.file_status().filter(|_| !self.0.is_safe()).ok_or(Unread::Missing)?;
            let contents = path.open().and_then(|channel| channel.read_bytes(MAX_BYTES));
            Some(contents.ok_or(Unread::Unreadable)?)
                .filter(|contents| contents.len() <= MAX_BYTES)
                .ok_or(Unread::TooLarge)
        })
    }

    /// The entries that are not hidden, each with whether it is a folder.
    pub fn list(self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        let is_folder = |path: &[u8]| match self.native(path) {
            Some(native) => os::is_folder(&native),
            None => {
                self.query(&[b"::file", b"isdirectory", path]).is_some_and(|answer| answer == b"1")
            }
        };
        let mut entries = Vec::new();
        match self.native(folder).zip(self.name_encoding()) {
            Some((native, encoding)) => {
                let decode =
                    |(name, kind): (Text, Kind)| Some((encoding.decode(&name)?.into_owned(), kind));
                entries.extend(os::list(&native)?.into_iter().filter_map(decode));
            }
            None if is_folder(folder) => {
                let names = self.0.query(&words![
                    "::glob",
                    "-nocomplain",
                    "-directory",
                    folder,
                    "-tails",
                    "*"
                ]);
                let names = names.and_then(|names| names.texts()).ok_or(Unread::Unreadable)?;
                entries.extend(names.into_iter().map(|name| (name, Kind::MaybeLink)));
            }
            None => return Err(Unread::Missing),
        }
        let classify = |(name, kind): (Text, Kind)| {
            let is_folder = kind == Kind::Folder
                || (kind == Kind::MaybeLink && is_folder(&path::child(folder, &name)));
            (name, is_folder)
        };
        Ok(entries.into_iter().map(classify).collect())
    }

    /// The result of a command without side effects.
    pub fn query(self, words: &[&[u8]]) -> Option<Text> {
        Some(self.0.query(&words.iter().map(Obj::new).collect::<Vec<_>>())?.to_text())
    }
}
