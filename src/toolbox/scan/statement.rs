//! What a script would do, how surely, and where it says so.

use std::rc::Rc;

use super::source::Unusable;
use crate::resolver::Request;
use crate::text::Text;
use crate::version::Malformed;

/// Whether a command runs when its script does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Certainty {
    Certain,
    /// Unless an earlier `return` under a condition ends the script.
    Guarded,
    /// Under `catch`, `try` or a condition.
    Optional,
    /// In the body of a procedure, or of something like one.
    Deferred,
}

impl Certainty {
    /// Whether it stands under no condition, and in no body.
    pub fn is_unconditional(self) -> bool {
        matches!(self, Self::Certain | Self::Guarded)
    }

    /// The less sure of the two.
    pub fn at_best(self, other: Self) -> Self {
        match (self, other) {
            (Self::Deferred, _) | (_, Self::Deferred) => Self::Deferred,
            (Self::Optional, _) | (_, Self::Optional) => Self::Optional,
            (Self::Guarded, _) | (_, Self::Guarded) => Self::Guarded,
            (Self::Certain, Self::Certain) => Self::Certain,
        }
    }
}

/// The line on which a command starts.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ScriptLine {
    /// `None` in a script that is no file, such as a load script.
    pub file: Option<Rc<[u8]>>,
    pub line: usize,
}

/// A condition, and the value that it must have for a command to be reached.
#[derive(Debug, Clone)]
pub struct Guard {
    pub condition: Rc<[u8]>,
    pub must_be: bool,
    pub at: ScriptLine,
}

/// One command that concerns packages.
#[derive(Debug, Clone)]
pub struct Statement {
    pub action: Action,
    pub certainty: Certainty,
    pub at: ScriptLine,
    /// If it is only guarded, the command that may return before it.
    pub early_return: Option<ScriptLine>,
    /// If it is deferred, the name of the procedure that has it, without the namespace.
    pub procedure: Option<Rc<[u8]>>,
    /// Whether it stands under `catch`, `try` or a condition, also within a body.
    pub is_optional: bool,
    /// The earliest that it can run, on a clock that only orders the statements of one scan.
    pub earliest: usize,
    /// Whether its error is caught right there, by `catch` or a handler of `try`.
    pub is_caught: bool,
}

/// What a command does.
#[derive(Debug, Clone)]
pub enum Action {
    Require(Request),
    /// A `package require` that Tcl rejects for its words. `None` is a wrong number of them.
    BadRequire {
        command: Text,
        why: Option<Malformed>,
    },
    Provide {
        name: Text,
        version: Text,
    },
    Offer {
        name: Text,
        version: Text,
        script: Option<Text>,
        guards: Vec<Guard>,
    },
    /// The statements of that file follow.
    Source(Text),
    Load(LoadCall),
    Unusable {
        file: Text,
        why: Unusable,
    },
    /// An `error` that is sure to be reached, with its message if that is known.
    Fail(Option<Text>),
    PreferLatest,
    /// A path that starts with `~`, in a Tcl that does not take that for the home folder.
    Tilde {
        path: Text,
        /// Whether the command fails for it, as `source` does.
        is_fatal: bool,
    },
    Path(PathChange),
    /// A `zipfs mount`.
    Mount {
        archive: Text,
        point: Text,
    },
    /// A command whose words we cannot work out. `name` is its package, if that much is known.
    Computed {
        verb: Verb,
        name: Option<Text>,
        command: Text,
        /// The conditions that an offer stands under.
        guards: Vec<Guard>,
    },
}

/// The arguments of a `load`.
#[derive(Debug, Clone)]
pub struct LoadCall {
    pub file: Text,
    /// The prefix of the init function. Empty if Tcl is to guess it, and `None` if it is computed.
    pub prefix: Option<Text>,
    /// With `-lazy`, a function need not exist until it is called.
    pub is_lazy: bool,
    /// The working folder at that point, if it is known.
    pub working_folder: Option<Text>,
}

/// A new value for `auto_path` or for the module path.
#[derive(Debug, Clone)]
pub struct PathChange {
    pub of_modules: bool,
    pub entries: Vec<PathEntry>,
    /// Whether what follows can count on it.
    pub is_sure: bool,
    pub command: Text,
}

/// One part of the new value of a path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PathEntry {
    /// All that the path held before.
    Kept,
    Folder(Text),
    Unknown,
}

impl PathChange {
    pub fn is_followed(&self) -> bool {
        !self.entries.contains(&PathEntry::Unknown)
    }

    pub fn folders(&self) -> impl Iterator<Item = &Text> {
        self.entries.iter().filter_map(|entry| match entry {
            PathEntry::Folder(folder) => Some(folder),
            _ => None,
        })
    }
}

impl Statement {
    /// A command that stands in no file, and is sure to run.
    pub fn certain(action: Action) -> Self {
        Self {
            action,
            certainty: Certainty::Certain,
            at: ScriptLine::default(),
            early_return: None,
            procedure: None,
            is_optional: false,
            earliest: 0,
            is_caught: false,
        }
    }

    /// The require, if this is one that may be made while its script runs.
    pub fn immediate_require(&self) -> Option<&Request> {
        match &self.action {
            Action::Require(request) if self.certainty != Certainty::Deferred => Some(request),
            _ => None,
        }
    }
}

impl Action {
    /// Whether this may run code that we have not read.
    pub fn may_source_unseen(&self) -> bool {
        match self {
            Self::Computed { verb, .. } => matches!(verb, Verb::Source | Verb::Run),
            Self::Unusable { why, .. } => why.is_limit(),
            _ => false,
        }
    }

    /// Whether this provides `package`, or may for all we know.
    pub fn may_provide(&self, package: &[u8]) -> bool {
        match self {
            Self::Provide { name, .. } => name == package,
            Self::Computed { verb: Verb::Provide, name, .. } => {
                name.as_ref().is_none_or(|name| name == package)
            }
            Self::Load(_) | Self::Computed { verb: Verb::Load, .. } => true,
            other => other.may_source_unseen(),
        }
    }
}

/// What a command with computed words does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Require,
    Provide,
    Offer,
    /// A program may load another version afterwards, which no pin can say.
    Forget,
    Source,
    Load,
    /// Sets the unknown handler, which may then find any package.
    Handler,
    /// A computed script, or an unknown command that a load script calls.
    Run,
}
