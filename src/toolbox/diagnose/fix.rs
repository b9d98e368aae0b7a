//! What puts a fault right, as data. `tests/installed/fixes.test` applies each kind as it is
//! printed, and sees stock Tcl load the package.

use crate::toolbox::catalog::Place;

/// One step of a fix.
#[derive(Debug, Clone, PartialEq)]
pub enum Fix {
    /// Set a variable of the environment.
    SetVariable {
        name: String,
        value: String,
    },
    UnsetVariable(&'static str),
    /// Copy all that is in one folder into another.
    CopyFolder {
        from: String,
        to: String,
    },
    /// Have a program in C call `Tcl_Init`.
    CallInit,
    /// Add a folder to the search path.
    AddFolder(String),
    ReplaceModuleFolder {
        old: String,
        new: String,
    },
    /// Replace text that occurs once in a line.
    EditLine {
        at: Place,
        old: String,
        new: String,
    },
    AppendLine {
        file: String,
        line: String,
    },
    /// Replace the no-break spaces of a line.
    RetypeSpaces(Place),
    Rename {
        from: String,
        to: String,
    },
    /// Save a file as plain UTF-8.
    Recode {
        file: String,
        from: Coding,
    },
    /// Run a program, which may change the file or folder `changes`.
    Run {
        words: Vec<String>,
        changes: Option<String>,
    },
    RunTcl {
        words: Vec<String>,
        when: When,
    },
    /// Write the require with these arguments.
    Require(String),
    /// Require one of these names instead.
    OtherName(Vec<String>),
    Install(Install),
    /// Run the program with this tclsh.
    OtherShell(String),
}

/// How a file is saved, that Tcl cannot read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coding {
    /// An encoding, by the name that `iconv` knows.
    Named(&'static str),
    /// UTF-8 with a byte-order mark.
    Marked,
}

/// When a Tcl command is to be run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum When {
    /// Once, in a shell of its own. Its last word is the folder that it changes.
    Once,
    BeforeTheRequire,
    BeforeAnyRequire,
}

/// What to install. We download nothing ourselves.
#[derive(Debug, Clone, PartialEq)]
pub enum Install {
    /// Files of Tcl or Tk, of which no copy was found. With no `folder`, the variable is to name one.
    PartOfTcl { part: String, folder: Option<String>, variable: &'static str },
    /// A name with its requirements, and the distribution that has it if we know that.
    Package { wanted: String, part_of: Option<&'static str> },
    /// A package of Debian's, which dpkg may think it has already.
    Debian { package: &'static str, is_listed: bool },
    /// The same package, since a file that a package manager has installed is gone or damaged.
    Again(String),
    /// The package, as it is made for this Tcl and this system.
    Build(String),
    /// A shared library that a binary needs.
    Library(String),
}

impl Fix {
    /// The file or folder that the user would change.
    pub fn changes(&self) -> Option<&str> {
        match self {
            Self::EditLine { at, .. } | Self::RetypeSpaces(at) => at.file.as_deref(),
            Self::AppendLine { file, .. } | Self::Recode { file, .. } => Some(file),
            Self::Rename { from, .. } => Some(from),
            Self::Run { changes, .. } => changes.as_deref(),
            Self::RunTcl { words, when: When::Once } => words.last().map(String::as_str),
            _ => None,
        }
    }
}
