//! What an evaluation may ask of the interpreter, or of whatever stands in for one.

use std::cell::RefCell;

use super::cache::Memory;
use super::files::{HostFiles, NoMounts};
use super::vocabulary::{Definition, Encodings, Variable};
use crate::resolver::Registry;
use crate::text::Text;

/// Questions that change nothing, and the variables of the search's frame.
pub trait Environment: Registry {
    /// `None` while Rust cannot stand in for Tcl, as when `source` has been replaced.
    fn encodings(&self) -> Option<Encodings>;

    fn memory(&self) -> &RefCell<Memory>;

    fn variable(&self, name: &[u8]) -> Variable;

    fn set_variable(&self, name: &[u8], value: Option<&[u8]>);

    /// The result of a command without side effects, such as `info patchlevel`.
    fn query(&self, words: &[&[u8]]) -> Option<Text>;

    fn files(&self) -> &dyn HostFiles {
        &NoMounts
    }

    /// Whether this global ensemble has just one subcommand that begins so, and takes prefixes.
    fn is_unique_prefix(&self, _ensemble: &[u8], _word: &[u8]) -> bool {
        true
    }

    /// Whether it is sure that to make this would neither fail nor run a script.
    fn accepts(&self, _definition: &Definition) -> bool {
        false
    }

    /// Makes what it has accepted.
    fn define(&self, _definition: &Definition) {}

    /// Whether a command that is not in this namespace is looked for in the global one next.
    fn falls_back_to_global(&self, _namespace: &[u8]) -> bool {
        false
    }

    /// Whether to call the command of this full name would run this procedure, and nothing else.
    fn has_procedure(&self, _name: &[u8], _parameters: &[u8], _body: &[u8]) -> bool {
        false
    }
}
