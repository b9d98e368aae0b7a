//! What the host knows of an installation.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::events::SearchLog;
use crate::resolver::{Fault, Offer, Pins, Preference};
use crate::text::Text;
use crate::toolbox::scan::Workspace;

/// The Tcl that a tool answers for.
pub trait Surveyor: Workspace {
    /// Runs a real search, and leaves the caller's own state as it is.
    fn survey(&self, extra: &ExtraFolders) -> Result<Survey, Fault>;
}

/// Folders to search before the caller's own.
#[derive(Default)]
pub struct ExtraFolders {
    pub search_path: Vec<Text>,
    pub module_path: Vec<Text>,
}

/// The result of one search, with the state of the interpreter that it was made for.
#[derive(Default)]
pub struct Survey {
    pub search: SearchLog,
    pub module_path: Vec<Text>,
    /// Whether the load script of a module names its encoding.
    pub modules_name_encoding: bool,
    /// Indexes that the cache in use has otherwise than the disk: new, edited or gone.
    pub stale_in_cache: Vec<Text>,
    /// The value of TCLLIBPATH.
    pub library_path: Option<Text>,
    /// The caller's own state, which decides whether it would search at all.
    pub loaded: BTreeMap<Text, Loaded>,
    pub known: Vec<Rc<Offer>>,
    pub preference: Preference,
    pub pins: Option<Pins>,
    /// The unknown handler, if it is not the stock one.
    pub custom_handler: Option<Text>,
    pub asker: Asker,
}

/// The program that makes the require, where there is one.
#[derive(Clone, Default)]
pub struct Asker {
    /// Its script and its executable, by the names that they were started with.
    pub starters: Vec<Text>,
    /// The folders that it has on its paths, besides Tcl's own.
    pub search_path: Vec<Text>,
    pub module_path: Vec<Text>,
    /// The TCLLIBPATH that it was started with, if it has run.
    pub library_path: Option<Text>,
}

/// A package that the caller already has.
pub struct Loaded {
    pub version: Text,
    /// A package or a script file.
    pub required_by: Option<Text>,
}
