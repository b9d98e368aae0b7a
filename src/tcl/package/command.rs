//! The `package` command.

use std::ffi::CStr;
use std::rc::Rc;

use super::state::Packages;
use crate::release::RECORDS_FILES;
use crate::resolver::{self, Offer, Outcome, Preference, Registry, Request};
use crate::tcl::ffi::{Choices, Flow, Obj, Reply, later};
use crate::version::{Version, satisfies_written};

type SubcommandHandler = fn(&Rc<Packages>, &[Obj]) -> Reply;

macro_rules! subcommands {
    ($($extra:expr)?) => {
        Choices::new(c"option", [
            $($extra,)?
            (c"forget", forget as SubcommandHandler),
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

static SUBCOMMANDS: Choices<SubcommandHandler, 11> = subcommands!();
static WITH_FILES: Choices<SubcommandHandler, 12> =
    subcommands!((c"files", files as SubcommandHandler));

static PREFERENCES: Choices<Preference, 2> =
    Choices::new(c"preference", [(c"latest", Preference::Latest), (c"stable", Preference::Stable)]);

pub fn package(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let Some(subcommand) = words.get(1) else {
        return Err(packages.interp.wrong_arguments(words, c"option ?arg ...?"));
    };
    let handler = if RECORDS_FILES {
        WITH_FILES.pick(packages.interp, subcommand)?
    } else {
        SUBCOMMANDS.pick(packages.interp, subcommand)?
    };
    handler(packages, words)
}

/// The same under our own name, which must not undo what a parent has done to `package`.
pub fn rpackage(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    packages.refuse_if_withheld()?;
    package(packages, words)
}

/// `package require`, whatever has become of the command.
pub fn require_for_c(packages: &Rc<Packages>, request: &Request) -> Flow {
    let shared = Rc::clone(packages);
    let request = request.clone();
    packages.interp.run_now(move |_| resolve(&shared, request.clone(), true))
}

fn usage(packages: &Packages, words: &[Obj], arguments: &CStr) -> Reply {
    Err(packages.interp.wrong_arguments(&words[..2], arguments))
}

fn parse_version<'a>(packages: &Packages, word: &'a Obj) -> Flow<Version<'a>> {
    Version::parse(word.bytes()).map_err(|malformed| packages.interp.fail(malformed))
}

fn files(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let [_, _, name] = words else { return usage(packages, words, c"package") };
    packages.interp.reply(&Obj::list(&packages.table.files(name.bytes())))
}

fn forget(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    for name in words[2..].iter() {
        packages.forget(name);
    }
    Ok(None)
}

fn ifneeded(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    match &words[2..] {
        [name, version] => {
            let version = parse_version(packages, version)?;
            let database = packages.database.borrow();
            let script = database.find(name.bytes(), &version).map(|offer| Obj::new(&offer.script));
            drop(database);
            script.map_or(Ok(None), |script| packages.interp.reply(&script))
        }
        [name, version, script] => {
            let version = parse_version(packages, version)?;
            let origin = packages.current_origin();
            let name = name.bytes();
            let script = script.bytes();
            if !packages.database.borrow().already_has(name, &version, script, origin.as_deref()) {
                packages.offer(Offer::new(name, version, script, origin));
            }
            Ok(None)
        }
        _ => usage(packages, words, c"package version ?script?"),
    }
}

fn names(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    if words.len() != 2 {
        return usage(packages, words, c"");
    }
    let mut names = packages.table.stock_list(&words[1..]);
    let database = packages.database.borrow();
    names.retain(|name| database.offers(name.bytes()).is_empty());
    let mut offered = packages.results.names.borrow_mut();
    if offered.0 != database.generation() {
        *offered = (database.generation(), database.names().iter().map(Obj::new).collect());
    }
    let count = offered.1.len();
    offered.1.append(&mut names);
    let list = Obj::list(&offered.1);
    offered.1.truncate(count);
    packages.interp.reply(&list)
}

fn prefer(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    match &words[2..] {
        [] => {}
        [choice] => packages.prefer(PREFERENCES.pick(packages.interp, choice)?),
        _ => return usage(packages, words, c"?latest|stable?"),
    }
    let latest = packages.database.borrow().preference() == Preference::Latest;
    packages.interp.reply(&packages.results.preferences[usize::from(latest)])
}

fn provide(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    match words {
        [command, option, name] => match packages.table.known_version(name.bytes()) {
            Some(version) => packages.interp.reply(&version),
            None => packages.table.show_version([command, option, name]).map(|()| None),
        },
        [_, _, name, version] => {
            parse_version(packages, version)?;
            packages.provide(name, version, std::ptr::null()).map(|()| None)
        }
        _ => usage(packages, words, c"package ?version?"),
    }
}

fn parse_request(packages: &Packages, words: &[Obj]) -> Flow<Request> {
    let dialect = packages.database.borrow().dialect;
    match Request::from_words(&words[2..], dialect) {
        Some(request) => request.map_err(|malformed| packages.interp.fail(malformed)),
        None => {
            Err(packages.interp.wrong_arguments(&words[..2], c"?-exact? package ?requirement ...?"))
        }
    }
}

/// The common case, without an allocation: the package is there and will do.
fn already_satisfied(packages: &Packages, words: &[Obj]) -> Option<Obj> {
    if packages.database.borrow().pins.is_some() {
        return None;
    }
    match &words[2..] {
        [flag, name, version] if flag.is("-exact") => {
            let have = packages.table.version(name.bytes())?;
            (Version::parse(have.bytes()).ok()? == Version::parse(version.bytes()).ok()?)
                .then_some(have)
        }
        [name, requirements @ ..] if !name.is("-exact") => {
            let have = packages.table.version(name.bytes())?;
            (requirements.is_empty() || packages.results.suits(&have, requirements)).then_some(have)
        }
        _ => None,
    }
}

fn require(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let name = || &words[if words[2].is("-exact") { 3 } else { 2 }];
    if let Some(version) = already_satisfied(packages, words)
        && packages.recorder.get().is_none_or(|recorder| recorder.is_repeat(name().bytes()))
    {
        return packages.interp.reply(&version);
    }
    let mut request = parse_request(packages, words)?;
    // Programs such as tkcon require each name in `info loaded`, which has our prefix for `load`.
    if request.name == b"Rpackage"
        && packages.provided(&request.name).is_none()
        && packages.database.borrow().offers(&request.name).is_empty()
    {
        request.name.make_ascii_lowercase();
    }
    resolve(packages, request, false)
}

fn resolve(packages: &Rc<Packages>, request: Request, from_c: bool) -> Reply {
    let packages = Rc::clone(packages);
    packages.end_mirroring_if_over();
    later(async move {
        let step = packages.note_begin(&request, from_c);
        let flow =
            resolver::require(&*packages, &request).await.map_err(|why| packages.report(&why));
        packages.note_end(step, &request, flow.err().unwrap_or(Outcome::OK));
        flow?;
        packages.interp.reset_result();
        if let Some(version) = packages.table.version(&request.name) {
            packages.interp.set_result(&version);
        }
        Ok(())
    })
}

fn present(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    if let Some(version) = already_satisfied(packages, words) {
        return packages.interp.reply(&version);
    }
    let request = parse_request(packages, words)?;
    let Some(have) = packages.table.version(&request.name) else {
        return Err(packages.interp.fail(resolver::absent(&request)));
    };
    let checked = resolver::check_provided(&packages.database.borrow(), &request, have.bytes());
    checked.map_err(|error| packages.interp.fail(error))?;
    packages.interp.reply(&have)
}

fn unknown(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    match &words[2..] {
        [] => packages.interp.reply(&packages.handler.borrow()),
        [handler] => {
            packages.handler.replace(handler.clone());
            Ok(None)
        }
        _ => usage(packages, words, c"?command?"),
    }
}

fn vcompare(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let [_, _, left, right] = words else { return usage(packages, words, c"version1 version2") };
    let order = parse_version(packages, left)?.cmp(&parse_version(packages, right)?);
    packages.interp.reply(&packages.results.numbers[(order as isize + 1) as usize])
}

fn versions(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    let [_, _, name] = words else { return usage(packages, words, c"package") };
    let database = packages.database.borrow();
    let mut last = packages.results.versions.borrow_mut();
    if last.0 != database.generation() || last.1.bytes() != name.bytes() {
        let offers = database.offers(name.bytes());
        let versions = offers.iter().map(|offer| &offer.version);
        *last = (database.generation(), name.clone(), Obj::list_of(versions));
    }
    packages.interp.reply(&last.2)
}

fn vsatisfies(packages: &Rc<Packages>, words: &[Obj]) -> Reply {
    if words.len() < 4 {
        return usage(packages, words, c"version ?requirement ...?");
    }
    let accepted = satisfies_written(&parse_version(packages, &words[2])?, &words[3..]);
    let accepted = accepted.map_err(|malformed| packages.interp.fail(malformed))?;
    packages.interp.reply(&packages.results.numbers[usize::from(accepted) + 1])
}
