//! Where the system's loader looks for a library that is named without a folder.

use super::image::Image;
use super::platform::System;
use crate::discovery::path;
use crate::text::{Text, TextMap, contains, replace};
use crate::toolbox::scan::files::Files;

/// The folders and the cache that the loader searches.
pub struct LibrarySearch {
    system: System,
    /// `LD_LIBRARY_PATH`. On Windows, the folders from the system's to those of `PATH`.
    environment: Vec<Text>,
    /// What `ldconfig` has recorded, by file name.
    cache: TextMap<Vec<Text>>,
    defaults: Vec<Text>,
    /// Whether this is all that the loader goes by.
    pub is_complete: bool,
}

/// A binary that needs a library.
pub type Requester<'r> = (&'r [u8], &'r Image);

fn folders(list: Option<Text>, separator: u8) -> Vec<Text> {
    let list = list.filter(|list| !list.is_empty());
    let each = list.iter().flat_map(|list| list.split(|&byte| byte == separator));
    each.map(|folder| if folder.is_empty() { ".".into() } else { folder.to_vec() }).collect()
}

impl LibrarySearch {
    pub fn new(files: &dyn Files, system: System) -> Self {
        if system == System::Windows {
            return Self::of_windows(files);
        }
        // The cache has each path as a string that ends in a NUL, which is all that we need of it.
        let (recorded, mut cache) =
            (files.read(b"/etc/ld.so.cache").unwrap_or_default(), TextMap::<Vec<_>>::default());
        for string in recorded.split(|&byte| byte == 0) {
            if let Some(start) = memchr::memchr(b'/', string) {
                cache
                    .entry(path::tail(string).to_vec())
                    .or_default()
                    .push(string[start..].to_vec());
            }
        }
        let mut defaults = Vec::new();
        for top in [&b"/lib"[..], b"/usr/lib"] {
            let by_processor =
                files.list(top).unwrap_or_default().into_iter().map(|(name, _)| name);
            let by_processor = by_processor.filter(|name| contains(name, "-linux-"));
            defaults.extend(by_processor.map(|name| path::child(top, &name)));
        }
        defaults.extend(["/lib64", "/usr/lib64", "/lib", "/usr/lib"].map(Text::from));
        let is_complete = system == System::Linux && !cache.is_empty();
        if !is_complete {
            defaults.push("/usr/local/lib".into());
        }
        let environment = folders(files.global("env(LD_LIBRARY_PATH)"), b':');
        Self { system, environment, cache, defaults, is_complete }
    }

    fn of_windows(files: &dyn Files) -> Self {
        let variable = |name: &str| Some(replace(&files.global(name)?, b"\\", b"/"));
        let root = variable("env(SystemRoot)");
        let own = root.iter().flat_map(|root| {
            [path::child(root, b"System32"), path::child(root, b"System"), root.clone()]
        });
        let environment =
            own.chain([".".into()]).chain(folders(variable("env(PATH)"), b';')).collect();
        let (cache, defaults) = Default::default();
        Self { system: System::Windows, environment, cache, defaults, is_complete: root.is_some() }
    }

    /// The files to try, in order. `chain` runs from the binary that needs it up to the program.
    pub fn candidates(&self, name: &[u8], chain: &[Requester]) -> Vec<Text> {
        if name.contains(&b'/') {
            return vec![
                chain.first().map_or_else(|| name.to_vec(), |(file, _)| with_origin(name, file)),
            ];
        }
        let listed = |file: &[u8], list: &Option<Text>| -> Vec<Text> {
            folders(list.clone(), b':').iter().map(|folder| with_origin(folder, file)).collect()
        };
        let mut places = Vec::new();
        let runpath =
            chain.first().map(|(file, image)| listed(file, &image.runpath)).unwrap_or_default();
        if self.system == System::Windows {
            // Tcl has Windows look beside the library that it loads, in place of beside the program.
            let loaded = chain.iter().rfind(|(_, image)| !image.is_program).or(chain.last());
            places.extend(loaded.and_then(|(file, _)| path::dirname(file)).map(<[u8]>::to_vec));
        } else if runpath.is_empty() {
            let with_rpath = chain.iter().filter(|(_, image)| image.runpath.is_none());
            places.extend(with_rpath.flat_map(|(file, image)| listed(file, &image.rpath)));
        }
        let within = |folder: &Text| path::child(folder, name);
        let before_cache = places.iter().chain(&self.environment).chain(&runpath).map(within);
        let cached = self.cache.get(name).into_iter().flatten().cloned();
        before_cache.chain(cached).chain(self.defaults.iter().map(within)).collect()
    }

    /// Whether the system supplies it in a way that has no file to look for.
    pub fn is_built_in(&self, name: &[u8]) -> bool {
        let name = name.to_ascii_lowercase();
        let sets: [&[u8]; 6] =
            [b"api-ms-", b"ext-ms-", b"msvcr80", b"msvcr90", b"msvcp80", b"msvcp90"];
        self.system == System::Windows && sets.iter().any(|start| name.starts_with(start))
    }

    /// Whether a file is part of Windows, whose own needs are not for us to judge.
    pub fn is_systems_own(&self, file: &[u8]) -> bool {
        self.system == System::Windows
            && self.is_complete
            && path::dirname(file) == Some(&self.environment[0])
    }
}

fn with_origin(folder: &[u8], file: &[u8]) -> Text {
    let origin = path::dirname(file).unwrap_or(b".");
    replace(&replace(folder, b"${ORIGIN}", origin), b"$ORIGIN", origin)
}
