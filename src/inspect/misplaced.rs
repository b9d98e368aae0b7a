//! Packages that lie where Tcl does not look, or under a name that it does not read.

use std::collections::{BTreeMap, VecDeque};

use super::catalog::{Catalog, Kind, MisnamedModule};
use super::finding::{Finding, Place};
use crate::discovery::modules::{Misnamed, Module};
use crate::discovery::{INDEX_NAME, path};
use crate::os::Unread;
use crate::scan::{self, Event};
use crate::script::{forms, list};
use crate::text::{Text, TextSet, lossy, replace, text};
use crate::version::Version;

/// How far below a search folder we look, and in how many folders in all: `/usr/lib` is often one.
const MAX_DEPTH: usize = 4;
const MAX_FOLDERS: usize = 4000;

/// What is to be found in and below `folders`, out of the search's reach.
pub fn out_of_reach(catalog: &Catalog, folders: &[Text]) -> Vec<Finding> {
    let mut seen: TextSet = catalog.survey.search.folders.iter().chain(folders).cloned().collect();
    seen.extend(catalog.survey.module_path.iter().cloned());
    let mut pending: VecDeque<_> = folders.iter().map(|root| (root, root.clone(), 0)).collect();
    let mut findings = Vec::new();
    for _ in 0..MAX_FOLDERS {
        let Some((root, folder, depth)) = pending.pop_front() else { break };
        let entries = catalog.files.list(&folder);
        if entries == Err(Unread::Unreadable) && depth <= 1 {
            let cause = format!(
                "the folder {} cannot be read, and Tcl skips it without a word",
                lossy(&folder)
            );
            findings.push(Finding::warning(
                "unreadable",
                cause,
                Place::new(&folder, 0),
                "make it readable: chmod a+rx",
            ));
        }
        for (entry, is_folder) in entries.unwrap_or_default() {
            let file = path::child(&folder, &entry);
            if is_folder && depth < MAX_DEPTH && seen.insert(file.clone()) {
                pending.push_back((root, file, depth + 1));
            } else if entry == INDEX_NAME
                && depth > 1
                && !catalog.survey.search.indexes.contains(&file)
            {
                findings.extend(too_deep(catalog, &file, root));
            } else if depth <= 1 && !catalog.survey.module_path.contains(&folder) {
                findings.extend(stray_module(catalog, &folder, &entry));
            }
        }
    }
    findings
}

fn offers_in(catalog: &Catalog, index: &[u8]) -> Vec<(Text, Text, Place)> {
    let facts = catalog.index_facts(index);
    let offers = facts.iter().filter_map(|fact| match &fact.event {
        Event::Offer { name, version, .. } => {
            Some((name.clone(), version.clone(), Place::of(&fact.at)?))
        }
        _ => None,
    });
    offers.collect()
}

fn too_deep(catalog: &Catalog, index: &[u8], root: &[u8]) -> Vec<Finding> {
    let parent = lossy(path::dirname(index).and_then(path::dirname).unwrap_or_default());
    let finding = |(name, version, place): (Text, Text, Place)| {
        let cause = format!(
            "{} {} lies too deep: Tcl looks only one folder below {}",
            lossy(&name),
            lossy(&version),
            lossy(root)
        );
        Finding::warning(
            "too-deep",
            cause,
            place,
            format!("add {parent} to TCLLIBPATH or auto_path"),
        )
        .about(&name, Some(&version))
    };
    offers_in(catalog, index).into_iter().map(finding).collect()
}

fn stray_module(catalog: &Catalog, folder: &[u8], entry: &[u8]) -> Option<Finding> {
    let module = Module::new(entry.strip_suffix(b".tm")?, path::child(folder, entry)).ok()?;
    let cause = format!(
        "{} {} is a module, but its folder is not on the module path",
        lossy(&module.name),
        module.version
    );
    let fix = format!("::tcl::tm::path add {}", lossy(&list::join(&[folder])));
    let finding = Finding::warning("module-path", cause, Place::new(&module.file, 0), fix);
    catalog
        .winner(&module.name, &module.version)
        .is_none()
        .then(|| finding.about(&module.name, Some(module.version.as_ref())))
}

