//! A place as `FILE:LINE`.

use std::fmt;

use crate::toolbox::catalog::Place;

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.file.as_deref().unwrap_or("the program"))?;
        self.line.map_or(Ok(()), |line| write!(formatter, ":{line}"))
    }
}
