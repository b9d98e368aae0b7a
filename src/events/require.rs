//! What an interpreter writes about its requires under `trace`, `-try` and `lock -run`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// One line of an interpreter's file. `id` ties the events of a step together, since steps in
/// coroutines need not nest.
#[derive(Serialize, Deserialize)]
pub struct Line {
    /// Microseconds since 1970, which all processes agree on.
    pub at: u64,
    pub id: usize,
    pub event: Event,
}

/// One thing that has happened in a recorded interpreter.
#[derive(Serialize, Deserialize)]
pub enum Event {
    Start(Identity),
    Begin {
        parent: Option<usize>,
        work: Work,
        /// The coroutine that it runs in. Empty if there is none.
        coroutine: String,
    },
    Load {
        version: String,
        from: Option<String>,
        /// The index or the module that offered it.
        origin: Option<String>,
    },
    End(StepOutcome),
    /// A `load` has failed within the step.
    Refused(FailedLoad),
    Fallback(FallbackNote),
    /// The interpreter's paths, when they have changed.
    Paths(Paths),
    /// `exit` was called. With a traceback, that is because the script has died of an error.
    Exit {
        traceback: Option<String>,
    },
}

/// Why Tcl has searched by itself.
#[derive(Clone, Serialize, Deserialize)]
pub struct FallbackNote {
    pub reason: String,
    /// The command of Tcl's that the program has replaced, if that is the reason.
    pub replaced: Option<String>,
    pub can_bypass: bool,
}

/// `auto_path` and the module path, each as a Tcl list.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Paths {
    pub search_path: String,
    pub module_path: String,
}

/// Which interpreter has written a file.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Identity {
    pub process: u32,
    /// Counted from 0 within the process.
    pub thread: usize,
    pub program: String,
    pub tcl: String,
    /// The folder of Tcl's own scripts.
    #[serde(default)]
    pub library: String,
}

/// What a step does.
#[derive(Clone, Serialize, Deserialize)]
pub enum Work {
    Require(Asked),
    /// A run of the unknown handler.
    Search,
    /// A `load` outside any require. Only one that fails is recorded.
    Load(FailedLoad),
}

/// A `load` that has failed, and where it was made.
#[derive(Clone, Serialize, Deserialize)]
pub struct FailedLoad {
    /// Its arguments, after substitution.
    pub words: Vec<String>,
    pub message: String,
    /// The working folder at that moment.
    pub folder: String,
    /// The file and the line of the command, if it is in a file.
    pub site: Option<(String, usize)>,
}

impl FailedLoad {
    pub fn binary(&self) -> &str {
        self.words.iter().find(|word| !word.starts_with('-')).map_or("", String::as_str)
    }
}

/// A `package require`, and where it was made.
#[derive(Clone, Serialize, Deserialize)]
pub struct Asked {
    pub name: String,
    pub requirements: Vec<String>,
    /// Where the command stands, if that is in a file.
    pub file: Option<String>,
    pub line: Option<usize>,
    pub from_c: bool,
}

/// How a step ended.
#[derive(Clone, Serialize, Deserialize)]
pub enum StepOutcome {
    Provided(String),
    Failed(Box<Failed>),
    Searched(Cost),
}

/// How many indexes and folders a search has read, and in which way.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Cost {
    pub evaluated: usize,
    pub left_to_tcl: usize,
    pub cached_folders: usize,
}

impl Cost {
    pub fn since(self, before: Self) -> Self {
        Self {
            evaluated: self.evaluated.saturating_sub(before.evaluated),
            left_to_tcl: self.left_to_tcl.saturating_sub(before.left_to_tcl),
            cached_folders: self.cached_folders.saturating_sub(before.cached_folders),
        }
    }
}

/// The error of a require, and the state of the interpreter at that moment.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Failed {
    pub message: String,
    pub code: String,
    pub traceback: String,
    pub context: RequireContext,
    /// The variable that was not found, if there is a global one of that name.
    pub global: Option<String>,
}

impl Failed {
    /// Where the error was raised.
    pub fn place(&self) -> Option<(&str, usize)> {
        innermost_file(&self.traceback)
    }

    pub fn lacks_display(&self) -> bool {
        let signs = ["no display name", "couldn't connect to display"];
        self.code.starts_with("TK NO_DISPLAY") || signs.iter().any(|it| self.message.contains(it))
    }
}

/// What `explain` needs to answer for that interpreter.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RequireContext {
    pub folder: String,
    pub search_path: String,
    pub module_path: Option<String>,
    /// Each version, and who required it.
    pub loaded: BTreeMap<String, (String, Option<String>)>,
    /// The name, version and script of each offer of the package that no index made.
    pub offers: Vec<[String; 3]>,
    pub lock: Option<String>,
    /// What `zipfs mount` lists.
    pub mounts: String,
    /// `tcl_library` and `tcl_pkgPath`, from which Tcl makes its own part of `auto_path`.
    pub library: String,
    pub package_path: String,
    pub start: Start,
}

/// How a process was started. A script may change these later, to no effect on Tcl or the loader.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Start {
    pub script: Option<String>,
    /// `TCLLIBPATH` and `LD_LIBRARY_PATH`.
    pub library_path: String,
    pub loader_path: String,
}

/// The first file and line in a traceback, unless Tcl has cut the name short.
pub fn innermost_file(traceback: &str) -> Option<(&str, usize)> {
    let (file, rest) = traceback.split_once("\n    (file \"")?.1.split_once("\" line ")?;
    Some((file, rest.split(')').next()?.parse().ok()?)).filter(|_| !file.ends_with("..."))
}

/// Whether a traceback has this message. A script may have put words of its own around it, but
/// a longer name is another message.
pub fn tells_of(traceback: &str, message: &str) -> bool {
    let mut rests =
        traceback.match_indices(message).map(|(start, _)| &traceback[start + message.len()..]);
    rests.any(|rest| !rest.starts_with(char::is_alphanumeric))
}
