//! Tcl Modules: packages whose file name says what they provide (`man 3tcl tm`).

use std::rc::Rc;

use super::ahead::{Ask, Wanted};
use super::disk::Disk;
use super::host::Environment;
use super::path;
use crate::os::{self, Unread};
use crate::resolver::{Offer, Registry, Request};
use crate::script::{Encoding, list};
use crate::text::{Text, replace, text};
use crate::version::{Version, satisfies_any};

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
        let (name, version) = (&stem[..dash], &stem[dash + 1..]);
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
pub enum Doubt {
    /// Tcl has its own table of letters, and its own way with invalid bytes.
    GiveUp,
    UseOwnJudgement,
}

/// The modules that lie where one called `name` would, in Tcl's order. `None` leaves it to Tcl.
pub fn neighbours(
    host: &dyn Environment,
    module_path: &[Text],
    name: &[u8],
    doubt: Doubt,
) -> Option<Vec<Module>> {
    let encoding = host.encodings()?.system;
    let relative = replace(name, b"::", b"/");
    let odd = |component: &[u8]| matches!(component, b"" | b"." | b"..");
    if name.contains(&b'/') || relative.split(|&byte| byte == b'/').any(odd) {
        return None;
    }
    let subfolder = Some(path::dirname(&relative)?).filter(|&it| it != b".").unwrap_or_default();
    let prefix = match subfolder {
        b"" => Text::new(),
        _ => text![replace(subfolder, b"/", b"::"), "::"],
    };
    let mut folders = Vec::new();
    for root in module_path.iter().filter(|root| !root.is_empty()) {
        let folder = path::join(&[root, subfolder])
            .filter(|it| path::is_ordinary(it) && host.holds_native_files(it))?;
        folders.push(Folder { native: encoding.encode(&folder)?.into_owned(), path: folder, root });
    }
    let mut disk = Disk::new(Rc::clone(&host.memory().borrow().pace));
    drop_missing_families(&mut folders, &mut disk, encoding);
    let mut modules = Vec::new();
    for (position, folder) in folders.iter().enumerate() {
        if disk.is_slow() && !disk.is_wished(&folder.native) {
            folders[position..].iter().for_each(|later| _ = disk.wish(later.ask()));
        }
        for entry in module_files(folder, &mut disk, encoding, doubt)? {
            let stem = text![prefix, entry.strip_suffix(b".tm")?];
            if doubt == Doubt::GiveUp && !stem.is_ascii() {
                return None;
            }
            modules.extend(Module::new(&stem, path::child(&folder.path, &entry)));
        }
    }
    Some(modules)
}

/// Where the modules of one namespace lie, under one folder of the module path.
struct Folder<'r> {
    root: &'r [u8],
    path: Text,
    native: Text,
}

impl Folder<'_> {
    fn ask(&self) -> Ask<'_> {
        Ask { path: &self.native, wanted: Wanted::Folder, known: None }
    }
}

/// The default path has eight folders in each of a few parents, which mostly do not exist.
fn drop_missing_families(folders: &mut Vec<Folder>, disk: &mut Disk, encoding: Encoding) {
    let parent = |folder: &Folder| {
        path::dirname(folder.root).filter(|_| !path::climbs(folder.root)).map(<[u8]>::to_vec)
    };
    let parents: Vec<Option<Text>> = folders.iter().map(parent).collect();
    let mut is_missing = Vec::new();
    for family in parents.chunk_by(|one, next| one == next) {
        let native =
            family[0].as_ref().filter(|_| family.len() > 2).and_then(|it| encoding.encode(it));
        is_missing
            .resize(is_missing.len() + family.len(), native.is_some_and(|it| disk.lacks(&it, 0)));
    }
    let mut is_missing = is_missing.into_iter();
    folders.retain(|_| is_missing.next() != Some(true));
}

fn module_files(
    folder: &Folder,
    disk: &mut Disk,
    encoding: Encoding,
    doubt: Doubt,
) -> Option<Vec<Text>> {
    let (mut files, mut certain) = (Vec::new(), true);
    match disk.fetch(folder.ask()) {
        Ok(fetched) => {
            let listing = fetched.contents.unwrap_or_default();
            for (entry, _) in os::entries(&listing).filter(|(entry, _)| entry.ends_with(b".tm")) {
                match encoding.decode(entry) {
                    Some(entry) => files.push(entry.into_owned()),
                    None => certain = false,
                }
            }
        }
        Err(why) => certain = why == Unread::Missing && !path::climbs(&folder.path),
    }
    (certain || doubt == Doubt::UseOwnJudgement).then_some(files)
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
