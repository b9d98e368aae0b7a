//! What an evaluation holds. The other files of this folder give it its methods.

use std::rc::Rc;

use bumpalo::Bump;

use super::scopes::Variables;
use super::transcript::Transcript;
use crate::discovery::cache::SearchFiles;
use crate::discovery::environment::Environment;
use crate::discovery::vocabulary::Definition;
use crate::text::{Text, TextSet};

/// How far the evaluation of a file has come.
pub enum Progress {
    Finished,
    /// The script sources a file that needs the host, and goes on with `rest`.
    Paused {
        sourced: Text,
        rest: Text,
    },
}

/// What to do with a `source` that is a command of the file itself, not of a body within it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SourceMode {
    Inline,
    PauseIfNeeded,
    Skip,
}

/// What a command costs against the work limit, beyond its values.
pub(super) const COMMAND_COST: usize = 512;

/// What opening a file costs against the work limit.
pub(super) const FILE_COST: usize = 4096;

pub(super) fn boolean(value: bool) -> &'static [u8] {
    if value { b"1" } else { b"0" }
}

/// Evaluates the indexes of one search.
pub struct Evaluator<'h> {
    pub(super) host: &'h dyn Environment,
    pub files: SearchFiles<'h>,
    pub transcript: Transcript,
    /// Arenas that are not in use. Each holds the syntax and the values of one command of the file,
    /// or of a whole file that it sources.
    pub(super) spare_arenas: Vec<Bump>,
    /// What the arenas of the files that source the present one hold.
    pub(super) outer_arena_bytes: usize,
    pub(super) variables: Variables,

    pub(super) definitions: Vec<Definition>,

    /// The entries that a `tclIndex` sets, while one is being evaluated.
    pub(super) auto_index: Option<Vec<(Text, Text)>>,
    /// Whether the index that the look-ahead is evaluating has had a file read ahead.
    pub(super) has_prefetched: bool,
    /// Whether `break` and `continue` would stay within a loop of the file.
    pub(super) is_in_loop: bool,
    /// The address and first words of each command that needed Tcl, innermost first.
    pub(super) unsupported: Vec<(usize, Text)>,
    /// Full names that the host has no command for, as far as this transaction has asked.
    pub(super) absent_commands: TextSet,
    /// What `lappend` made last, which is in Tcl's own form already.
    pub(super) last_list: Text,
    /// The requirements of the version guards that Tcl has passed since a script last ran.
    pub(super) passed_guards: Vec<Text>,
    /// Whether the present index has made sure that a folder is on `auto_path`.
    pub(super) has_extended_path: bool,
    /// What `info script` gives.
    pub(super) file: Option<Rc<[u8]>>,
    pub(super) depth: usize,
    pub(super) work: usize,
}

impl<'h> Evaluator<'h> {
    pub fn new(host: &'h dyn Environment) -> Self {
        Self {
            host,
            files: SearchFiles::new(host),
            transcript: Transcript::default(),
            spare_arenas: Vec::new(),
            outer_arena_bytes: 0,
            variables: Variables::default(),

            definitions: Vec::new(),

            auto_index: None,
            has_prefetched: false,
            is_in_loop: false,
            unsupported: Vec::new(),
            absent_commands: TextSet::default(),
            last_list: Text::new(),
            passed_guards: Vec::new(),
            has_extended_path: false,
            file: None,
            depth: 0,
            work: 0,
        }
    }
}

/// Values live in the arena or in the script, so nothing is freed one by one.
pub(super) struct Run<'a, 'h> {
    pub(super) state: &'a mut Evaluator<'h>,
    pub(super) arena: &'a Bump,
}