/// A file named after the package that provides it, in a folder that has no index.
pub fn unindexed(catalog: &Catalog, name: &[u8]) -> Option<Finding> {
    let file_name = lossy(&text![forms::tail(name), ".tcl"]);
    let in_folder = |folder: Text| {
        let entries = catalog.files.list(&folder).ok()?;
        let named = |wanted: &[u8]| {
            entries.iter().map(|(entry, _)| entry).find(|it| it.eq_ignore_ascii_case(wanted))
        };
        let fix = match named(INDEX_NAME) {
            Some(index) if index == INDEX_NAME => return None,
            Some(index) => format!("rename {} to pkgIndex.tcl", lossy(index)),
            None => format!("rpackage mkindex {}", lossy(&list::join(&[&folder]))),
        };
        let facts = scan::scan_file(
            catalog.files,
            &path::child(&folder, named(file_name.as_bytes())?),
            &[],
        );
        let provide = facts
            .iter()
            .find(|it| matches!(&it.event, Event::Provide { name: given, .. } if given == name))?;
        let cause = format!("{} is there, but its folder has no pkgIndex.tcl", lossy(name));
        Some(Finding::error("no-index", cause, Place::of(&provide.at)?, fix))
    };
    catalog.survey.search.folders.iter().find_map(|root| {
        let children =
            catalog.files.list(root).ok()?.into_iter().filter(|(_, is_folder)| *is_folder);
        children
            .map(|(entry, _)| path::child(root, &entry))
            .chain([root.clone()])
            .find_map(in_folder)
    })
}

/// The links in search folders that are named after the package, and lead nowhere.
pub fn dangling_links(catalog: &Catalog, name: &[u8]) -> Vec<Finding> {
    let wanted = name.split(|&byte| byte == b':').next().unwrap_or(name).to_ascii_lowercase();
    let mut findings = Vec::new();
    for root in &catalog.survey.search.folders {
        for (entry, is_folder) in catalog.files.list(root).unwrap_or_default() {
            let link = path::child(root, &entry);
            if !is_folder
                && !wanted.is_empty()
                && entry.to_ascii_lowercase().starts_with(&wanted)
                && catalog.files.read(&link) == Err(Unread::BrokenLink)
            {
                let cause = format!("{} is a link that leads nowhere", lossy(&entry));
                let fix = "point it at the package's folder";
                findings.push(Finding::warning("dangling-link", cause, Place::new(&link, 0), fix));
            }
        }
    }
    findings
}

/// A fault in how TCLLIBPATH is written, and the folders that it seems to mean.
pub fn library_path(catalog: &Catalog) -> Option<(Finding, Vec<Text>)> {
    let value = catalog.survey.library_path.as_ref()?;
    let is_folder = |path: &[u8]| catalog.files.list(path) != Err(Unread::Missing);
    let written = list::split_owned(value)?;
    let (mut meant, mut mistake, mut rest) = (Vec::new(), None, &written[..]);
    while let [first, ..] = rest {
        let joined = |count: usize| rest[..count].join(&b' ');
        let spaced = (2..=rest.len().min(8))
            .rev()
            .find(|&count| joined(count).split(|&b| b == b':').all(is_folder));
        let count = spaced
            .filter(|_| !rest[1..2].iter().chain([first]).all(|it| is_folder(it)))
            .unwrap_or(1);
        let folder = joined(count);
        if count > 1 {
            mistake = Some("has a space in a folder's name, which splits it in two");
        }
        if !is_folder(&folder)
            && folder.contains(&b':')
            && folder.split(|&b| b == b':').any(is_folder)
        {
            mistake = Some("is written with colons, but it is a Tcl list");
            meant.extend(
                folder.split(|&b| b == b':').filter(|it| !it.is_empty()).map(<[u8]>::to_vec),
            );
        } else {
            meant.push(folder);
        }
        rest = &rest[count..];
    }
    let cause = format!("TCLLIBPATH {}: {}", mistake?, lossy(value));
    let fix =
        format!("export TCLLIBPATH='{}'", lossy(&replace(&list::join(&meant), b"'", br"'\''")));
    meant.retain(|folder| !written.contains(folder));
    Some((Finding::error("tcllibpath", cause, Place::default(), fix), meant))
}

