//! Each thing that can be wrong, with the statements that its words and its fix are made from.
//! The package and the place are those of the finding.

use crate::resolver::Request;
use crate::toolbox::catalog::{CopyKind, Place};
use crate::toolbox::scan::Unusable;
use crate::toolbox::scan::binary::Problem;
use crate::toolbox::startup::{Startup, StartupFault};
use crate::version::{Malformed, Requirement, Version};

/// What is wrong.
#[derive(Debug, Clone, PartialEq)]
pub enum Cause {
    /// Tcl or Tk itself is not whole.
    Startup {
        tcl: Box<Startup>,
        fault: StartupFault,
    },

    // In a package's own files.
    UnquotedDir {
        has_space: bool,
    },
    LateDir,
    /// A path starts with `~`.
    Tilde(String),
    Raises(Option<String>),
    BadRequire {
        command: String,
        why: Option<Malformed>,
    },
    Unusable {
        file: String,
        why: Unusable,
    },
    /// A file does not exist, and its folder shows why.
    Absent {
        file: String,
        why: Absence,
    },
    Binary {
        file: String,
        problem: Problem,
    },
    ProvidesOther {
        claimant: CopyKind,
        provided: String,
        at: Place,
    },
    ProvidesNothing {
        claimant: CopyKind,
        instead: Option<String>,
    },

    // Between packages. `wanted` is a name with its requirements.
    /// Why it cannot be had is in the finding's `because`.
    Dependency {
        wanted: String,
    },
    Cycle {
        wanted: String,
        /// The copy that is still loading, by name and version.
        loading: (String, String),
    },
    Conflict {
        wanted: String,
        have: String,
        by: Option<String>,
        /// The name and an installed version that suit every require of it.
        suits_all: Option<(String, String)>,
    },
    /// It provides another package, which is there in another version by then.
    SecondProvider {
        name: String,
        version: String,
        have: String,
    },
    PassedOver(Reason),

    // Why a require finds nothing that suits it.
    AlreadyLoaded {
        request: Request,
        have: String,
        by: Option<String>,
        open_ended: Option<OpenEnded>,
    },
    OtherVersions {
        request: Request,
        installed: Vec<String>,
        open_ended: Option<OpenEnded>,
    },
    NotInstalled {
        request: Request,
        /// The installed names of which this one is likely a slip.
        near: Vec<String>,
        /// The folders that the program puts on a path, and that do not exist.
        absent: Vec<String>,
    },
    /// It is in a folder that the program would search, had it been started in another way.
    LostFolder {
        folder: String,
        kind: CopyKind,
        detour: Detour,
    },
    /// Another installed Tcl has it, with all that it needs.
    OtherShell {
        shell: String,
        release: String,
        /// The package that this Tcl does not find, if that is the trouble.
        missing: Option<String>,
    },
    /// The script has its folder on the path, but not at this point.
    OffPath {
        /// The folder, and whether it is one of modules.
        folder: Option<(String, CopyKind)>,
    },
    Pinned {
        pin: String,
        suits: bool,
    },
    Handler(String),

    // In an index.
    Guard {
        condition: String,
        must_be: bool,
        /// Whether we could evaluate it.
        is_decided: bool,
        /// What it asks of the world, with the answers.
        inputs: Vec<(String, String)>,
        open_ended: Option<OpenEnded>,
    },
    IndexUnusable(Unusable),
    IndexFails(String),
    IndexPastLimit(String),
    IndexRequires(String),
    /// A `tclIndex` whose first line announces no format.
    ImproperCommandIndex,
    StaleCache,
    StaleCommandIndex {
        file: String,
        how: Staleness,
        /// Whether `auto_mkindex` would keep every entry that still holds.
        can_rebuild: bool,
    },

