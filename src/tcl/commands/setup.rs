//! Takes over an interpreter and defines the commands, and the ways back from there.

use std::rc::Rc;

use super::{boot, children, configure, learn, status, tools};
use crate::capi::Rpkg_Resolver;
use crate::tcl::ffi::{Flow, Interp, Obj, Reply};
use crate::tcl::host::internal;
use crate::tcl::parts::Parts;

/// The key of the C handle, with a token that lives as long as the interpreter holds it.
pub const HANDLE: &str = "handle";
/// The C handle, and a token that tells it whether the interpreter still holds it.
pub type HeldHandle = (Rc<Rpkg_Resolver>, Rc<()>);

type Handler = fn(&Rc<Parts>, &[Obj]) -> Reply;

const ANYWHERE: [(&str, Handler); 3] =
    [("configure", configure::configure), ("status", status::status), ("uninstall", uninstall)];
const TRUSTED: [(&str, Handler); 6] = [
    ("doctor", tools::doctor),
    ("explain", tools::explain),
    ("list", tools::list),
    ("lock", tools::lock),
    ("mkindex", tools::mkindex),
    ("tree", tools::tree),
];
const INTERNAL_ANYWHERE: [(&str, Handler); 1] =
    [("created", |parts, words| children::created(parts, words, install, configure::pass_on))];
const INTERNAL_TRUSTED: [(&str, Handler); 7] = [
    ("adopt", boot::adopt),
    ("assume", assume),
    ("exiting", boot::exiting),
    ("learn", learn::learn),
    ("loaded", boot::loaded),
    ("main", tools::main),
    ("resign", resign),
];

pub fn install(interp: Interp) -> Flow<Rc<Parts>> {
    let parts = Parts::assemble(interp, |parts| {
        define(parts, &internal(""), &INTERNAL_ANYWHERE, &INTERNAL_TRUSTED)
    })?;
    define(&parts, b"::rpackage::", &ANYWHERE, &TRUSTED);
    boot::greet(&parts)?;
    interp.reset_result();
    Ok(parts)
}

fn define(
    parts: &Rc<Parts>,
    prefix: &[u8],
    anywhere: &[(&'static str, Handler)],
    trusted: &[(&'static str, Handler)],
) {
    let trusted = trusted.iter().filter(|_| !parts.interp.is_safe()).map(|command| (command, true));
    for (&(name, handler), needs_trust) in
        anywhere.iter().map(|command| (command, false)).chain(trusted)
    {
        let shared = Rc::clone(parts);
        parts.interp.create_command([prefix, name.as_bytes()].concat(), move |words| {
            // A host can make an interpreter safe at any time.
            if needs_trust {
                shared.interp.refuse_if_safe(name)?;
            }
            handler(&shared, words)
        });
    }
}

fn uninstall(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    if words.len() != 1 {
        return Err(parts.interp.wrong_arguments(&words[..1], c""));
    }
    parts.dismantle()?;
    children::set(parts.interp, false);
    boot::watch_exit(parts.interp, "remove");
    boot::watch_loads(parts.interp, "remove");
    parts.interp.reset_result();
    Ok(None)
}

/// Uninstalls for another copy of the library. Returns the command that restores the settings.
fn resign(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    if parts.interp.attachment::<HeldHandle>(HANDLE).is_some() {
        return Err(parts
            .interp
            .raise("this copy has handed out a handle", &["RPACKAGE", "TAKEOVER"]));
    }
    let resume =
        Obj::list(&[vec![Obj::new("::rpackage::configure")], configure::settings(parts)].concat());
    uninstall(parts, &words[..1])?;
    parts.interp.reply(&resume)
}

/// For the tests, to reach code that a new local folder does not.
fn assume(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    const DAY: i64 = 86_400;
    let mut memory = parts.search.memory.borrow_mut();
    for word in &words[1..] {
        match word.bytes() {
            b"slow" => memory.pace.is_assumed_slow.set(true),
            b"settled" => memory.cache_clock_ahead = DAY,
            b"old" => memory.clock_ahead = DAY,
            b"patient" => parts.search.is_patient.set(true),
            _ => {
                return Err(parts
                    .interp
                    .raise("must be slow, settled, old or patient", &["RPACKAGE"]));
            }
        }
    }
    Ok(None)
}
