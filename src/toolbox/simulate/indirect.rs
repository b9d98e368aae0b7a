//! Whether loading some packages may bring another along that no index offers.

use std::cell::RefCell;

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
        Action::Computed { verb: Verb::Require, .. } => fact.certainty < Certainty::Deferred,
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

fn facts_of<'c>(catalog: &'c Catalog, name: &[u8]) -> impl Iterator<Item = &'c Fact> + use<'c> {
    catalog.copies(name).iter().flat_map(|copy| catalog.facts(copy))
}

impl IndirectProvides {
    /// Whether anything at all may turn up when `name` is loaded.
    pub fn is_opaque(&self, catalog: &Catalog, name: &[u8]) -> bool {
        let mut is_opaque_name = self.is_opaque.borrow_mut();
        let (mut pending, mut opaque) = (vec![name], Vec::new());
        let mut users = TextMap::<Vec<&[u8]>>::default();
        while let Some(package) = pending.pop() {
            if let Some(&known) = is_opaque_name.get(package) {
                opaque.extend(known.then_some(package));
                continue;
            }
            is_opaque_name.insert(package.to_vec(), false);
            for fact in facts_of(catalog, package) {
                opaque.extend(is_opaque(fact).then_some(package));
                let extra = provided_name(fact).filter(|it| *it != package);
                self.extras.borrow_mut().extend(extra.map(<[u8]>::to_vec));
                if let Some(other) = required(catalog, fact) {
                    users.entry(other.to_vec()).or_default().push(package);
                    pending.push(other);
                }
            }
        }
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
        let (mut seen, mut pending) = (TextSet::default(), loaded.to_vec());
        while let Some(package) = pending.pop() {
            if package != wanted && seen.insert(package.to_vec()) {
                if facts_of(catalog, package).any(|fact| provided_name(fact) == Some(wanted)) {
                    return true;
                }
                pending.extend(facts_of(catalog, package).filter_map(|it| required(catalog, it)));
            }
        }
        false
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
