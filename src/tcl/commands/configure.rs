//! `rpackage::configure`.

use std::rc::Rc;

use super::children;
use super::survey::ToolHost;
use crate::os;
use crate::resolver::Dialect;
use crate::tcl::ffi::{Choices, Flow, Obj, Reply};
use crate::tcl::host::Disk;
use crate::tcl::parts::Parts;
use crate::toolbox::lock::job;

#[derive(Clone, Copy)]
struct Setting {
    name: &'static str,
    get: fn(&Parts) -> Obj,
    set: fn(&Parts, &Obj) -> Flow,
}

const AUTOLOAD: Setting =
    Setting { name: "-autoload", get: |parts| flag(parts.autoloader.is_on()), set: set_autoload };
const DIALECT: Setting = Setting { name: "-dialect", get: dialect, set: set_dialect };
const LOCK: Setting = Setting { name: "-lock", get: lock_file, set: use_lock };
const BYPASS: Setting = Setting {
    name: "-bypass",
    get: |parts| flag(parts.search.bypass.is_on.get()),
    set: set_bypass,
};
const CACHE: Setting = Setting { name: "-cache", get: cache_folder, set: use_cache };
const CHILDREN: Setting = Setting {
    name: "-children",
    get: |parts| flag(children::is_on(parts.interp)),
    set: set_children,
};
const ALL: [Setting; 6] = [AUTOLOAD, DIALECT, LOCK, BYPASS, CACHE, CHILDREN];

static SETTINGS: Choices<Setting, 6> = Choices::new(
    c"option",
    [
        (c"-autoload", AUTOLOAD),
        (c"-bypass", BYPASS),
        (c"-cache", CACHE),
        (c"-children", CHILDREN),
        (c"-dialect", DIALECT),
        (c"-lock", LOCK),
    ],
);

static DIALECTS: Choices<Dialect, 3> = Choices::new(
    c"dialect",
    [(c"stock", Dialect::Stock), (c"8.4", Dialect::Tcl84), (c"8.5a", Dialect::Tcl85Alpha)],
);

pub fn configure(parts: &Rc<Parts>, words: &[Obj]) -> Reply {
    let interp = parts.interp;
    match &words[1..] {
        [] => interp.reply(&Obj::list(&settings(parts))),
        [name] => interp.reply(&(SETTINGS.pick(interp, name)?.get)(parts)),
        pairs if pairs.len() % 2 == 0 => {
            parts.packages.refuse_if_withheld()?;
            let settings = pairs.iter().step_by(2).map(|name| SETTINGS.pick(interp, name));
            for (setting, pair) in settings.collect::<Flow<Vec<_>>>()?.iter().zip(pairs.chunks(2)) {
                (setting.set)(parts, &pair[1])?;
            }
            interp.reply(&Obj::new(""))
        }
        _ => Err(interp.wrong_arguments(&words[..1], c"?-option? ?value? ?-option value ...?")),
    }
}

/// Names and values in turn.
pub fn settings(parts: &Parts) -> Vec<Obj> {
    ALL.iter().flat_map(|setting| [Obj::new(setting.name), (setting.get)(parts)]).collect()
}

/// Gives a child its parent's settings, but for those that reach the disk if it is safe.
pub fn pass_on(parent: &Parts, child: &Parts) -> Flow {
    let settings: &[Setting] = if child.interp.is_safe() {
        &[DIALECT, CHILDREN]
    } else {
        &[DIALECT, CHILDREN, AUTOLOAD, BYPASS, CACHE]
    };
    for setting in settings {
        (setting.set)(child, &(setting.get)(parent))?;
    }
    // The pins themselves, since the file may have changed or be out of the child's reach.
    let pins = parent.packages.database.borrow().pins.clone();
    child.packages.pin(pins)
}

fn flag(value: bool) -> Obj {
    Obj::integer(value.into())
}

/// A flag that a safe interpreter may only turn off.
fn trusted_flag(parts: &Parts, name: &str, value: &Obj) -> Flow<bool> {
    if parts.interp.boolean(value)? {
        parts.interp.refuse_if_safe(name).map(|()| true)
    } else {
        Ok(false)
    }
}

fn set_autoload(parts: &Parts, value: &Obj) -> Flow {
    if trusted_flag(parts, AUTOLOAD.name, value)? {
        parts.autoloader.enable()
    } else {
        parts.autoloader.disable()
    }
    Ok(())
}

fn set_bypass(parts: &Parts, value: &Obj) -> Flow {
    trusted_flag(parts, BYPASS.name, value).map(|on| parts.search.bypass.is_on.set(on))
}

fn set_children(parts: &Parts, value: &Obj) -> Flow {
    parts.interp.boolean(value).map(|on| children::set(parts.interp, on))
}

fn cache_folder(parts: &Parts) -> Obj {
    let cache = parts.search.memory.borrow().cache();
    Obj::new(cache.map(|cache| Disk(parts.interp).decode_name(cache.folder())).unwrap_or_default())
}

/// An empty name turns the cache off.
pub fn use_cache(parts: &Parts, folder: &Obj) -> Flow {
    parts.interp.refuse_if_safe(CACHE.name)?;
    let native = match Disk(parts.interp).encode_name(folder.bytes()) {
        special if matches!(&special[..], b"" | b"auto") => special,
        native => os::absolute(&native),
    };
    parts.search.memory.borrow_mut().use_cache(&native);
    Ok(())
}

fn lock_file(parts: &Parts) -> Obj {
    Obj::new(parts.packages.database.borrow().pins.as_ref().map_or(&[][..], |pins| &pins.file))
}

/// Makes requires take the versions in `file`. An empty name ends that.
fn use_lock(parts: &Parts, file: &Obj) -> Flow {
    parts.interp.refuse_if_safe(LOCK.name)?;
    let pins = (!file.is_empty()).then(|| job::pins(&ToolHost(parts), file.bytes()));
    parts.packages.pin(pins.transpose().map_err(|failure| parts.interp.fail(failure))?)
}

fn dialect(parts: &Parts) -> Obj {
    Obj::new(parts.packages.database.borrow().dialect.name())
}

fn set_dialect(parts: &Parts, value: &Obj) -> Flow {
    let dialect = DIALECTS.pick(parts.interp, value)?;
    parts.packages.database.borrow_mut().dialect = dialect;
    Ok(())
}
