//! What is loaded or run: a copy of a package, or a program.

use super::packages::{Candidate, Catalog};
use super::place::Place;
use crate::text::lossy;
use crate::toolbox::scan::Statement;

/// A package or a program, with what its files say.
#[derive(Clone, Copy)]
pub struct Subject<'c> {
    /// `None` for a program.
    pub copy: Option<&'c Candidate>,
    pub name: &'c [u8],
    pub statements: &'c [Statement],
}

impl<'c> Subject<'c> {
    pub fn of(catalog: &Catalog, copy: &'c Candidate) -> Self {
        Self { copy: Some(copy), name: copy.name(), statements: catalog.statements(copy) }
    }

    pub fn title(&self) -> String {
        self.copy.map_or_else(|| lossy(self.name), Candidate::title)
    }

    /// The place of one of its statements. That of a load script is the index.
    pub fn place_of(&self, catalog: &Catalog, statement: &Statement) -> Place {
        Place::of(&statement.at).or_else(|| Some(catalog.place(self.copy?))).unwrap_or_default()
    }
}
