//! The fixes for the other places of a cause.

use super::adviser::folder_of;
use super::choose::with_fix;
use crate::toolbox::catalog::Catalog;
use crate::toolbox::diagnose::cause::Cause;
use crate::toolbox::diagnose::finding::Finding;
use crate::toolbox::diagnose::fix::Fix;

/// `finding` has its own fix already.
pub fn with_other_fixes(catalog: &Catalog, mut finding: Finding) -> Finding {
    for other in std::mem::take(&mut finding.also_at) {
        let before = finding.also_at.last().unwrap_or(&finding);
        let other = match fix_like(before, &other) {
            Some(fix) => Finding { fix, ..other },
            None => with_fix(catalog, other, None),
        };
        finding.also_at.push(other);
    }
    finding
}

/// The fix of a place, if that of the one before tells it. To work one out may take a look at a
/// whole folder, which must not be repeated for each package there.
fn fix_like(before: &Finding, other: &Finding) -> Option<Vec<Fix>> {
    let is_same = match &before.cause {
        Cause::TooDeep { parent, .. } if before.cause == other.cause => {
            if before.fix != [Fix::AddFolder(parent.clone())] {
                return Some(vec![Fix::AddFolder(folder_of(other.place.file.as_ref()?))]);
            }
            true
        }
        Cause::Dependency { .. } => !matches!(
            other.because.as_ref()?.cause,
            Cause::AlreadyLoaded { open_ended: Some(_), .. }
                | Cause::OtherVersions { open_ended: Some(_), .. }
        ),
        Cause::Guard { .. } | Cause::NoIndex { .. } | Cause::OffModulePath { .. } => true,
        // The packages of one index are installed together.
        Cause::Binary { .. } => before.place.file == other.place.file,
        _ => false,
    };
    is_same.then(|| before.fix.clone())
}
