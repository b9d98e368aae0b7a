//! The `package` command.
#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::ffi::CStr;
use std::rc::Rc;

use super::extension::{Extension, Handler};
use super::ffi::{Choices, Flow, Obj, Reply, later, words};
use crate::resolver::{self, Offer, Preference, Registry, Request};
use crate::version::{Version, satisfies_written};

macro_rules! subcommands {
    ($($extra:expr)?) => {
        Choices::new(c"option", [
            $($extra,)?
            (c"forget", forget as Handler),
            (c"ifneeded", ifneeded),
            (c"names", names),
            (c"prefer", prefer),
            (c"present", present),
            (c"provide", provide),
            (c"require", require),
            (c"unknown", unknown),
            (c"vcompare", vcompare),
            (c"versions", versions),
            (c"vsatisfies", vsatisfies),
        ])
    };
}

#[cfg(not(tcl9))]
static SUBCOMMANDS: Choices<Handler, 11> = subcommands!();
#[cfg(tcl9)]
static SUBCOMMANDS: Choices<Handler, 12> = subcommands!((c"files", files as Handler));

static PREFERENCES: Choices<Preference, 2> =
    Choices::new(c"preference", [(c"latest", Preference::Latest), (c"stable", Preference::Stable)]);

/// Results that are kept, to spare an allocation for each.
pub struct Answers {
    /// -1, 0 and 1.
    numbers: [Obj; 3],
    preferences: [Obj; 2],
    /// The generation of the database, and the names that then had an offer.
    names: RefCell<(u64, Vec<Obj>)>,
    /// Likewise the last name whose versions were asked for, and those.
    versions: RefCell<(u64, Obj, Obj)>,
    /// The last version that satisfied a single requirement, and that requirement.
    suited: RefCell<Option<[Obj; 2]>>,
}

impl Default for Answers {
    fn default() -> Self {
        Self {
            numbers: [-1, 0, 1].map(Obj::integer),
            preferences: words!["stable", "latest"],
            names: RefCell::default(),
            versions: RefCell::new((0, Obj::new(""), Obj::new(""))),
            suited: RefCell::default(),
        }
    }
}

impl Answers {
    /// False for what is malformed, too.
    fn suits(&self, have: &Obj, requirements: &[Obj]) -> bool {
        let mut suited = self.suited.borrow_mut();
        if let (Some([version, accepted]), [wanted]) = (&*suited, requirements)
            && (version.bytes(), accepted.bytes()) == (have.bytes(), wanted.bytes())
        {
            return true;
        }
        let suits = Version::parse(have.bytes())
            .is_ok_and(|have| satisfies_written(&have, requirements).unwrap_or(false));
        if let (true, [wanted]) = (suits, requirements) {
            *suited = Some([have.clone(), wanted.clone()]);
        }
        suits
    }
}

pub fn package(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let Some(subcommand) = words.get(1) else {
        return Err(extension.interp.wrong_arguments(words, c"option ?arg ...?"));
    };
    SUBCOMMANDS.pick(extension.interp, subcommand)?(extension, words)
}

fn usage(extension: &Extension, words: &[Obj], arguments: &CStr) -> Reply {
    Err(extension.interp.wrong_arguments(&words[..2], arguments))
}

fn parse_version<'a>(extension: &Extension, word: &'a Obj) -> Flow<Version<'a>> {
    Version::parse(word.bytes()).map_err(|malformed| extension.raise(malformed))
}

#[cfg(tcl9)]
fn files(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let [_, _, name] = words else { return usage(extension, words, c"package") };
    extension.interp.reply(&Obj::list(&extension.table.files(name.bytes())))
}

fn forget(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    words[2..].iter().for_each(|name| extension.forget(name));
    Ok(None)
}

fn ifneeded(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    match &words[2..] {
        [name, version] => {
            let version = parse_version(extension, version)?;
            let database = extension.database.borrow();
            let script = database.find(name.bytes(), &version).map(|offer| Obj::new(&offer.script));
            drop(database);
            script.map_or(Ok(None), |script| extension.interp.reply(&script))
        }
        [name, version, script] => {
            let version = parse_version(extension, version)?;
            let origin = extension.current_origin();
            let (name, script) = (name.bytes(), script.bytes());
            if !extension.database.borrow().already_has(name, &version, script, origin.as_deref()) {
                extension.offer(Offer::new(name, version, script, origin));
            }
            Ok(None)
        }
        _ => usage(extension, words, c"package version ?script?"),
    }
}

fn names(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    if words.len() != 2 {
        return usage(extension, words, c"");
    }
    let mut names = extension.table.stock_list(&words[1..]);
    let database = extension.database.borrow();
    names.retain(|name| database.offers(name.bytes()).is_empty());
    let mut offered = extension.answers.names.borrow_mut();
    if offered.0 != database.generation() {
        *offered = (database.generation(), database.names().map(Obj::new).collect());
    }
    let count = offered.1.len();
    offered.1.append(&mut names);
    let list = Obj::list(&offered.1);
    offered.1.truncate(count);
    extension.interp.reply(&list)
}

