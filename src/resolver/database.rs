//! What is available, and what is being loaded. What is provided lives with the host, because
//! in Tcl binary extensions write it there.

use std::cell::RefCell;
use std::rc::Rc;

use super::available::Available;
use super::batch::Batch;
use super::versions::Versions;
use super::{Dialect, Offer};
use crate::text::{Text, TextMap};
use crate::version::{Requirement, Version, satisfies_any};

/// What `package prefer` sets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Preference {
    Latest,
    #[default]
    Stable,
}

/// The versions that a lock file fixes.
#[derive(Clone)]
pub struct Pins {
    pub file: Text,
    pub versions: TextMap<Version<'static>>,
}

/// The offers of one interpreter or handle, and the settings by which a require chooses.
#[derive(Default)]
pub struct Database {
    /// A question unpacks the offers that it is about.
    available: RefCell<Available>,
    /// The version that each package in the middle of its load is expected to provide.
    pub(super) loading: TextMap<Version<'static>>,
    /// Changes whenever a name or a version comes or goes.
    generation: u64,
    preference: Preference,
    pub dialect: Dialect,
    pub pins: Option<Pins>,
    /// When set, gets every registration, those that a later one replaces too.
    pub journal: Option<Vec<Rc<Offer>>>,
}

impl Database {
    /// Registers an offer. An equal version keeps its place and its spelling.
    ///
    /// Returns what was displaced. Drop it after the borrow of the database has ended: a
    /// callback's destructor is foreign code.
    #[must_use]
    pub fn offer(&mut self, offer: Rc<Offer>) -> Option<Rc<Offer>> {
        if let Some(journal) = &mut self.journal {
            journal.push(Rc::clone(&offer));
        }
        let displaced = self.available.get_mut().insert(offer);
        self.generation += u64::from(displaced.is_none());
        displaced
    }

    /// Registers each offer of a batch in turn, and returns what [`Self::offer`] would.
    #[must_use]
    pub fn offer_batch(&mut self, batch: &Rc<Batch>) -> Vec<Rc<Offer>> {
        if let Some(journal) = &mut self.journal {
            journal.extend(batch.offers());
        }
        self.generation += 1;
        self.available.get_mut().insert_batch(batch)
    }

    /// Whether offering this would change nothing, as when a later search sources an index again.
    pub fn already_has(
        &self,
        name: &[u8],
        version: &Version,
        script: &[u8],
        origin: Option<&[u8]>,
    ) -> bool {
        let is_same = |offer: Rc<Offer>| {
            *offer.script == *script
                && offer.callback.is_none()
                && !offer.is_cached
                && offer.origin.as_deref() == origin
        };
        self.journal.is_none() && self.find(name, version).is_some_and(is_same)
    }

    /// Returns the offers, to be dropped as for [`Self::offer`].
    #[must_use]
    pub fn forget(&mut self, name: &[u8]) -> Option<impl Sized + use<>> {
        self.end_loading(name);
        self.available.get_mut().remove(name).inspect(|_| self.generation += 1)
    }

    /// Takes back the offers that the cache gave for files below this folder, and returns them as for [`Self::offer`].
    #[must_use]
    pub fn withdraw(&mut self, folder: &[u8]) -> impl Sized + use<> {
        let is_theirs = |offer: &Rc<Offer>| {
            offer.is_cached
                && offer.origin.as_ref().is_some_and(|origin| origin.starts_with(folder))
        };
        let touched = self
            .available
            .get_mut()
            .all()
            .extract_if(|_, versions| versions.offers().iter().any(is_theirs));
        let touched: Vec<Versions> = touched.map(|(_, versions)| versions).collect();
        for offer in touched.iter().flat_map(Versions::offers).filter(|offer| !is_theirs(offer)) {
            drop(self.offer(Rc::clone(offer)));
        }
        self.generation += 1;
        touched
    }

    /// Once a package is provided, to require it is no cycle.
    pub fn end_loading(&mut self, name: &[u8]) {
        if !self.loading.is_empty() {
            self.loading.remove(name);
        }
    }

    pub fn offers(&self, name: &[u8]) -> Vec<Rc<Offer>> {
        self.available.borrow_mut().versions(name).map_or(&[][..], Versions::offers).to_vec()
    }

    pub fn find(&self, name: &[u8], version: &Version) -> Option<Rc<Offer>> {
        self.available.borrow_mut().versions(name)?.find(version).cloned()
    }

    /// The names that have an offer.
    pub fn names(&self) -> Vec<Rc<[u8]>> {
        self.available.borrow_mut().all().keys().cloned().collect()
    }

    pub fn generation(&self) -> u64 {
        self.generation
    }

    pub fn preference(&self) -> Preference {
        self.preference
    }

    /// There is no way back from `latest`.
    pub fn prefer(&mut self, preference: Preference) {
        if preference == Preference::Latest {
            self.preference = preference;
        }
    }
}

/// The candidate that a require takes: the highest acceptable one, stable ones first if preferred.
pub fn select<'c, T>(
    candidates: impl IntoIterator<Item = &'c T>,
    version_of: impl Fn(&'c T) -> &'c Version<'static>,
    requirements: &[Requirement],
    preference: Preference,
) -> Option<&'c T> {
    let acceptable = |each: &&'c T| satisfies_any(version_of(each), requirements);
    candidates.into_iter().filter(acceptable).max_by_key(|each| {
        let version = version_of(each);
        (preference == Preference::Stable && version.is_stable(), version)
    })
}
