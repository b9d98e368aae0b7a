//! Places and the kinds of copy.

use std::fmt;

use crate::toolbox::catalog::{CopyKind, Place};

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.file.as_deref().unwrap_or("the program"))?;
        self.line.map_or(Ok(()), |line| write!(formatter, ":{line}"))
    }
}

pub fn kind_name(kind: CopyKind) -> &'static str {
    match kind {
        CopyKind::Index => "index",
        CopyKind::Module => "module",
        CopyKind::Program => "program",
    }
}
