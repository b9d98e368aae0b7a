//! In a later Tcl than any that we know, whose `package` may do what ours does not.
//!
//! Nothing is taken over. A program that loads us runs as it would without us, unless it asks for
//! something that changes a result, as a lock does.

use crate::os;
use crate::release::{self, MAJOR};
use crate::tcl::ffi::{Flow, Interp, Obj, Reply, words};
use crate::tcl::host::internal;
use crate::toolbox::cli::variables::{LOCK, PATH, TRACE, VERBOSE};

fn reason() -> String {
    format!("Tcl {MAJOR}.{} is later than any that this rpackage knows", release::minor())
}

fn refuse(interp: Interp) -> Reply {
    Err(interp.raise(reason(), &["RPACKAGE", "RELEASE"]))
}

pub fn stand_by(interp: Interp) -> Flow {
    let [name, version] = ["rpackage", env!("CARGO_PKG_VERSION")].map(Obj::new);
    interp.provide(&name, &version, std::ptr::null())?;
    interp.call(&words!["::interp", "alias", "", "::rpackage", "", "::package"])?;
    interp.create_command("::rpackage::configure", move |words| configure(interp, &words[1..]));
    interp.create_command("::rpackage::status", move |_| {
        let cache = Obj::list(&words!["used", "0", "folder", "", "reason", reason()]);
        let counts = words!["searches", "0", "evaluated", "0", "replayed", "0", "leftToTcl", ""];
        interp.reply(&Obj::list(
            &[&counts[..], &words!["cache", cache, "fallback", reason()]].concat(),
        ))
    });
    interp.create_command("::rpackage::uninstall", |_| Ok(None));
    for tool in ["doctor", "explain", "list", "lock", "mkindex", "tree"] {
        interp.create_command(["::rpackage::", tool].concat(), move |_| refuse(interp));
    }
    // The script that calls this says why it fails, and stops a run that has a lock.
    interp.create_command(internal("adopt"), move |_| {
        let is_set = |name: &&str| os::variable(name).is_some_and(|value| !value.is_empty());
        if [LOCK, PATH, TRACE, VERBOSE].iter().any(is_set) { refuse(interp) } else { Ok(None) }
    });
    interp.reset_result();
    Ok(())
}

fn configure(interp: Interp, arguments: &[Obj]) -> Reply {
    let settings = "-autoload 0 -dialect stock -lock {} -bypass 0 -cache {} -children 0";
    let settings = Obj::new(settings);
    match arguments {
        [] => interp.reply(&settings),
        [name] => settings.get(name).map_or_else(|| refuse(interp), |value| interp.reply(&value)),
        _ => {
            for pair in arguments.chunks(2) {
                let is_for_speed = ["-autoload", "-bypass", "-cache", "-children"];
                let is_as_it_is = settings.get(&pair[0]).zip(pair.get(1));
                let is_as_it_is = is_as_it_is.is_some_and(|(now, new)| now.bytes() == new.bytes());
                if !is_as_it_is && !is_for_speed.iter().any(|name| pair[0].is(name)) {
                    return refuse(interp);
                }
            }
            Ok(None)
        }
    }
}