/// Whether a search of `folder` would come upon an offer of `name`.
pub fn folder_offers(catalog: &Catalog, folder: &[u8], name: &[u8]) -> bool {
    let children = catalog
        .files
        .list(folder)
        .unwrap_or_default()
        .into_iter()
        .filter(|(_, is_folder)| *is_folder);
    let mut folders =
        children.map(|(entry, _)| path::child(folder, &entry)).chain([folder.to_vec()]);
    folders.any(|it| {
        offers_in(catalog, &path::child(&it, INDEX_NAME))
            .iter()
            .any(|(offered, ..)| offered == name)
    })
}

pub fn misnamed_module(module: &MisnamedModule) -> Finding {
    let file_name = lossy(path::tail(&module.file));
    let up_to_dash = || module.stem.split(|&byte| byte == b'-').next().unwrap_or_default().to_vec();
    let (name, reason, fix) = match &module.problem {
        Misnamed::Name(name) => {
            let legal = lossy(name).replace(|it: char| !it.is_alphanumeric() && it != ':', "_");
            let legal = if legal.starts_with(|it: char| it.is_numeric()) {
                format!("_{legal}")
            } else {
                legal
            };
            let what = if name.contains(&b'-') {
                "a dash in its name"
            } else {
                "a name that is not letters, digits and underscores"
            };
            (
                name.clone(),
                what.to_string(),
                format!("rename the module to {legal}, and require it by that name"),
            )
        }
        Misnamed::Version(version) => {
            let name = module.stem[..module.stem.len() - version.len() - 1].to_vec();
            (
                name,
                format!("the bad version {}", lossy(version)),
                "end the name with a version such as -1.2.tm or -1.2b1.tm".into(),
            )
        }
        Misnamed::Namespace => (
            up_to_dash(),
            ":: in its file name".into(),
            format!("move it to {}", file_name.replace("::", "/")),
        ),
        Misnamed::NoVersion => match undashed_version(&module.stem) {
            Some((name, version)) => (
                name.to_vec(),
                "no dash before its version".into(),
                lossy(&text!["rename it to ", forms::tail(name), "-", version, ".tm"]),
            ),
            None => (
                up_to_dash(),
                "no version in its name".into(),
                "name it NAME-VERSION.tm, such as json-1.2.tm".into(),
            ),
        },
    };
    let cause = format!("Tcl ignores the module {file_name}, which has {reason}");
    Finding::error("module-name", cause, Place::new(&module.file, 0), fix).about(&name, None)
}

/// The two halves of `json_1.2` or `json1.2`. In `md5` the number is part of the name.
fn undashed_version(stem: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = stem.iter().rposition(|byte| !matches!(byte, b'0'..=b'9' | b'.'))? + 1;
    let (name, version) = stem.split_at(end);
    let (name, version) = match (name, version) {
        ([name @ .., b'_' | b' '], version) | (name, [b'.', version @ ..]) => (name, version),
        _ => Some((name, version)).filter(|_| version.contains(&b'.'))?,
    };
    (!name.is_empty() && Version::parse(version).is_ok()).then_some((name, version))
}

/// Modules whose names differ only in case.
pub fn case_clashes(catalog: &Catalog) -> Vec<Finding> {
    let mut by_letters = BTreeMap::<String, Vec<_>>::new();
    for copies in catalog.packages.values() {
        if let Some(module) = copies.iter().find(|copy| copy.kind == Kind::Module) {
            by_letters.entry(lossy(module.name()).to_lowercase()).or_default().push(module);
        }
    }
    let pairs = by_letters.values().flat_map(|modules| modules.windows(2));
    let findings = pairs.map(|pair| {
        let names = lossy(&text![pair[0].name(), " and ", pair[1].name()]);
        let cause = format!(
            "the modules {names} differ only in case, which the module specification forbids"
        );
        let fix = format!("rename or remove this one or {}", catalog.place(pair[1]));
        Finding::warning("module-case", cause, catalog.place(pair[0]), fix)
            .about(pair[0].name(), None)
    });
    findings.collect()
}
