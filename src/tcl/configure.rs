//! `rpackage::configure`.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::extension::Extension;
use super::ffi::{Choices, Flow, Obj, Reply};
use super::{autoloader, lock};
use crate::resolver::Dialect;

#[derive(Clone, Copy)]
struct Setting {
    name: &'static str,
    get: fn(&Extension) -> Obj,
    set: fn(&Rc<Extension>, &Obj) -> Flow,
}

const AUTOLOAD: Setting = Setting { name: "-autoload", get: autoload, set: set_autoload };
const DIALECT: Setting = Setting { name: "-dialect", get: dialect, set: set_dialect };
const LOCK: Setting = Setting {
    name: "-lock",
    get: lock_file,
    set: |extension, file| lock::apply(extension, file.bytes()),
};
const ALL: [Setting; 3] = [AUTOLOAD, DIALECT, LOCK];

static SETTINGS: Choices<Setting, 3> =
    Choices::new(c"option", [(c"-autoload", AUTOLOAD), (c"-dialect", DIALECT), (c"-lock", LOCK)]);

static DIALECTS: Choices<Dialect, 3> = Choices::new(
    c"dialect",
    [(c"stock", Dialect::Stock), (c"8.4", Dialect::Tcl84), (c"8.5a", Dialect::Tcl85Alpha)],
);

pub fn configure(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let interp = extension.interp;
    match &words[1..] {
        [] => {
            let pairs = ALL.map(|setting| [Obj::new(setting.name), (setting.get)(extension)]);
            interp.reply(&Obj::list(pairs.as_flattened()))
        }
        [name] => interp.reply(&(SETTINGS.pick(interp, name)?.get)(extension)),
        pairs if pairs.len() % 2 == 0 => {
            let settings = pairs.iter().step_by(2).map(|name| SETTINGS.pick(interp, name));
            for (setting, pair) in settings.collect::<Flow<Vec<_>>>()?.iter().zip(pairs.chunks(2)) {
                (setting.set)(extension, &pair[1])?;
            }
            interp.reply(&Obj::new(""))
        }
        _ => Err(interp.wrong_arguments(&words[..1], c"?-option? ?value? ?-option value ...?")),
    }
}

fn autoload(extension: &Extension) -> Obj {
    Obj::integer(extension.autoloader.borrow().is_some().into())
}

fn set_autoload(extension: &Rc<Extension>, value: &Obj) -> Flow {
    if extension.interp.boolean(value)? {
        extension.refuse_if_safe("-autoload")?;
        autoloader::enable(extension);
    } else {
        autoloader::disable(extension);
    }
    Ok(())
}

fn lock_file(extension: &Extension) -> Obj {
    Obj::new(extension.database.borrow().pins.as_ref().map_or(&[][..], |pins| &pins.file))
}

fn dialect(extension: &Extension) -> Obj {
    Obj::new(extension.database.borrow().dialect.name())
}

fn set_dialect(extension: &Rc<Extension>, value: &Obj) -> Flow {
    let dialect = DIALECTS.pick(extension.interp, value)?;
    extension.database.borrow_mut().dialect = dialect;
    Ok(())
}
