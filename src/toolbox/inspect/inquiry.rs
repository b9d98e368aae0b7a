//! One question about one installation, with all that has been worked out for it so far.

use super::catalog::Catalog;
use super::clues::Clues;
use super::faults::Faults;
use super::near::Speller;

pub struct Inquiry<'c> {
    pub catalog: &'c Catalog<'c>,
    pub faults: Faults<'c>,
    pub(super) clues: Clues<'c>,
    pub(super) speller: Speller,
}

impl<'c> Inquiry<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            faults: Faults::new(catalog),
            clues: Clues::new(catalog),
            speller: Speller::default(),
        }
    }
}
