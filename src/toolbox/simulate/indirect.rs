//! Whether loading some packages may bring another along that no index offers.

use std::cell::RefCell;

use super::walk::{breadth_first, facts_of};
use crate::text::{TextMap, TextSet};
use crate::toolbox::catalog::Catalog;
use crate::toolbox::scan::{Action, Certainty, Fact, Verb};

/// Each package is read once, however many ask, so that a long chain takes linear time.
#[derive(Default)]
pub struct IndirectProvides {
    /// For each name met, whether it or anything below it does what we cannot see.
    is_opaque: RefCell<TextMap<bool>>,
    /// What those packages provide or offer besides themselves.
    extras: RefCell<TextSet>,
}

/// Whether any package at all may turn up through this.
pub fn is_opaque(fact: &Fact) -> bool {
    match &fact.action {
        Action::Computed { verb: Verb::Require, .. } => fact.certainty != Certainty::Deferred,
        Action::Computed { verb: Verb::Provide, name, .. } => name.is_none(),
        Action::Computed { .. } | Action::Path(_) | Action::Load(_) => true,
        other => other.may_source_unseen(),
    }
}

/// The package that this provides or offers.
pub fn provided_name(fact: &Fact) -> Option<&[u8]> {
    match &fact.action {
        Action::Provide { name, .. }
        | Action::Offer { name, .. }
        | Action::Computed { verb: Verb::Provide, name: Some(name), .. } => Some(name),
        _ => None,
    }
}

/// The package that this may load.
pub fn required<'f>(catalog: &Catalog, fact: &'f Fact) -> Option<&'f [u8]> {
    match &fact.action {
        Action::Require(it) if !catalog.survey.loaded.contains_key(&it.name) => Some(&it.name),
        _ => None,
    }
}

impl IndirectProvides {
    /// Whether anything at all may turn up when `name` is loaded.
    pub fn is_opaque(&self, catalog: &Catalog, name: &[u8]) -> bool {
        let mut is_opaque_name = self.is_opaque.borrow_mut();
        let (mut opaque, mut users) = (Vec::new(), TextMap::<Vec<&[u8]>>::default());
        breadth_first([name], |package| {
            if let Some(&known) = is_opaque_name.get(package) {
                opaque.extend(known.then_some(package));
                return Vec::new();
            }
            is_opaque_name.insert(package.to_vec(), false);
            let mut next = Vec::new();
            for fact in facts_of(catalog, package) {
                opaque.extend(is_opaque(fact).then_some(package));
                let extra = provided_name(fact).filter(|other| *other != package);
                self.extras.borrow_mut().extend(extra.map(<[u8]>::to_vec));
                if let Some(other) = required(catalog, fact) {
                    users.entry(other.to_vec()).or_default().push(package);
                    next.push(other);
                }
            }
            next
        });
        while let Some(package) = opaque.pop() {
            is_opaque_name.insert(package.to_vec(), true);
            opaque.extend(users.remove(package).unwrap_or_default());
        }
        is_opaque_name[name]
    }

    /// Whether something below `loaded` names `wanted` as provided or offered. `is_opaque` must
    /// have been asked of each.
    pub fn names(&self, catalog: &Catalog, loaded: &[&[u8]], wanted: &[u8]) -> bool {
        if !self.extras.borrow().contains(wanted) {
            return false;
        }
        let mut is_named = false;
        breadth_first(loaded.iter().copied(), |package| {
            let facts = || facts_of(catalog, package).filter(move |_| package != wanted);
            is_named |= facts().any(|fact| provided_name(fact) == Some(wanted));
            facts().filter_map(|fact| required(catalog, fact)).collect::<Vec<_>>()
        });
        is_named
    }

    /// Whether the packages that `facts` require may supply `wanted`, for all we know.
    pub fn may_come_with(&self, catalog: &Catalog, facts: &[Fact], wanted: &[u8]) -> bool {
        let loaded: Vec<_> = facts.iter().filter_map(|fact| required(catalog, fact)).collect();
        let is_computed = |fact: &Fact| {
            matches!(fact.action, Action::Computed { verb: Verb::Require, .. }) && is_opaque(fact)
        };
        facts.iter().any(is_computed)
            || loaded.iter().any(|name| self.is_opaque(catalog, name))
            || self.names(catalog, &loaded, wanted)
    }
}
