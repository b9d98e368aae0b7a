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
    /// What `$LIB` and `$PLATFORM` may stand for.
    tokens: [(&'static str, Vec<Text>); 2],
    /// The libraries that every process gets first.
    pub preloads: Vec<Text>,
    /// Whether this is all that the loader goes by.
    pub is_complete: bool,
}

/// A binary that needs a library.
pub type Requester<'r> = (&'r [u8], &'r Image);

fn folders(list: Option<Text>, separators: &[u8]) -> Vec<Text> {
    let list = list.filter(|list| !list.is_empty());
    let each = list.iter().flat_map(|list| list.split(|byte| separators.contains(byte)));
    each.map(|folder| if folder.is_empty() { ".".into() } else { folder.to_vec() }).collect()
}

impl LibrarySearch {
    pub fn new(files: &dyn Files, system: System) -> Self {
        if system == System::Windows {
            return Self::of_windows(files);
        }
        // The cache has each path as a string that ends in a NUL, which is all that we need of it.
        let recorded = files.read(b"/etc/ld.so.cache").unwrap_or_default();
        let mut cache = TextMap::<Vec<_>>::default();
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
        let libs = defaults
            .iter()
            .filter_map(|folder| Some(folder.strip_prefix(b"/")?.to_vec()))
            .collect();
        let mut platforms = Vec::from_iter(files.global("tcl_platform(machine)"));
        platforms.extend(["haswell", "xeon_phi"].map(Text::from));
        let tokens = [("LIB", libs), ("PLATFORM", platforms)];
        let preloads = [files.global("env(LD_PRELOAD)"), files.read(b"/etc/ld.so.preload").ok()];
        let preloads = preloads
            .iter()
            .flatten()
            .flat_map(|names| names.split(|&byte| byte == b':' || byte.is_ascii_whitespace()));
        let preloads = preloads.filter(|name| !name.is_empty()).map(<[u8]>::to_vec).collect();
        // An auditing library may change any name that the loader looks for.
        let is_audited = files.global("env(LD_AUDIT)").is_some_and(|names| !names.is_empty());
        let is_complete = system == System::Linux && !cache.is_empty() && !is_audited;
        if !is_complete {
            defaults.push("/usr/local/lib".into());
        }
        let environment = folders(files.global("env(LD_LIBRARY_PATH)"), b":;");
        Self { system, environment, cache, defaults, tokens, preloads, is_complete }
    }

    fn of_windows(files: &dyn Files) -> Self {
        let variable = |name: &str| Some(replace(&files.global(name)?, b"\\", b"/"));
        let root = variable("env(SystemRoot)");
        let own = root.iter().flat_map(|root| {
            [path::child(root, b"System32"), path::child(root, b"System"), root.clone()]
        });
        let environment =
            own.chain([".".into()]).chain(folders(variable("env(PATH)"), b";")).collect();
        Self {
            system: System::Windows,
            environment,
            cache: TextMap::default(),
            defaults: Vec::new(),
            tokens: Default::default(),
            preloads: Vec::new(),
            is_complete: root.is_some(),
        }
    }

    /// The files to try, in order. `chain` runs from the binary that needs it up to the program.
    pub fn candidates(&self, name: &[u8], chain: &[Requester]) -> Vec<Text> {
        let file_of = |requester: Option<&Requester>| {
            requester.map_or(Text::new(), |(file, _)| file.to_vec())
        };
        if name.contains(&b'/') {
            return self.expand(name, &file_of(chain.first()));
        }
        let listed = |file: &[u8], list: &Option<Text>| -> Vec<Text> {
            folders(list.clone(), b":")
                .iter()
                .flat_map(|folder| self.expand(folder, file))
                .collect()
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
        let program = file_of(chain.last());
        places.extend(self.environment.iter().flat_map(|folder| self.expand(folder, &program)));
        places.extend(runpath);
        let within = |folder: &Text| path::child(folder, name);
        let defaults: Vec<Text> = self.defaults.iter().map(within).collect();
        let skips_defaults = chain.first().is_some_and(|(_, image)| image.skips_defaults);
        let of_system = self.cache.get(name).into_iter().flatten().chain(&defaults);
        let of_system = of_system.filter(|file| !(skips_defaults && defaults.contains(file)));
        // Tcl copies a binary out of a zip to load it, and the loader cannot look into one.
        places.retain(|folder| path::within_zipfs(folder).is_none());
        places.iter().map(within).chain(of_system.cloned()).collect()
    }

    /// The builds of a file for particular processors, which the loader prefers to the file itself.
    pub fn tuned_copies(&self, files: &dyn Files, file: &[u8]) -> Vec<Text> {
        let Some(folder) = path::dirname(file).filter(|_| self.system == System::Linux) else {
            return Vec::new();
        };
        let hwcaps = path::child(folder, b"glibc-hwcaps");
        let levels = files.list(&hwcaps).unwrap_or_default();
        let mut folders: Vec<Text> =
            levels.iter().map(|(level, _)| path::child(&hwcaps, level)).collect();
        // Before 2.37, glibc also tries these, and the platform below the first.
        let tls = path::child(folder, b"tls");
        let [_, (_, platforms)] = &self.tokens;
        for above in [folder, &tls] {
            folders.extend(platforms.iter().map(|platform| path::child(above, platform)));
        }
        folders.push(tls);
        folders.iter().map(|folder| path::child(folder, path::tail(file))).collect()
    }

    /// Each path that `written` may stand for in the binary `file`.
    fn expand(&self, written: &[u8], file: &[u8]) -> Vec<Text> {
        let origin = ("ORIGIN", vec![path::dirname(file).unwrap_or(b".").to_vec()]);
        let mut paths = vec![written.to_vec()];
        for (token, values) in
            self.tokens.iter().chain([&origin]).filter(|_| self.system != System::Windows)
        {
            let braced = format!("${{{token}}}");
            let bare = format!("${token}");
            if contains(written, &braced) || contains(written, &bare) {
                let fill = |path: &Text, value: &Text| {
                    replace(&replace(path, braced.as_bytes(), value), bare.as_bytes(), value)
                };
                paths = paths
                    .iter()
                    .flat_map(|path| values.iter().map(|value| fill(path, value)))
                    .collect();
            }
        }
        paths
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
