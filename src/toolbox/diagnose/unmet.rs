//! Why a require finds nothing that suits it, whether a user makes it or a package does.

use super::analysis::Analysis;
use super::cause::{Cause, OpenEnded};
use super::finding::Finding;
use crate::resolver::Request;
use crate::text::{TextSet, lossy};
use crate::toolbox::catalog::{Catalog, Place, Subject};
use crate::toolbox::scan::{Action, Certainty, Fact};
use crate::toolbox::simulate::indirect;
use crate::version::{Version, satisfies_any};

/// The particular causes if there are any, and otherwise the plain one. Empty if it can be met.
pub fn why_unmet(analysis: &Analysis, request: &Request) -> Vec<Finding> {
    let (catalog, name) = (analysis.catalog, &request.name);
    let wanted = || lossy(&request.wording());
    let (cause, place) = if let Some(loaded) = catalog.survey.loaded.get(name) {
        match Version::parse(&loaded.version) {
            Ok(have) if !satisfies_any(&have, &request.requirements) => {
                let by = loaded.required_by.as_deref().map(lossy);
                let open_ended = OpenEnded::of(&request.requirements, &have);
                (
                    Cause::AlreadyLoaded {
                        wanted: wanted(),
                        have: have.to_string(),
                        by,
                        open_ended,
                    },
                    Place::default(),
                )
            }
            _ => return Vec::new(),
        }
    } else if catalog.can_satisfy(request) {
        return Vec::new();
    } else if let causes @ [_, ..] = &analysis.hidden.causes(request)[..] {
        return causes.iter().map(|cause| cause.clone().sure(true)).collect();
    } else if let Some(newest) = catalog.winners(name).last() {
        let open_ended = OpenEnded::of(&request.requirements, newest.version());
        (
            Cause::OtherVersions {
                wanted: wanted(),
                installed: catalog.versions(name),
                open_ended,
            },
            catalog.place(newest),
        )
    } else {
        (
            Cause::NotInstalled { wanted: wanted(), near: analysis.speller.nearest(catalog, name) },
            Place::default(),
        )
    };
    vec![Finding::error(cause, place).about(name, None)]
}

pub fn pin_in_the_way(catalog: &Catalog, request: &Request) -> Option<Finding> {
    let (name, pins) = (&request.name, catalog.survey.pins.as_ref()?);
    let pin = pins.versions.get(name)?;
    let suits = satisfies_any(pin, &request.requirements);
    let is_there = catalog.winner(name, pin).is_some() || catalog.survey.loaded.contains_key(name);
    let cause = Cause::Pinned { pin: pin.to_string(), suits };
    (!(suits && is_there))
        .then(|| Finding::error(cause, Place::new(&pins.file, 0)).about(name, None))
}

pub fn dependency(
    catalog: &Catalog,
    subject: Subject,
    fact: &Fact,
    request: &Request,
    why: Finding,
) -> Finding {
    let cause = Cause::Dependency { wanted: lossy(&request.wording()) };
    Finding::error(cause, subject.place_of(catalog, fact)).because(why).about_subject(subject)
}

/// The requires that nothing installed can satisfy, of those that are `asked` about.
pub fn unmet_requires(
    analysis: &Analysis,
    subject: Subject,
    asked: &dyn Fn(&Fact) -> bool,
) -> Vec<Finding> {
    let (catalog, indirect) = (analysis.catalog, &analysis.faults.indirect);
    let (mut findings, mut provided, mut loaded) = (Vec::new(), TextSet::default(), Vec::new());
    // Whether anything may have turned up so far, and how many of `loaded` that accounts for.
    let (mut is_opaque, mut examined) = (false, 0);
    for fact in subject.facts {
        if let Action::Require(request) = &fact.action
            && fact.certainty.is_unconditional()
            && !provided.contains(&request.name)
            && asked(fact)
            && let Some(why) = why_unmet(analysis, request).into_iter().next()
        {
            let is_sure = if let Cause::AlreadyLoaded { .. } = why.cause {
                // A package that the caller happens to have loaded is no fault of the installation.
                !catalog.can_satisfy(request)
            } else {
                let unexamined: &[&[u8]] =
                    &loaded[std::mem::replace(&mut examined, loaded.len())..];
                is_opaque = is_opaque
                    || unexamined.iter().any(|package| indirect.is_opaque(catalog, package));
                !is_opaque
                    && !indirect.names(catalog, &loaded, &request.name)
                    && !why.cause.is_limit()
            };
            let finding = dependency(catalog, subject, fact, request, why);
            findings.push(finding.sure(is_sure && fact.certainty == Certainty::Certain));
        }
        // The survey has been in the folders that a program adds.
        let is_surveyed =
            subject.copy.is_none() && matches!(&fact.action, Action::Path(it) if it.is_followed());
        is_opaque |= indirect::is_opaque(fact) && !is_surveyed;
        provided.extend(indirect::provided_name(fact).map(<[u8]>::to_vec));
        loaded.extend(indirect::required(catalog, fact));
    }
    findings
}
