//! Tcl itself, for a bundle that brings it along.

use super::failure::BundleFailure;
use super::licences::licences_in;
use super::options::Form;
use super::paths;
use super::plan::{Plan, internal};
use super::selection::Selection;
use super::tcl_itself::TclItself;
use crate::discovery::path;
use crate::text::{Text, replace, text};
use crate::toolbox::scan::Files;

const SYSTEM_ZONES: &[u8] = b"/usr/share/zoneinfo";

/// What has `clock` look beside itself for the time zones of a Tcl that has none of its own.
const ZONES_BESIDE: &str = "
# Added by rpackage bundle.
set ::tcl::clock::ZoneinfoPaths \\
    [linsert $::tcl::clock::ZoneinfoPaths 0 [file join [file dirname [info script]] zoneinfo]]
";

/// The place of Tcl's scripts, which is where the shell looks for them unasked.
pub fn library_place(form: Form, tcl: &TclItself) -> Text {
    match form {
        Form::Plain => Text::new(),
        Form::WithTcl => text!["tcl/lib/tcl", tcl.version],
        Form::OneFile => "tcl_library".into(),
    }
}

pub fn shell_place(tcl: &TclItself) -> Text {
    text!["tcl/bin/tclsh", tcl.version]
}

/// Adds the shell, the scripts with their encodings, the modules and the time zones.
pub fn add(
    files: &dyn Files,
    plan: &mut Plan,
    form: Form,
    tcl: &TclItself,
    selection: &Selection,
) -> Result<(), BundleFailure> {
    let library = internal(library_place(form, tcl));
    plan.copy(&internal(shell_place(tcl)), &tcl.shell)?;
    plan.copy(&library, &tcl.library)?;
    let modules = text![paths::parent(&library), "/tcl", tcl.major(), "/", tcl.version];
    for offer in &selection.tcl_modules {
        let Some(file) = offer.origin.as_deref() else { continue };
        if !paths::is_within(file, &tcl.library) {
            let name = replace(&offer.name, b"::", b"/");
            plan.copy(&text![modules, "/", name, "-", offer.version.to_string(), ".tm"], file)?;
        }
    }
    for file in licences_in(files, &tcl.library) {
        plan.copy(&internal(text!["licences/tcl/", path::tail(&file)]), &file)?;
    }
    if paths::is_folder(files, &path::child(&tcl.library, b"tzdata")) {
        return Ok(());
    }
    for (name, _) in files.list(SYSTEM_ZONES).unwrap_or_default() {
        // The first is this machine's own zone, and the others repeat all the rest.
        if !matches!(&name[..], b"localtime" | b"posix" | b"right") {
            plan.copy(&text![library, "/zoneinfo/", name], &path::child(SYSTEM_ZONES, &name))?;
        }
    }
    if let Ok(clock) = files.read(&path::child(&tcl.library, b"clock.tcl")) {
        plan.make(&path::child(&library, b"clock.tcl"), text![clock, ZONES_BESIDE], 0o644);
    }
    Ok(())
}
