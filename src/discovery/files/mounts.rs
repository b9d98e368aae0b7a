//! Which file system a path is on.
//!
//! To answer, Tcl resolves every link of the path once any virtual file system is registered. So
//! its answers are kept until the mounts change.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use super::host_files::{FileSystem, HostFiles};
use crate::discovery::paths::path;
use crate::discovery::vocabulary::Encodings;
use crate::text::TextMap;

/// Bounds the memory of a program that asks about ever new paths.
const MAX_ANSWERS: usize = 20_000;

/// How a path can be read.
pub enum PathLocation<'p> {
    Native(Cow<'p, [u8]>),
    /// Through [`HostFiles`].
    Mounted(FileSystem),
    /// Only by Tcl's own commands, which may read the name otherwise than we would.
    NeedsHost,
}

/// The host's answers, for absolute paths.
#[derive(Default)]
pub struct Mounts {
    pub generation: Cell<u64>,
    file_systems: RefCell<TextMap<FileSystem>>,
    has_mounts_in: RefCell<TextMap<bool>>,
}

fn remembered<T: Copy>(answers: &RefCell<TextMap<T>>, path: &[u8], ask: impl FnOnce() -> T) -> T {
    let known = answers.borrow().get(path).copied();
    known.unwrap_or_else(|| {
        let answer = ask();
        if path::is_absolute(path) && answers.borrow().len() < MAX_ANSWERS {
            answers.borrow_mut().insert(path.to_vec(), answer);
        }
        answer
    })
}

impl Mounts {
    /// Forgets the answers if the mounts have changed. Call it after any script has run.
    pub fn refresh(&self, host: &dyn HostFiles) {
        let generation = host.mount_generation();
        if self.generation.replace(generation) != generation {
            self.file_systems.take();
            self.has_mounts_in.take();
        }
    }

    /// Where `path` is, if `sample` is on the same file system.
    pub fn locate<'p>(
        &self,
        host: &dyn HostFiles,
        path: &'p [u8],
        sample: &[u8],
        encodings: Option<Encodings>,
    ) -> PathLocation<'p> {
        let Some(Encodings { system: names, .. }) = encodings else {
            return PathLocation::NeedsHost;
        };
        let is_ordinary = path::is_ordinary(path);
        if path.is_empty() || !(is_ordinary || path::within_zipfs(path).is_some()) {
            return PathLocation::NeedsHost;
        }
        match remembered(&self.file_systems, sample, || host.file_system(sample)) {
            FileSystem::Native => (names.encode(path).filter(|_| is_ordinary))
                .map_or(PathLocation::NeedsHost, PathLocation::Native),
            mounted => PathLocation::Mounted(mounted),
        }
    }

    pub fn has_mounts_in(&self, host: &dyn HostFiles, folder: &[u8]) -> bool {
        remembered(&self.has_mounts_in, folder, || host.has_mounts_in(folder))
    }
}
