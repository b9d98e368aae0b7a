//! What `bundle` is asked for.

use crate::text::Text;

/// The arguments of one `bundle` command.
pub struct BundleJob {
    pub script: Text,
    pub folder: Text,
    pub added: Vec<Text>,
    pub included: Vec<Text>,
    pub excluded: Vec<Text>,
    pub lock: Option<Text>,
    pub form: Form,
    /// The program's arguments, if it is to be run.
    pub run: Option<Vec<Text>>,
}

/// How much of Tcl a bundle has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Plain,
    WithTcl,
    OneFile,
}

impl Form {
    pub fn has_tcl(self) -> bool {
        self != Self::Plain
    }
}
