//! What a process has noted about the start of its Tcl or its Tk.

use crate::os;
use crate::script::list;
use crate::text::{Text, contains, lossy};

/// The two that need a folder of scripts to start.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Product {
    #[default]
    Tcl,
    Tk,
}

impl Product {
    pub fn name(self) -> &'static str {
        if self == Self::Tcl { "Tcl" } else { "Tk" }
    }

    /// The first script that it sources.
    pub fn script(self) -> &'static str {
        if self == Self::Tcl { "init.tcl" } else { "tk.tcl" }
    }

    /// The environment variable that names the folder of that script.
    pub fn variable(self) -> &'static str {
        if self == Self::Tcl { "TCL_LIBRARY" } else { "TK_LIBRARY" }
    }
}

/// What was in a folder in which Tcl or Tk looked for its first script.
#[derive(Debug, Clone, PartialEq)]
pub enum FolderState {
    Absent,
    Unreadable,
    LacksScript,
    OtherRelease(String),
    /// The script raised this error.
    Fails(String),
    Fits,
}

/// One Tcl or Tk in one process. `tcl-ext/boot/describe.tcl` writes the fields.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Startup {
    pub process: u32,
    pub product: Product,
    pub release: String,
    pub program: Text,
    /// The shared library that holds it, where that is known.
    pub library: Option<Text>,
    /// `LD_LIBRARY_PATH`, and the product's own variable, as that process had them.
    pub loader_path: Option<Text>,
    pub variable: Option<Text>,
    pub has_failed: bool,
    /// The failure was worked out from files, and has not been seen.
    pub is_forecast: bool,
    /// After a failure, each folder that it tried. Otherwise only that of the variable.
    pub folders: Vec<(Text, FolderState)>,
    /// The folder that a working Tcl took its scripts from.
    pub scripts: Option<Text>,
    /// The files that a require needs, and that the folder with its `init.tcl` does not have.
    pub lacking_scripts: Vec<String>,
    pub lacks_modules: bool,
    pub lacks_encodings: bool,
    /// Why rpackage could not be loaded into it.
    pub refusal: Option<String>,
}

fn pairs(dict: &[u8]) -> Option<Vec<(Text, Text)>> {
    let words = list::split_owned(dict)?;
    Some(words.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect())
}

fn folder_state(state: &[u8]) -> Option<FolderState> {
    let words: Vec<String> = list::split_owned(state)?.iter().map(|word| lossy(word)).collect();
    Some(match (words.first()?.as_str(), words.get(1).cloned()) {
        ("absent", _) => FolderState::Absent,
        ("unreadable", _) => FolderState::Unreadable,
        ("empty", _) => FolderState::LacksScript,
        ("release", Some(release)) => FolderState::OtherRelease(release),
        ("error", Some(message)) => FolderState::Fails(message),
        ("fits", _) => FolderState::Fits,
        _ => return None,
    })
}

impl Startup {
    /// `None` if the dict is cut short, as by a crash.
    pub fn parse(dict: &[u8]) -> Option<Self> {
        let fields = pairs(dict)?;
        let field = |name: &str| {
            let (_, value) = fields.iter().find(|(key, _)| key == name.as_bytes())?;
            Some(value.clone()).filter(|value| !value.is_empty())
        };
        let is = |name: &str, value: &str| field(name).is_some_and(|it| it == value.as_bytes());
        let folders = pairs(&field("places").unwrap_or_default())?.into_iter();
        Some(Self {
            process: lossy(&field("process")?).parse().ok()?,
            product: if is("product", "Tk") { Product::Tk } else { Product::Tcl },
            release: lossy(&field("release")?),
            program: field("program").unwrap_or_default(),
            library: field("library"),
            loader_path: field("loaderPath"),
            variable: field("variable"),
            has_failed: is("failed", "1"),
            is_forecast: is("isForecast", "1"),
            folders: folders
                .map(|(folder, state)| Some((folder, folder_state(&state)?)))
                .collect::<Option<_>>()?,
            scripts: field("scripts"),
            lacking_scripts: lossy(&field("lacks").unwrap_or_default())
                .split_whitespace()
                .map(String::from)
                .collect(),
            lacks_modules: is("hasModules", "0"),
            lacks_encodings: is("hasEncodings", "0"),
            refusal: field("refusal").map(|reason| lossy(&reason)),
        })
    }

    /// What `tcl-ext/preload/copies.c` notes when a process first creates an interpreter.
    pub fn parse_creation(note: &[u8]) -> Option<Self> {
        let fields: Vec<&[u8]> = note.split(|&byte| byte == 0).collect();
        let [process, release, program, object, loader_path, ..] = fields[..] else { return None };
        Some(Self {
            process: lossy(process).parse().ok()?,
            release: lossy(release),
            program: program.to_vec(),
            library: contains(object, ".so").then(|| os::normalize(object)),
            loader_path: (!loader_path.is_empty()).then(|| loader_path.to_vec()),
            ..Self::default()
        })
    }

    /// Such as `8.6`.
    pub fn version(&self) -> &str {
        let is_past = |&(at, it): &(usize, char)| at > 1 && !it.is_ascii_digit();
        let end = self.release.char_indices().find(is_past).map(|(at, _)| at);
        &self.release[..end.unwrap_or(self.release.len())]
    }
}
