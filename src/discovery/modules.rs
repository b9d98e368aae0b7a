//! Tcl Modules: packages whose file name says what they provide (`man 3tcl tm`).

use std::rc::Rc;

use bytes::Bytes;

use super::cache::SearchFiles;
use super::environment::Environment;
use super::files::{FileSystem, PathLocation};
use super::paths::path;
use crate::os::{self, Unread};
use crate::resolver::{Offer, Registry, Request};
use crate::script::{Encoding, list};
use crate::text::{Text, replace, text};
use crate::version::{Version, satisfies_any};

/// One module, by the name of its file.
pub struct Module {
    pub name: Text,
    pub version: Version<'static>,
    pub file: Text,
}

/// How a file name that ends in `.tm` breaks the rule.
#[derive(Debug, PartialEq, Eq)]
pub enum Misnamed {
    NoVersion,
    /// It has `::` in it, where Tcl looks for a folder.
    Namespace,
    Name(Text),
    Version(Text),
}

impl Module {
    /// `stem` is the path below the module path, with `::` for each slash and without `.tm`.
    pub fn new(stem: &[u8], file: Text) -> Result<Self, Misnamed> {
        let starts_version = |pair: &[u8]| pair[0] == b'-' && pair[1].is_ascii_digit();
        let dash = stem.windows(2).position(starts_version).ok_or(Misnamed::NoVersion)?;
        let name = &stem[..dash];
        let version = &stem[dash + 1..];
        if !is_module_name(name) {
            return Err(Misnamed::Name(name.to_vec()));
        }
        let version = Version::parse(version).map_err(|_| Misnamed::Version(version.to_vec()))?;
        Ok(Self { name: name.to_vec(), version: version.into_owned(), file })
    }

    /// Tcl 8.6 names the encoding. In Tcl 9 it is the default.
    pub fn script(&self, names_encoding: bool) -> Text {
        let provide = list::join(&[b"package", b"provide", &self.name[..], self.version.as_ref()]);
        let mut source = text![if names_encoding { "source -encoding utf-8" } else { "source" }];
        list::append(&mut source, &self.file);
        text![provide, ";", source]
    }
}

fn is_module_name(name: &[u8]) -> bool {
    let mut characters = str::from_utf8(name).unwrap_or_default().chars();
    characters.next().is_some_and(|first| first == '_' || first.is_alphabetic())
        && characters.all(|each| each == '_' || each == ':' || each.is_alphanumeric())
}

/// What to do with a file name that Tcl might read otherwise than we do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OddName {
    /// Tcl has its own table of letters, and its own way with invalid bytes.
    GiveUp,
    UseOwnJudgement,
}

/// The modules that lie where one called `name` would, in Tcl's order. `None` leaves it to Tcl.
pub fn neighbours(
    host: &dyn Environment,
    module_path: &[Text],
    name: &[u8],
    odd_names: OddName,
) -> Option<Vec<Module>> {
    let mut files = SearchFiles::new(host);
    let encoding = files.encodings()?.system;
    let relative = replace(name, b"::", b"/");
    let odd = |component: &[u8]| matches!(component, b"" | b"." | b"..");
    if name.contains(&b'/') || relative.split(|&byte| byte == b'/').any(odd) {
        return None;
    }
    let subfolder =
        Some(path::dirname(&relative)?).filter(|&folder| folder != b".").unwrap_or_default();
    let prefix = match subfolder {
        b"" => Text::new(),
        _ => text![replace(subfolder, b"/", b"::"), "::"],
    };

    let roots = roots_that_may_exist(&mut files, module_path)?;
    let folders: Vec<Text> =
        roots.iter().map(|root| path::join(&[root, subfolder])).collect::<Option<_>>()?;
    let locations = Vec::from_iter(folders.iter().map(|folder| files.locate_folder(folder)));
    for location in &locations {
        match location {
            PathLocation::Native(native) => files.prefetch_entries(native),
            PathLocation::Mounted(_) => {}
            PathLocation::NeedsHost => return None,
        }
    }

    let mut modules = Vec::new();
    for (folder, location) in folders.iter().zip(locations) {
        let (found, is_certain) = match location {
            PathLocation::Native(native) => {
                native_modules(folder, files.entries(&native, FileSystem::Native), encoding)
            }
            PathLocation::Mounted(file_system) => {
                let listing = files.entries(folder, file_system).ok()?;
                (os::entries(&listing).map(|(file, _)| file.to_vec()).collect(), true)
            }
            PathLocation::NeedsHost => return None,
        };
        for file in found {
            let stem = text![prefix, path::tail(&file).strip_suffix(b".tm")?];
            if odd_names == OddName::GiveUp && !stem.is_ascii() {
                return None;
            }
            modules.extend(Module::new(&stem, file));
        }
        if odd_names == OddName::GiveUp && !is_certain {
            return None;
        }
    }
    Some(modules)
}

