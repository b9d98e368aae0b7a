//! The ways in which a library procedure differs between releases, where Rust has to follow.
//!
//! A version number does not tell, because distributions patch the library. So they are read from
//! the text of a procedure that has been recognized.

use crate::os::IS_WINDOWS;
use crate::text::contains;

/// The command by which a procedure has a file sourced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SourceCommand {
    Plain,
    Utf8,
    /// A procedure that keeps the file out of `package files`.
    Helper,
}

impl SourceCommand {
    pub const ALL: [Self; 3] = [Self::Helper, Self::Utf8, Self::Plain];

    pub fn words(self) -> &'static str {
        match self {
            Self::Plain => "source",
            Self::Utf8 => "source -encoding utf-8",
            Self::Helper => "::tcl::Pkg::source",
        }
    }
}

/// What one release's text of a procedure does, where others do something else.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Variant {
    pub source_command: SourceCommand,
    /// It reads or writes its files as UTF-8, whatever the system's encoding.
    pub names_utf8: bool,
    /// A Ctrl-Z ends a file that it reads.
    pub stops_at_eof_char: bool,
    /// The lines that it writes end with a carriage return too.
    pub writes_returns: bool,
    /// `tclPkgUnknown` keeps quiet about an index whose error has [`Self::CONFLICT_CODE`].
    pub hides_conflict_code: bool,
    /// The same for an error whose message holds [`Self::CONFLICT_MESSAGE`].
    pub hides_conflict_message: bool,
    /// `auto_load` tries the name as given, even if that is among the qualified ones.
    pub repeats_name: bool,
    /// `auto_reset` forgets what `auto_execok` has found.
    pub forgets_programs: bool,
    /// The subcommand of `namespace` that runs an entry of `auto_index`.
    pub entry_subcommand: &'static str,
}

impl Variant {
    pub const CONFLICT_CODE: &str = "TCL PACKAGE VERSIONCONFLICT";
    pub const CONFLICT_MESSAGE: &str = "version conflict for package";

    /// For each field below, the words of the lines that bear on it. A release may make one change
    /// in several of those lines, and a field tells of them all. So a body is recognized only if it
    /// has them all as some release has.
    pub(super) const FEATURES: [&[&str]; 7] = [
        &["source", "-encoding"],
        &["-eofchar", "-translation"],
        &[Self::CONFLICT_CODE],
        &[Self::CONFLICT_MESSAGE],
        &["$cmd ni ", "lappend nameList"],
        &["namespace inscope ::", "namespace eval ::"],
        &["global auto_execs", "unset -nocomplain auto_"],
    ];

    pub(super) fn of(code: &[u8]) -> Self {
        let has = |words: &str| contains(code, words);
        let is_used = |command: &SourceCommand| has(command.words().trim_start_matches(':'));
        Self {
            source_command: (SourceCommand::ALL.into_iter().find(is_used))
                .unwrap_or(SourceCommand::Plain),
            names_utf8: has("-encoding utf-8"),
            stops_at_eof_char: has("-eofchar") || IS_WINDOWS,
            writes_returns: IS_WINDOWS && !has("-translation lf"),
            hides_conflict_code: has(Self::CONFLICT_CODE),
            hides_conflict_message: has(Self::CONFLICT_MESSAGE),
            repeats_name: !has("$cmd ni "),
            forgets_programs: has("auto_execs"),
            entry_subcommand: if has("namespace inscope ::") { "inscope" } else { "eval" },
        }
    }
}