fn prefer(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    match &words[2..] {
        [] => {}
        [choice] => extension.prefer(PREFERENCES.pick(extension.interp, choice)?),
        _ => return usage(extension, words, c"?latest|stable?"),
    }
    let latest = extension.database.borrow().preference() == Preference::Latest;
    extension.interp.reply(&extension.answers.preferences[usize::from(latest)])
}

fn provide(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    match words {
        [command, option, name] => match extension.table.known_version(name.bytes()) {
            Some(version) => extension.interp.reply(&version),
            None => extension.table.show_version([command, option, name]).map(|()| None),
        },
        [_, _, name, version] => {
            parse_version(extension, version)?;
            extension.provide(name, version, std::ptr::null()).map(|()| None)
        }
        _ => usage(extension, words, c"package ?version?"),
    }
}

/// The changes that go to both our database and Tcl's table.
impl Extension {
    pub fn forget(&self, name: &Obj) {
        self.table.forget(name);
        let offers = self.database.borrow_mut().forget(name.bytes());
        drop(offers);
    }

    pub fn prefer(&self, preference: Preference) {
        if preference == Preference::Latest {
            self.database.borrow_mut().prefer(preference);
            self.table.stock(&words!["prefer", "latest"]);
        }
    }

    pub fn provide(&self, name: &Obj, version: &Obj, data: *const libc::c_void) -> Flow {
        let Some(first) = self.table.version(name.bytes()) else {
            self.database.borrow_mut().end_loading(name.bytes());
            return self.interp.provide(name, version, data);
        };
        let agreed = resolver::check_provide(name.bytes(), first.bytes(), version.bytes());
        agreed.map_err(|error| self.raise(error))?;
        if data.is_null() { Ok(()) } else { self.interp.provide(name, version, data) }
    }
}

fn parse_request(extension: &Extension, words: &[Obj]) -> Flow<Request> {
    let dialect = extension.database.borrow().dialect;
    match Request::from_words(&words[2..], dialect) {
        Some(request) => request.map_err(|malformed| extension.raise(malformed)),
        None => Err(extension
            .interp
            .wrong_arguments(&words[..2], c"?-exact? package ?requirement ...?")),
    }
}

/// The common case, without an allocation: the package is there and will do.
fn already_satisfied(extension: &Extension, words: &[Obj]) -> Option<Obj> {
    if extension.database.borrow().pins.is_some() {
        return None;
    }
    match &words[2..] {
        [flag, name, version] if flag.is("-exact") => {
            let have = extension.table.version(name.bytes())?;
            (Version::parse(have.bytes()).ok()? == Version::parse(version.bytes()).ok()?)
                .then_some(have)
        }
        [name, requirements @ ..] if !name.is("-exact") => {
            let have = extension.table.version(name.bytes())?;
            (requirements.is_empty() || extension.answers.suits(&have, requirements))
                .then_some(have)
        }
        _ => None,
    }
}

fn require(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    if let Some(version) = already_satisfied(extension, words) {
        return extension.interp.reply(&version);
    }
    let (request, extension) = (parse_request(extension, words)?, Rc::clone(extension));
    later(async move {
        resolver::require(&*extension, &request).await.map_err(|why| extension.report(&why))?;
        extension.interp.reset_result();
        if let Some(version) = extension.table.version(&request.name) {
            extension.interp.set_result(&version);
        }
        Ok(())
    })
}

fn present(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    if let Some(version) = already_satisfied(extension, words) {
        return extension.interp.reply(&version);
    }
    let request = parse_request(extension, words)?;
    let Some(have) = extension.table.version(&request.name) else {
        return Err(extension.raise(resolver::absent(&request)));
    };
    let checked = resolver::check_provided(&extension.database.borrow(), &request, have.bytes());
    checked.map_err(|error| extension.raise(error))?;
    extension.interp.reply(&have)
}

fn unknown(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    match &words[2..] {
        [] => extension.interp.reply(&extension.handler.borrow()),
        [handler] => {
            extension.handler.replace(handler.clone());
            Ok(None)
        }
        _ => usage(extension, words, c"?command?"),
    }
}

fn vcompare(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let [_, _, left, right] = words else { return usage(extension, words, c"version1 version2") };
    let order = parse_version(extension, left)?.cmp(&parse_version(extension, right)?);
    extension.interp.reply(&extension.answers.numbers[(order as isize + 1) as usize])
}

fn versions(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let [_, _, name] = words else { return usage(extension, words, c"package") };
    let database = extension.database.borrow();
    let mut last = extension.answers.versions.borrow_mut();
    if last.0 != database.generation() || last.1.bytes() != name.bytes() {
        let versions = database.offers(name.bytes()).iter().map(|offer| &offer.version);
        *last = (database.generation(), name.clone(), Obj::list_of(versions));
    }
    extension.interp.reply(&last.2)
}

fn vsatisfies(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    if words.len() < 4 {
        return usage(extension, words, c"version ?requirement ...?");
    }
    let accepted = satisfies_written(&parse_version(extension, &words[2])?, &words[3..]);
    let accepted = accepted.map_err(|malformed| extension.raise(malformed))?;
    extension.interp.reply(&extension.answers.numbers[usize::from(accepted) + 1])
}
