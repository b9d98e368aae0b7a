//! Why each copy of a package but one is not chosen.

use super::cause::{Cause, Precedence, Reason};
use super::finding::Finding;
use super::quoting::files_named_by;
use crate::discovery::path::dirname;
use crate::resolver::Request;
use crate::text::lossy;
use crate::toolbox::catalog::{Candidate, Catalog, CopyKind};
use crate::toolbox::simulate::Selector;
use crate::version::satisfies_any;

/// What a require would take in the caller's interpreter.
pub struct Choice<'c> {
    catalog: &'c Catalog<'c>,
    request: &'c Request,
    selector: Selector<'c>,
    /// `None` too if the package is already loaded.
    pub chosen: Option<&'c Candidate>,
}

impl<'c> Choice<'c> {
    pub fn new(catalog: &'c Catalog, request: &'c Request) -> Self {
        let mut selector = Selector::new(catalog);
        let chosen =
            selector.select(request).filter(|_| !catalog.survey.loaded.contains_key(&request.name));
        Self { catalog, request, selector, chosen }
    }

    /// Warns of the copies that Tcl passes over where a user would not expect it.
    pub fn surprises(&self) -> Vec<Finding> {
        let Some(chosen) = self.chosen else { return Vec::new() };
        let finding = |copy: &Candidate| {
            let reason = self.why_not(copy);
            let is_surprise = match reason {
                Reason::Duplicate { .. } => !self.load_the_same(chosen, copy),
                Reason::Unstable { .. }
                | Reason::ModuleSuffices { .. }
                | Reason::KnownSuffices { .. } => true,
                _ => false,
            };
            let place = is_surprise.then(|| self.catalog.place(copy))?;
            Some(
                Finding::warning(Cause::PassedOver(reason), place)
                    .about(copy.name(), Some(copy.version().as_ref())),
            )
        };
        let copies = self.catalog.copies(&self.request.name).iter();
        copies.filter(|copy| !copy.is(chosen)).filter_map(finding).collect()
    }

    /// Whether two offers lead to the very same files, as a module does that an index names too.
    fn load_the_same(&self, one: &Candidate, other: &Candidate) -> bool {
        if one.offer.script == other.offer.script {
            return true;
        }
        let real = |copy: &Candidate| {
            let files = files_named_by(&copy.offer.script);
            Vec::from_iter(files.iter().map(|file| self.catalog.files.normalize(file)))
        };
        let files = real(one);
        !files.is_empty() && !files.contains(&None) && files == real(other)
    }

    pub fn why_not(&self, copy: &Candidate) -> Reason {
        let survey = self.catalog.survey;
        let request = self.request;
        let version = copy.version();
        if !satisfies_any(version, &request.requirements) {
            let requirements =
                request.requirements.iter().map(|wanted| lossy(&wanted.wording())).collect();
            return Reason::Unsuitable { requirements };
        }
        if let Some(loaded) = survey.loaded.get(&request.name) {
            return Reason::Loaded { version: lossy(&loaded.version) };
        }
        let pin = survey.pins.as_ref().and_then(|pins| pins.versions.get(&request.name));
        let Some(winner) = self.chosen.filter(|_| pin.is_none_or(|pin| pin == version)) else {
            return Reason::Pinned;
        };
        let chosen = winner.version().to_string();
        if version < winner.version() {
            Reason::Older { chosen }
        } else if version == winner.version() {
            Reason::Duplicate { chosen: self.catalog.place(winner), rule: precedence(winner, copy) }
        } else if self.selector.sees(copy) {
            Reason::Unstable { chosen }
        } else if winner.kind == CopyKind::Module && !winner.known {
            Reason::ModuleSuffices { chosen: winner.title() }
        } else {
            Reason::KnownSuffices { chosen: winner.title() }
        }
    }
}

fn precedence(winner: &Candidate, loser: &Candidate) -> Precedence {
    let root =
        |copy: &Candidate| dirname(dirname(copy.offer.origin.as_deref()?)?).map(<[u8]>::to_vec);
    match (winner.kind, loser.kind) {
        (CopyKind::Module, CopyKind::Module) => Precedence::ModulePath,
        (CopyKind::Module, _) => Precedence::IsModule,
        _ if winner.known => Precedence::Registered,
        (_, CopyKind::Module) => Precedence::ReplacesModule,
        _ if root(winner) == root(loser) => Precedence::FolderOrder,
        _ => Precedence::SearchPath,
    }
}
