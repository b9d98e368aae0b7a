//! Every file of a bundle, known before the first is written. Names are as the system takes them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Cursor, Read, Write};

use sha2::{Digest, Sha256};

use super::failure::BundleFailure;
use super::host::Bundler;
use super::outcome::Warning;
use super::paths;
use crate::discovery::path;
use crate::os::{self, DraftFolder, Interruptions, Node};
use crate::text::{Text, lossy, text};

/// The folders of version control hold all that was ever in a project.
const HISTORIES: [&[u8]; 5] = [b".git", b".hg", b".svn", b".bzr", b".fslckout"];

enum Entry {
    Folder,
    Copy { source: Text, permissions: u32 },
    Made { contents: Text, permissions: u32 },
}

/// What is to be written, by its path in the bundle.
pub struct Plan<'h> {
    host: &'h dyn Bundler,
    /// Where the bundle goes, which is no part of a folder that holds it.
    destination: Text,
    entries: BTreeMap<Text, Entry>,
    skipped: BTreeSet<String>,
}

/// The size of what was written, and the SHA-256 of each file.
#[derive(Default)]
pub struct Written {
    pub bytes: u64,
    pub hashes: BTreeMap<Text, String>,
}

impl<'h> Plan<'h> {
    pub fn new(host: &'h dyn Bundler, destination: &[u8]) -> Self {
        let destination = destination.to_vec();
        Self { host, destination, entries: BTreeMap::new(), skipped: BTreeSet::new() }
    }

    fn shown(&self, native: &[u8]) -> String {
        lossy(&self.host.decode(native))
    }

    /// Adds a file or a whole folder. Both paths are Tcl's strings.
    pub fn copy(&mut self, place: &[u8], source: &[u8]) -> Result<(), BundleFailure> {
        if paths::is_zipped(source) {
            return self.copy_zipped(place, source);
        }
        self.walk(self.host.encode(place), &self.host.encode(source), &mut Vec::new())
    }

    pub fn make(&mut self, place: &[u8], contents: Text, permissions: u32) {
        self.entries.insert(self.host.encode(place), Entry::Made { contents, permissions });
    }

    fn copy_zipped(&mut self, place: &[u8], source: &[u8]) -> Result<(), BundleFailure> {
        let files = self.host.tcl();
        let unread = |_| BundleFailure::Read {
            file: lossy(source),
            error: io::ErrorKind::InvalidData.into(),
        };
        if !paths::is_folder(files, source) {
            self.make(place, files.read(source).map_err(unread)?, 0o644);
            return Ok(());
        }
        for (name, _) in files.list(source).map_err(unread)? {
            self.copy_zipped(&path::child(place, &name), &path::child(source, &name))?;
        }
        Ok(())
    }

    /// `above` has the real path of each folder that is being walked.
    fn walk(
        &mut self,
        place: Text,
        source: &[u8],
        above: &mut Vec<Text>,
    ) -> Result<(), BundleFailure> {
        let file = self.shown(source);
        let is_inner = !above.is_empty();
        match os::node_at(source) {
            Ok(Node::File(permissions)) => {
                let copy = Entry::Copy { source: source.to_vec(), permissions };
                self.entries.entry(place).or_insert(copy);
            }
            Ok(Node::Folder) => {
                let real = os::real_path(source);
                if above.iter().any(|outer| paths::is_within(outer, &real)) {
                    return Err(BundleFailure::Circle(file));
                }
                if real == self.destination || self.entries.contains_key(&place) {
                    return Ok(());
                }
                let names = os::sorted_names(source)
                    .map_err(|error| BundleFailure::Read { file, error })?;
                above.push(real);
                for name in names {
                    let is_draft = name.starts_with(DraftFolder::PREFIX.as_bytes());
                    if !is_draft && !HISTORIES.contains(&&name[..]) {
                        self.walk(path::child(&place, &name), &path::child(source, &name), above)?;
                    }
                }
                above.pop();
                self.entries.insert(place, Entry::Folder);
            }
            Ok(Node::Special) => _ = self.skipped.insert(file),
            Err(error) if os::is_link_loop(&error) => return Err(BundleFailure::Circle(file)),
            Err(error) if is_inner && error.kind() == io::ErrorKind::NotFound => {
                self.skipped.insert(file);
            }
            Err(error) => return Err(BundleFailure::Read { file, error }),
        }
        Ok(())
    }

    /// The place and the source of each file that is copied, as Tcl's strings.
    pub fn copies(&self) -> Vec<(Text, Text)> {
        let copies = self.entries.iter().filter_map(|(place, entry)| match entry {
            Entry::Copy { source, .. } => Some((self.host.decode(place), self.host.decode(source))),
            _ => None,
        });
        copies.collect()
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.skipped.iter().cloned().map(Warning::NotCopied)
    }

    /// Makes `folder` and all that is in it. `shown` is what errors call that folder.
    pub fn write(&self, folder: &[u8], shown: &str) -> Result<Written, BundleFailure> {
        let interruptions = Interruptions::defer();
        let mut written = Written::default();
        for (done, (place, entry)) in self.entries.iter().enumerate() {
            if done % 64 == 0 {
                self.host.progress(&format!("copying: {done} of {} files", self.entries.len()));
            }
            let file = path::child(folder, place);
            let unwritten = |error| BundleFailure::Write {
                file: format!("{shown}/{}", self.shown(place)),
                error,
            };
            let unread = |error| BundleFailure::Read {
                file: self.shown(if let Entry::Copy { source, .. } = entry {
                    source
                } else {
                    place
                }),
                error,
            };
            let (mut reader, permissions): (Box<dyn Read>, _) = match entry {
                Entry::Folder => {
                    os::make_plain_folders(&file).map_err(unwritten)?;
                    continue;
                }
                Entry::Copy { source, permissions } => {
                    (os::open_to_copy(source).map_err(unread)?, permissions)
                }
                Entry::Made { contents, permissions } => {
                    (Box::new(Cursor::new(contents)), permissions)
                }
            };
            os::make_plain_folders(paths::parent(&file)).map_err(unwritten)?;
            let mut writer = os::create_new(&file, permissions | 0o600).map_err(unwritten)?;
            let mut hash = Sha256::new();
            let mut buffer = [0; 1 << 16];
            loop {
                if interruptions.has_come() {
                    return Err(BundleFailure::Interrupted);
                }
                let length = reader.read(&mut buffer).map_err(unread)?;
                if length == 0 {
                    break;
                }
                hash.update(&buffer[..length]);
                writer.write_all(&buffer[..length]).map_err(unwritten)?;
                written.bytes += length as u64;
            }
            let digits = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
            written.hashes.insert(place.clone(), digits);
        }
        self.host.progress("");
        Ok(written)
    }
}

/// The path from the top of a bundle, for a path from its internal folder.
pub fn internal(place: impl AsRef<[u8]>) -> Text {
    text![super::layout::INTERNAL, "/", place]
}
