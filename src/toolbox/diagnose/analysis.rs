//! One question about one installation, with all that has been worked out for it so far.

use super::advice;
use super::faults::Faults;
use super::finding::Finding;
use super::hidden::HiddenPackages;
use super::spelling::Speller;
use crate::toolbox::catalog::{Catalog, Place};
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

    pub fn simulate<'p>(&self, program: &'p Program, overrides: &Overrides) -> Simulation<'p>
    where
        'c: 'p,
    {
        Simulation::run(self.catalog, program, overrides, &|copy| {
            self.faults.first_error(copy).is_some()
        })
    }

    /// Gives each finding its fix. That reads files, so it is done last, for what is reported.
    pub fn with_fixes(&self, findings: Vec<Finding>) -> Vec<Finding> {
        self.with_fixes_for(findings, None)
    }

    /// `site` is where the require that was asked about is written.
    pub fn with_fixes_for(&self, findings: Vec<Finding>, site: Option<&Place>) -> Vec<Finding> {
        let first = |finding| advice::with_fix(self.catalog, finding, site);
        let all = |finding| advice::with_other_fixes(self.catalog, finding);
        findings.into_iter().map(first).map(all).collect()
    }
}
