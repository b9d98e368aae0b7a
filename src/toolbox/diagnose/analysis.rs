//! One question about one installation, with all that has been worked out for it so far.

use super::faults::Faults;
use super::hidden::HiddenPackages;
use super::spelling::Speller;
use crate::toolbox::catalog::Catalog;
use crate::toolbox::simulate::{Overrides, Program, Simulation};

/// A catalog, and the checks that keep their results for as long as one report takes.
pub struct Analysis<'c> {
    pub catalog: &'c Catalog<'c>,
    pub faults: Faults<'c>,
    pub(super) hidden: HiddenPackages<'c>,
    pub(super) speller: Speller,
}

impl<'c> Analysis<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            faults: Faults::new(catalog),
            hidden: HiddenPackages::new(catalog),
            speller: Speller::default(),
        }
    }

    pub fn simulate(&self, program: &'c Program, overrides: &Overrides) -> Simulation<'c> {
        Simulation::run(self.catalog, program, overrides, &|copy| {
            self.faults.first_error(copy).is_some()
        })
    }
}
