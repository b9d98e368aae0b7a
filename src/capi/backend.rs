//! What stands behind a handle: a database of its own, or an interpreter's.
#![forbid(unsafe_code)]

use std::rc::Rc;

use libc::c_void;

use crate::resolver::{Fault, Outcome, Preference, Registry, Request};
use crate::text::Text;

/// Gets a name and requirements.
pub type UnknownFn = Rc<dyn Fn(&[u8], &[Text]) -> Result<Outcome, Fault>>;
/// Gets a script, and the name and version that it should provide if it is a load script.
pub type ScriptFn = Rc<dyn Fn(&[u8], Option<(&[u8], &[u8])>) -> Result<Outcome, Fault>>;

/// An unknown handler, as a C caller gives it.
#[derive(Clone)]
pub enum Unknown {
    /// An empty one is no handler.
    Script(Text),
    Function(UnknownFn),
}

/// What stands behind a C handle: an interpreter, or a host without Tcl.
pub trait Backend: Registry {
    fn provide(&self, name: &[u8], version: &[u8], data: *const c_void) -> Result<(), Fault>;
    fn package_data(&self, name: &[u8]) -> *mut c_void;
    /// The file that an offer made now comes from.
    fn current_origin(&self) -> Option<Rc<[u8]>>;
    fn require(&self, request: &Request) -> Result<(), Fault>;
    fn forget(&self, name: &[u8]);
    fn provided_names(&self) -> Vec<Text>;
    fn prefer(&self, preference: Preference);

    fn unknown_script(&self) -> Text;
    fn set_unknown(&self, handler: Unknown);
    /// What the stock unknown handler does.
    fn search(&self, request: &Request) -> Result<(), Fault>;
    fn set_script_runner(&self, runner: Option<ScriptFn>) -> Result<(), Fault>;
    /// Files and reasons in turn.
    fn skipped(&self) -> Vec<Text>;

    fn search_path(&self) -> Result<Vec<Text>, Fault>;
    fn set_search_path(&self, folders: Vec<Text>) -> Result<(), Fault>;
    fn module_path(&self) -> Result<Vec<Text>, Fault>;
    fn add_module_paths(&self, folders: &[Text]) -> Result<(), Fault>;
    fn add_module_roots(&self, roots: &[Text]) -> Result<(), Fault>;
    fn remove_module_path(&self, folder: &[u8]) -> Result<(), Fault>;
    fn set_cache(&self, folder: &[u8]) -> Result<(), Fault>;
    /// An empty name ends the lock.
    fn set_lock(&self, file: &[u8]) -> Result<(), Fault>;
    fn use_default_paths(&self) -> Result<(), Fault>;
}
