//! Results of `package` that are kept from one call to the next.

use std::cell::RefCell;

use crate::tcl::ffi::{Obj, words};
use crate::version::{Version, satisfies_written};

/// Each spares an allocation.
pub struct ResultCache {
    /// -1, 0 and 1.
    pub numbers: [Obj; 3],
    pub preferences: [Obj; 2],
    /// The generation of the database, and the names that then had an offer.
    pub names: RefCell<(u64, Vec<Obj>)>,
    /// Likewise the last name whose versions were asked for, and those.
    pub versions: RefCell<(u64, Obj, Obj)>,
    /// The last version that satisfied a single requirement, and that requirement.
    suited: RefCell<Option<[Obj; 2]>>,
}

impl Default for ResultCache {
    fn default() -> Self {
        Self {
            numbers: [-1, 0, 1].map(Obj::integer),
            preferences: words!["stable", "latest"],
            names: RefCell::default(),
            versions: RefCell::new((0, Obj::new(""), Obj::new(""))),
            suited: RefCell::default(),
        }
    }
}

impl ResultCache {
    /// False for what is malformed, too.
    pub fn suits(&self, have: &Obj, requirements: &[Obj]) -> bool {
        let mut suited = self.suited.borrow_mut();
        if let (Some([version, accepted]), [wanted]) = (&*suited, requirements)
            && (version.bytes(), accepted.bytes()) == (have.bytes(), wanted.bytes())
        {
            return true;
        }
        let suits = Version::parse(have.bytes())
            .is_ok_and(|have| satisfies_written(&have, requirements).unwrap_or(false));
        if let (true, [wanted]) = (suits, requirements) {
            *suited = Some([have.clone(), wanted.clone()]);
        }
        suits
    }
}