    // In where things lie.
    UnreadableFolder,
    DanglingLink,
    TooDeep {
        root: String,
        parent: String,
    },
    OtherPrefix {
        folder: String,
    },
    /// `miscased` is an index whose name has the wrong case.
    NoIndex {
        folder: String,
        miscased: Option<String>,
    },
    NotInIndex {
        folder: String,
    },
    OffModulePath {
        folder: String,
    },
    ModulePathTooDeep {
        on_path: String,
        root: String,
    },
    ModuleName(Misnaming),
    ModuleCase {
        other: String,
        at: Place,
    },
    LibraryPath {
        mistake: Misspelling,
        value: String,
        meant: String,
    },

    // What only a real run shows.
    /// Another interpreter of the run has this folder on its path.
    NotInherited {
        folder: String,
        kind: CopyKind,
    },
    /// An index requires what is absent, so that each search starts another.
    EndlessSearch {
        absent: Vec<(String, Place)>,
    },
    /// The program has replaced `source`, and the index that has the package gave nothing.
    ReplacedSource {
        command: Vec<String>,
    },
    /// A global variable is named without `::` in a namespace.
    BareGlobal(String),
    /// It uses a command or a namespace of a package that it does not require.
    Unrequired {
        used: String,
        definer: String,
    },
}

/// Why a file that a package names is not there.
#[derive(Debug, Clone, PartialEq)]
pub enum Absence {
    /// One part of the path is a slip for a name in that folder.
    Misspelt { written: String, meant: String },
    /// It is a binary, and this file would build it.
    NeverBuilt(String),
}

/// How a program has lost a folder.
#[derive(Debug, Clone, PartialEq)]
pub enum Detour {
    /// The caller has it in `TCLLIBPATH`, and the program was started with this value.
    OtherVariable(String),
    /// The caller has it in `TCLLIBPATH`, and the program has taken it off `auto_path`.
    TakenOff,
    Link {
        link: String,
        target: String,
    },
}

/// Why a copy is not the one that a require takes.
#[derive(Debug, Clone, PartialEq)]
pub enum Reason {
    Unsuitable { requirements: Vec<String> },
    Loaded { version: String },
    Pinned,
    Older { chosen: String },
    Duplicate { chosen: Place, rule: Precedence },
    Unstable { chosen: String },
    ModuleSuffices { chosen: String },
    KnownSuffices { chosen: String },
}

/// Why one of two copies of a version wins.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Precedence {
    ModulePath,
    SearchPath,
    FolderOrder,
    IsModule,
    ReplacesModule,
    Registered,
}

/// What is wrong with a module's file name.
#[derive(Debug, Clone, PartialEq)]
pub enum Misnaming {
    Name,
    Version(String),
    Namespace,
    NoDash { version: String },
    NoVersion,
}

/// What is wrong with how `TCLLIBPATH` is written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Misspelling {
    Space,
    /// The folders are separated as in `PATH`.
    Separators,
    Backslashes,
}

/// How a `tclIndex` differs from one of its files.
#[derive(Debug, Clone, PartialEq)]
pub enum Staleness {
    FileGone,
    CommandGone(String),
    CommandNew(String),
}

/// A requirement such as `8.5`, which shuts out a later major version that `8.5-` lets in.
#[derive(Debug, Clone, PartialEq)]
pub struct OpenEnded {
    pub min: String,
    pub have: String,
}

impl OpenEnded {
    pub fn of(requirements: &[Requirement], have: &Version) -> Option<Self> {
        requirements.iter().rev().find_map(|requirement| match requirement {
            Requirement::SameMajor(min) if have > min => {
                Some(Self { min: min.to_string(), have: have.to_string() })
            }
            _ => None,
        })
    }
}

impl Cause {
    /// Whether a file was too much for us, so that the answer is not whole.
    pub fn is_limit(&self) -> bool {
        match self {
            Self::Unusable { why, .. } => why.is_limit(),
            other => matches!(other, Self::IndexPastLimit(_)),
        }
    }

    pub fn is_clash(&self) -> bool {
        matches!(self, Self::Cycle { .. } | Self::Conflict { .. } | Self::SecondProvider { .. })
    }
}
