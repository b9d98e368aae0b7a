//! Places and the kinds of copy.

use std::fmt;

use crate::toolbox::inspect::{Kind, Place};

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.file.as_deref().unwrap_or("the program"))?;
        self.line.map_or(Ok(()), |line| write!(formatter, ":{line}"))
    }
}

pub fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Index => "index",
        Kind::Module => "module",
        Kind::Program => "program",
    }
}
