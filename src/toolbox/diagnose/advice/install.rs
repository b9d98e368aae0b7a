//! What to install for a package that is missing.

use super::adviser::Adviser;
use crate::release::MAJOR;
use crate::resolver::Request;
use crate::text::{lossy, text};
use crate::toolbox::catalog::{
    Candidate, Catalog, Distribution, distributions_of, is_managed, offers_in,
};
use crate::toolbox::diagnose::fix::{Fix, Install};
use crate::version::satisfies_any;

/// Where Debian puts the packages that are only scripts.
const DEBIAN_SCRIPTS: &str = "/usr/share/tcltk";

/// Debian's command where that is known to work, and otherwise the name of the distribution.
pub fn install(catalog: &Catalog, request: &Request) -> Vec<Fix> {
    let known = distributions_of(&lossy(&request.name));
    let suitable = known.iter().find(|(_, versions)| {
        versions.iter().any(|version| satisfies_any(version, &request.requirements))
    });
    suitable.and_then(|(distribution, _)| from_debian(catalog, *distribution)).unwrap_or_else(
        || {
            let part_of = known.first().map(|(distribution, _)| distribution.name);
            vec![Fix::Install(Install::Package { wanted: lossy(&request.wording()), part_of })]
        },
    )
}

impl Adviser<'_> {
    /// Debian's package, in place of a copy that is not built for this system.
    pub(super) fn debians_build(&self) -> Option<Vec<Fix>> {
        let catalog = self.catalog;
        let is_its_own = |copy: &Candidate| {
            copy.offer.origin.as_deref().is_some_and(|file| is_managed(catalog.files, file))
        };
        let broken = self.copy(self.name, self.finding.version.as_ref()?);
        if broken.is_some_and(is_its_own) || is_managed(catalog.files, self.file.as_bytes()) {
            return None;
        }
        let (distribution, versions) = distributions_of(self.name).into_iter().next()?;
        let mut steps = from_debian(catalog, distribution)?;
        if catalog.copies(self.name.as_bytes()).iter().any(is_its_own) {
            steps.clear();
        }
        // Tcl would go on choosing this copy, unless Debian's is newer.
        if let Some(copy) = broken.filter(|it| versions.iter().all(|other| other <= it.version())) {
            let index = copy.offer.origin.as_deref()?;
            if offers_in(catalog, index).iter().any(|offer| offer.name != copy.name()) {
                return None;
            }
            steps.push(Fix::Rename { from: lossy(index), to: lossy(&text![index, ".off"]) });
        }
        Some(steps).filter(|steps| !steps.is_empty())
    }
}

/// Whether a distribution's package requires a name of its own family that nobody distributes. Such
/// a name is provided by a program, as for plugins, and cannot be installed.
pub fn is_internal_name(requirer: &str, missing: &str) -> bool {
    requirer.split("::").next() == missing.split("::").next()
        && !distributions_of(requirer).is_empty()
        && distributions_of(missing).is_empty()
}

fn from_debian(catalog: &Catalog, distribution: Distribution) -> Option<Vec<Fix>> {
    let files = catalog.files;
    let is_debian =
        files.affirms(&[b"::file", b"exists", b"/etc/debian_version"]) && !files.is_windows();
    let library = files.query(&[b"::info", b"library"])?;
    let is_its_tcl = library.starts_with(DEBIAN_SCRIPTS.as_bytes());
    // Debian's binaries are for its Tcl 8.6, and its scripts are for Tcl 9 only where it has one.
    let suits = if distribution.is_only_scripts {
        is_its_tcl || MAJOR == 8
    } else {
        is_its_tcl && MAJOR == 8
    };
    if !is_debian || !suits {
        return None;
    }
    let lists = files.list(b"/var/lib/dpkg/info").unwrap_or_default();
    let is_listed = lists.iter().any(|(name, _)| {
        name.ends_with(b".list")
            && [".list", ":"].iter().any(|end| name.starts_with(&text![distribution.debian, end]))
    });
    let mut steps = vec![Fix::Install(Install::Debian { package: distribution.debian, is_listed })];
    let is_searched =
        catalog.survey.search.folders.iter().any(|folder| folder == DEBIAN_SCRIPTS.as_bytes());
    if distribution.is_only_scripts && !is_searched {
        steps.push(Fix::AddFolder(DEBIAN_SCRIPTS.into()));
    }
    Some(steps)
}
