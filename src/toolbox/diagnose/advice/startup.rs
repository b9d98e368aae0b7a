//! The findings of a Tcl or a Tk that is not whole. They need no catalog, since there may be no
//! Tcl to make one.

use crate::discovery::path;
use crate::os;
use crate::text::{Text, lossy, text};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::cause::Cause;
use crate::toolbox::diagnose::finding::Finding;
use crate::toolbox::diagnose::fix::{Fix, Install};
use crate::toolbox::startup::{Startup, StartupFault, fitting_scripts, modules_with};

/// The finding, with its fix.
pub fn startup_finding(tcl: &Startup, fault: StartupFault) -> Finding {
    let fix = match fault {
        StartupFault::NoScripts => Some(other_scripts(tcl)),
        StartupFault::PartialScripts => Some(whole_scripts(tcl)),
        StartupFault::StaleVariable => Some(Fix::UnsetVariable(tcl.product.variable())),
        StartupFault::NoModules => Some(other_modules(tcl)),
        StartupFault::NoEncodings => Some(other_encodings(tcl)),
        StartupFault::NeverInitialised => Some(Fix::CallInit),
        StartupFault::NotEntered(_) => None,
    };
    let is_sure = match fault {
        StartupFault::NoScripts => !tcl.is_forecast,
        StartupFault::PartialScripts | StartupFault::NoModules => true,
        _ => false,
    };
    let place = Place::new(tcl.library.as_ref().unwrap_or(&tcl.program), 0);
    let finding = Finding::error(Cause::Startup { tcl: Box::new(tcl.clone()), fault }, place);
    let finding = finding.about(tcl.product.name().as_bytes(), Some(tcl.release.as_bytes()));
    Finding { fix: Vec::from_iter(fix), ..finding.sure(is_sure) }
}

fn name_in_variable(tcl: &Startup, folder: &[u8]) -> Fix {
    Fix::SetVariable { name: tcl.product.variable().into(), value: lossy(folder) }
}

fn copy(from: &[u8], to: &[u8]) -> Fix {
    Fix::CopyFolder { from: lossy(from), to: lossy(to) }
}

fn supply(tcl: &Startup, part: &str, folder: Option<&[u8]>) -> Fix {
    Fix::Install(Install::PartOfTcl {
        part: format!("{part} of {} {}", tcl.product.name(), tcl.release),
        folder: folder.map(lossy),
        variable: tcl.product.variable(),
    })
}

fn other_scripts(tcl: &Startup) -> Fix {
    let fixed = tcl.folders.first().filter(|_| tcl.insists_on_folder());
    match (fitting_scripts(tcl).next(), fixed.map(|(folder, _)| &folder[..])) {
        (Some(from), Some(to)) => copy(&from, to),
        (Some(folder), None) => name_in_variable(tcl, &folder),
        (None, fixed) => supply(tcl, "scripts", fixed),
    }
}

/// A Tcl that has started does not show whether its host named the folder. So the variable is
/// sure to help only if it has led there.
fn whole_scripts(tcl: &Startup) -> Fix {
    let is_users = tcl.variable == tcl.scripts && !tcl.insists_on_folder();
    match (fitting_scripts(tcl).next(), tcl.scripts.as_deref().filter(|_| !is_users)) {
        (Some(from), Some(to)) => copy(&from, to),
        (Some(folder), None) => name_in_variable(tcl, &folder),
        (None, own) => supply(tcl, "scripts", own),
    }
}

fn other_modules(tcl: &Startup) -> Fix {
    let version = tcl.version();
    let Some(mut folders) = fitting_scripts(tcl).find_map(|it| modules_with(&it, version)) else {
        let modules = text!["tcl", version.split('.').next().unwrap_or_default(), "/", version];
        let parent = tcl.scripts.as_deref().and_then(path::dirname);
        return supply(tcl, "modules", parent.map(|it| path::child(it, &modules)).as_deref());
    };
    let name = format!("TCL{}_TM_PATH", version.replace('.', "_"));
    folders.extend(os::variable(&name).filter(|own| !own.is_empty()));
    let separator = if os::IS_WINDOWS { b';' } else { b':' };
    Fix::SetVariable { name, value: lossy(&folders.join(&separator)) }
}

fn other_encodings(tcl: &Startup) -> Fix {
    let within = |scripts: &[u8]| path::child(scripts, b"encoding");
    let has_them = |scripts: &Text| os::list(&within(scripts)).is_ok_and(|all| !all.is_empty());
    let own = tcl.scripts.as_deref().map(within);
    // Tcl adds the encodings in the variable's folder even if the host has named its scripts.
    match (fitting_scripts(tcl).find(has_them), own) {
        (Some(scripts), Some(to)) if tcl.insists_on_folder() => copy(&within(&scripts), &to),
        (Some(scripts), _) => name_in_variable(tcl, &scripts),
        (None, own) => supply(tcl, "encodings", own.as_deref()),
    }
}
