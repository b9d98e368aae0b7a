//! What an evaluation holds. The other files of this folder give it its methods.

use std::rc::Rc;

use bumpalo::Bump;

use super::frame::Variables;
use crate::discovery::decline::Decline;
use crate::discovery::host::{Definition, Environment};
use crate::discovery::reading::Reading;
use crate::resolver::Offer;
use crate::script::SyntaxError;
use crate::text::{Text, TextSet};

pub(super) type Evaluated<T> = Result<T, Stop>;

pub(super) enum Stop {
    Return(Text),
    Decline(Decline),
}

pub(super) const UNKNOWN: Stop = Stop::Decline(Decline::NeedsTcl);

impl From<Decline> for Stop {
    fn from(why: Decline) -> Self {
        Self::Decline(why)
    }
}

impl From<SyntaxError> for Stop {
    fn from(error: SyntaxError) -> Self {
        Self::Decline(error.into())
    }
}

impl From<Stop> for Decline {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Decline(why) => why,
            Stop::Return(_) => Self::NeedsTcl,
        }
    }
}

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
pub(super) enum Sourcing {
    Inline,
    PauseIfNeeded,
    Skip,
}

/// What a command costs against the work limit, beyond its values.
pub(super) const COMMAND_COST: usize = 512;

pub(super) fn boolean(value: bool) -> &'static [u8] {
    if value { b"1" } else { b"0" }
}

pub(super) struct Recording {
    /// Where in `steps` the file begins, and where its latest run of questions does.
    pub(super) start: usize,
    pub(super) questions: usize,
    /// How many scopes were open when it began.
    pub(super) outer_scopes: usize,
    /// Its offers up to the last `source`, and where in `offers` the later ones begin.
    pub(super) offers: Vec<Rc<Offer>>,
    pub(super) next_offer: usize,
    /// Whether its latest command has one. A replay has none, and may stand for a `source`.
    pub(super) has_result: bool,
}

pub struct Evaluator<'h> {
    pub(super) host: &'h dyn Environment,
    pub reading: Reading<'h>,
    /// Holds the syntax and the values of one command of the file.
    pub(super) arena: Bump,
    pub(super) variables: Variables,
    pub(super) offers: Vec<Rc<Offer>>,
    pub(super) definitions: Vec<Definition>,
    pub(super) evaluated: Vec<Rc<[u8]>>,
    /// The entries that a `tclIndex` sets, while one is being evaluated.
    pub(super) auto_index: Option<Vec<(Text, Text)>>,
    /// Of the innermost file. `None` once that has done what cannot be replayed.
    pub(super) recording: Option<Recording>,
    /// Those of each file that is being recorded, the innermost last.
    pub(super) steps: Text,
    /// While a file is evaluated only to learn what it sources: whether a wish has been made.
    pub(super) wished: Option<bool>,
    /// The address and first words of each command that was declined, innermost first.
    pub(super) declined: Vec<(usize, Text)>,
    /// Full names that the host has no command for, as far as this transaction has asked.
    pub(super) absent_commands: TextSet,
    /// What `lappend` made last, which is in Tcl's own form already.
    pub(super) last_list: Text,
    /// What `info script` gives.
    pub(super) file: Option<Rc<[u8]>>,
    pub(super) depth: usize,
    pub(super) work: usize,
}

impl<'h> Evaluator<'h> {
    pub fn new(host: &'h dyn Environment) -> Self {
        Self {
            host,
            reading: Reading::new(host),
            arena: Bump::new(),
            variables: Variables::default(),
            offers: Vec::new(),
            definitions: Vec::new(),
            evaluated: Vec::new(),
            auto_index: None,
            recording: None,
            steps: Text::new(),
            wished: None,
            declined: Vec::new(),
            absent_commands: TextSet::default(),
            last_list: Text::new(),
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
