//! An [`Environment`] with no interpreter and no disk, for the unit tests and the fuzzers.

use std::cell::RefCell;

use super::cache::Memory;
use super::environment::Environment;
use super::files::{FileSystem, HostFiles};
use super::vocabulary::{Definition, Encodings, Variable};
use crate::resolver::{Database, Registry};
use crate::text::Text;

/// Tcl 8.6.13, with one global variable.
#[derive(Default)]
pub struct FakeTcl {
    database: RefCell<Database>,
    memory: RefCell<Memory>,
    pub global: RefCell<Text>,
    pub defined: RefCell<Vec<Definition>>,
}

impl Registry for FakeTcl {
    fn database(&self) -> &RefCell<Database> {
        &self.database
    }

    fn provided(&self, name: &[u8]) -> Option<Text> {
        (name == b"Tcl").then(|| "8.6.13".into())
    }
}

impl Environment for FakeTcl {
    fn encodings(&self) -> Option<Encodings> {
        Some(Encodings::UTF8)
    }

    fn memory(&self) -> &RefCell<Memory> {
        &self.memory
    }

    fn variable(&self, name: &[u8]) -> Variable {
        if name == b"::g" {
            Variable::Scalar(self.global.borrow().clone())
        } else {
            Variable::Unset
        }
    }

    fn set_variable(&self, _: &[u8], _: Option<&[u8]>) {}

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        Some(if words == [b"::pwd"] { "/here" } else { "" }.into())
    }

    fn files(&self) -> &dyn HostFiles {
        self
    }

    fn accepts(&self, _: &Definition) -> bool {
        true
    }

    fn define(&self, definition: &Definition) {
        self.defined.borrow_mut().push(definition.clone());
    }

    fn falls_back_to_global(&self, _: &[u8]) -> bool {
        true
    }
}

/// So that no script reaches the disk.
impl HostFiles for FakeTcl {
    fn file_system(&self, _: &[u8]) -> FileSystem {
        FileSystem::Scripted
    }
}