/// The default path has eight folders in each of a few parents, and few of either exist. One look at
/// a parent settles them all.
fn roots_that_may_exist<'r>(
    files: &mut SearchFiles,
    module_path: &'r [Text],
) -> Option<Vec<&'r [u8]>> {
    let roots = Vec::from_iter(
        module_path
            .iter()
            .filter(|root| !root.is_empty())
            .map(|root| (&root[..], path::dirname(root).filter(|_| !path::climbs(root)))),
    );
    let mut kept = Vec::new();
    for family in roots.chunk_by(|one, next| one.1 == next.1) {
        let listing = match family[0]
            .1
            .filter(|_| family.len() > 2)
            .map(|parent| files.locate_folder(parent))
        {
            Some(PathLocation::Native(parent)) => files.entries(&parent, FileSystem::Native),
            _ => Err(Unread::Unreadable),
        };
        for &(root, _) in family {
            let name = path::tail(root);
            let is_absent = match &listing {
                // A listing lacks hidden names, and a file system may ignore case.
                Ok(listing) if !os::IS_WINDOWS && name.is_ascii() && !name.starts_with(b".") => {
                    !os::entries(listing).any(|(entry, _)| entry.eq_ignore_ascii_case(name))
                }
                listing => listing.as_ref().err() == Some(&Unread::Missing),
            };
            // Something can be mounted where the disk has nothing.
            match is_absent.then(|| files.locate(root)) {
                Some(PathLocation::Native(_)) => {}
                Some(PathLocation::NeedsHost) => return None,
                _ => kept.push(root),
            }
        }
    }
    Some(kept)
}

/// The modules in a listing, and whether Tcl is sure to find the same.
fn native_modules(
    folder: &[u8],
    listing: Result<Bytes, Unread>,
    encoding: Encoding,
) -> (Vec<Text>, bool) {
    let listing = match listing {
        Ok(listing) => listing,
        Err(why) => return (Vec::new(), why == Unread::Missing && !path::climbs(folder)),
    };
    let names =
        || os::entries(&listing).map(|(name, _)| name).filter(|name| name.ends_with(b".tm"));
    let files = Vec::from_iter(
        names().filter_map(|name| Some(path::child(folder, &encoding.decode(name)?))),
    );
    let is_certain = files.len() == names().count();
    (files, is_certain)
}

/// Registers each module that has no script yet, so the first path wins. Returns whether one
/// of those answers the request, which spares the search of `auto_path`.
pub fn register(
    registry: &dyn Registry,
    modules: Vec<Module>,
    request: &Request,
    names_encoding: bool,
    origin: Option<&Rc<[u8]>>,
) -> bool {
    let mut satisfied = false;
    for module in modules {
        let database = registry.database().borrow();
        let present = database.find(&module.name, &module.version);
        if present.is_some_and(|offer| !offer.script.is_empty() || offer.callback.is_some()) {
            continue;
        }
        drop(database);
        satisfied |=
            module.name == request.name && satisfies_any(&module.version, &request.requirements);
        let script = module.script(names_encoding);
        registry.offer(Offer::new(&module.name, module.version, &script, origin.cloned()));
    }
    satisfied
}
