//! How a program differs from a setting in which its require would work.

use super::cause::{Cause, Detour};
use super::finding::Finding;
use crate::discovery::path;
use crate::resolver::Request;
use crate::script::list;
use crate::text::{Text, lossy};
use crate::toolbox::catalog::{Catalog, CopyKind, Place, Survey, offers_under};
use crate::toolbox::scan::Files;
use crate::version::{Version, satisfies_any};

/// How many folders above its script a program is taken to look for its own.
const LEVELS_ABOVE: usize = 3;

/// The version and the place of a copy that Tcl would find, if it had this folder on a path.
pub fn copy_in(
    catalog: &Catalog,
    folder: &[u8],
    kind: CopyKind,
    request: &Request,
) -> Option<(Text, Place)> {
    if kind == CopyKind::Module {
        let survey = Survey { module_path: vec![folder.to_vec()], ..Survey::default() };
        let modules = Catalog::new(&survey, catalog.files);
        return modules.best(request).map(|it| (it.version().as_ref().to_vec(), modules.place(it)));
    }
    let suits = |version: &[u8]| {
        Version::parse(version).is_ok_and(|it| satisfies_any(&it, &request.requirements))
    };
    let mut offers = offers_under(catalog, folder).into_iter();
    let offer = offers.find(|offer| offer.name == request.name && suits(&offer.version))?;
    Some((offer.version, offer.place))
}

/// A folder that the program would have searched, had it been started in another way.
pub struct LostFolder {
    folder: Text,
    kind: CopyKind,
    detour: Detour,
}

impl LostFolder {
    pub fn finding(&self, catalog: &Catalog, request: &Request) -> Option<Finding> {
        let (version, place) = copy_in(catalog, &self.folder, self.kind, request)?;
        let folder = lossy(&self.folder);
        let cause = Cause::LostFolder { folder, kind: self.kind, detour: self.detour.clone() };
        Some(Finding::warning(cause, place).about(&request.name, Some(&version)))
    }
}

pub fn lost_folders(catalog: &Catalog) -> Vec<LostFolder> {
    let survey = catalog.survey;
    let mut lost = Vec::new();
    for folder in elements(survey.library_path.as_ref()) {
        let own = survey.asker.library_path.as_ref();
        let detour = match own.filter(|own| !elements(Some(own)).contains(&folder)) {
            Some(own) => Detour::OtherVariable(lossy(own)),
            None => Detour::TakenOff,
        };
        lost.push(LostFolder { folder, kind: CopyKind::Index, detour });
    }
    for starter in &survey.asker.starters {
        lost.extend(beside_target(catalog, starter).unwrap_or_default());
    }
    let identity = |folder: &Text| resolved(catalog.files, folder);
    lost.retain(|it| {
        let is_module = it.kind == CopyKind::Module;
        let searched = if is_module { &survey.module_path } else { &survey.search.folders };
        let folder = identity(&it.folder);
        searched.iter().all(|other| identity(other) != folder)
    });
    lost
}

/// The folders that the program puts on a path, and that do not exist.
pub fn absent_folders(catalog: &Catalog) -> Vec<String> {
    let Survey { asker, library_path, .. } = catalog.survey;
    let files = catalog.files;
    let of_caller = elements(library_path.as_ref());
    let of_caller: Vec<Text> = of_caller.iter().filter_map(|it| files.normalize(it)).collect();
    let mut absent = Vec::new();
    for folder in asker.search_path.iter().chain(&asker.module_path) {
        if files.is_missing(folder)
            && let Some(folder) = files.normalize(folder).filter(|it| !of_caller.contains(it))
            && !absent.contains(&lossy(&folder))
        {
            absent.push(lossy(&folder));
        }
    }
    absent
}

fn elements(list: Option<&Text>) -> Vec<Text> {
    list.and_then(|list| list::split_owned(list)).unwrap_or_default()
}

/// `normalize` resolves every link but the last.
fn resolved(files: &dyn Files, file: &[u8]) -> Option<Text> {
    Some(path::dirname(&files.normalize(&path::child(file, b"_"))?)?.to_vec())
}

/// What the program's folders would be, had it been started by the target of this link.
fn beside_target(catalog: &Catalog, link: &[u8]) -> Option<Vec<LostFolder>> {
    let files = catalog.files;
    let asker = &catalog.survey.asker;
    let link = files.normalize(link)?;
    let target = resolved(files, &link)?;
    let detour = Detour::Link { link: lossy(&link), target: lossy(&target) };
    let indexes = asker.search_path.iter().map(|folder| (folder, CopyKind::Index));
    let modules = asker.module_path.iter().map(|folder| (folder, CopyKind::Module));
    let mut lost = Vec::new();
    for (folder, kind) in indexes.chain(modules) {
        let Some(folder) = files.normalize(folder) else { continue };
        for (near, far) in folders_above(&link).zip(folders_above(&target)) {
            if near != far
                && let Some(rest @ ([] | [b'/', ..])) = folder.strip_prefix(near)
            {
                lost.push(LostFolder {
                    folder: [far, rest].concat(),
                    kind,
                    detour: detour.clone(),
                });
            }
        }
    }
    Some(lost)
}

fn folders_above(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::successors(path::dirname(file), |folder| path::dirname(folder)).take(LEVELS_ABOVE)
}
