//! Why a require finds nothing that suits it, whether a user makes it or a package does.

use super::analysis::Analysis;
use super::cause::{Cause, OpenEnded};
use super::elsewhere;
use super::finding::{DoubtfulLine, Finding};
use crate::resolver::Request;
use crate::text::{TextSet, lossy};
use crate::toolbox::catalog::{Catalog, Place, Subject};
use crate::toolbox::scan::{Action, Statement};
use crate::toolbox::simulate::indirect;
use crate::version::{Version, satisfies_any};

/// The particular causes if there are any, and otherwise the plain one. Empty if it can be met.
pub fn why_unmet(analysis: &Analysis, request: &Request) -> Vec<Finding> {
    let catalog = analysis.catalog;
    let name = &request.name;
    let (cause, place) = if let Some(loaded) = catalog.survey.loaded.get(name) {
        match Version::parse(&loaded.version) {
            Ok(have) if !satisfies_any(&have, &request.requirements) => {
                let by = loaded.required_by.as_deref().map(lossy);
                let open_ended = OpenEnded::of(&request.requirements, &have);
                (
                    Cause::AlreadyLoaded {
                        request: request.clone(),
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
                request: request.clone(),
                installed: catalog.versions(name),
                open_ended,
            },
            catalog.place(newest),
        )
    } else {
        (
            Cause::NotInstalled {
                request: request.clone(),
                near: analysis.speller.nearest(catalog, request),
                absent: elsewhere::absent_folders(catalog),
            },
            Place::default(),
        )
    };
    vec![Finding::error(cause, place).about(name, None)]
}

pub fn pin_in_the_way(catalog: &Catalog, request: &Request) -> Option<Finding> {
    let name = &request.name;
    let pins = catalog.survey.pins.as_ref()?;
    let pin = pins.versions.get(name)?;
    let suits = satisfies_any(pin, &request.requirements);
    let is_there = catalog.winner(name, pin).is_some() || catalog.survey.loaded.contains_key(name);
    let cause = Cause::Pinned { pin: pin.to_string(), suits };
    (!(suits && is_there))
        .then(|| Finding::error(cause, Place::new(&pins.file, 0)).about(name, None))
}

/// A require of the subject's that fails for the reason `why`.
pub fn dependency(
    catalog: &Catalog,
    subject: Subject,
    statement: &Statement,
    request: &Request,
    why: Finding,
) -> Finding {
    let cause = Cause::Dependency { wanted: lossy(&request.wording()) };
    let finding =
        Finding::error(cause, subject.place_of(catalog, statement)).sure(!why.cause.is_limit());
    finding.because(why).about_subject(subject).made_by(statement)
}

/// The requires of a package that nothing installed can satisfy, whatever was loaded before it.
pub fn unmet_requires(analysis: &Analysis, subject: Subject) -> Vec<Finding> {
    let catalog = analysis.catalog;
    let mut findings = Vec::new();
    let mut provided = TextSet::default();
    let mut loaded = Vec::new();
    let mut own_sources = Vec::<&Statement>::new();
    for (position, statement) in subject.statements.iter().enumerate() {
        let came_with_tk = |name: &[u8]| {
            indirect::COMES_WITH_TK.contains(&name)
                && catalog.copies(name).is_empty()
                && !catalog.survey.loaded.contains_key(name)
                && analysis.faults.indirect.has_tk_after(&subject.statements[..position])
        };
        if let Action::Require(request) = &statement.action
            && statement.certainty.is_unconditional()
            && !provided.contains(&request.name)
            && !came_with_tk(&request.name)
            && let Some(why) = why_unmet(analysis, request).into_iter().next()
        {
            let is_loaded = matches!(why.cause, Cause::AlreadyLoaded { .. });
            let finding = dependency(catalog, subject, statement, request, why);
            let own = own_sources
                .iter()
                .find(|source| indirect::may_bring(catalog, source, &request.name, &statement.at));
            let source = own.map(|&source| (subject, source)).or_else(|| {
                let (copy, source) =
                    analysis.faults.indirect.source_of(&loaded, &request.name, &statement.at)?;
                Some((Subject::of(catalog, copy), source))
            });
            findings.push(match source {
                // A package that the caller happens to have loaded is no fault of the installation.
                _ if is_loaded && catalog.can_satisfy(request) => finding.sure(false),
                Some((owner, source)) if !is_loaded => {
                    finding.unless(Some(DoubtfulLine::MayBring(owner.place_of(catalog, source))))
                }
                _ => finding,
            });
        }
        match indirect::provided_name(statement) {
            Some(name) => _ = provided.insert(name.to_vec()),
            None => own_sources.extend(indirect::may_bring_some(statement).then_some(statement)),
        }
        loaded.extend(indirect::required(catalog, statement));
    }
    findings
}
