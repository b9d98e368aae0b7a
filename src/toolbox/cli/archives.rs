//! Zip files and executables from `zipfs mkimg`, which the tools read through Tcl 9's zipfs.

use super::tclsh::Tclsh;
use crate::discovery::path;
use crate::resolver::Fault;
use crate::script::list;
use crate::text::{Text, text};
use crate::toolbox::scan::{self, Action, Statement};
use crate::toolbox::startup::is_archive;

const MOUNT: &[u8] = b"::tcl::zipfs::mount";

/// Each mount point and its file.
pub fn mounts(tclsh: &dyn Tclsh) -> Vec<(Text, Text)> {
    pairs(&tclsh.query(&[MOUNT]).unwrap_or_default())
}

fn pairs(mounts: &[u8]) -> Vec<(Text, Text)> {
    let words = list::split_owned(mounts).unwrap_or_default();
    words.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect()
}

/// Runs `work` with the mounts of another interpreter, or gives `None` if one cannot be made.
pub fn with_mounts<T>(tclsh: &dyn Tclsh, wanted: &[u8], work: impl FnOnce() -> T) -> Option<T> {
    let own = mounts(tclsh);
    let mut missing = pairs(wanted);
    missing.retain(|(point, _)| own.iter().all(|(taken, _)| taken != point));
    let mount = |(point, file): &&(Text, Text)| tclsh.call(&[MOUNT, file, point]).is_ok();
    let made: Vec<_> = missing.iter().filter(mount).collect();
    let outcome = (made.len() == missing.len()).then(work);
    for (point, _) in made {
        tclsh.query(&[b"::tcl::zipfs::unmount", point]);
    }
    outcome
}

/// The folder that holds what is in an archive, and any other name as it is. The first archive is
/// mounted where an executable mounts its own.
pub fn as_folder(tclsh: &dyn Tclsh, name: &[u8]) -> Result<Text, Fault> {
    if !is_archive(&tclsh.encode_name(name)) {
        return Ok(name.to_vec());
    }
    if tclsh.is_tcl_8() {
        let message = text!["to look into ", name, " takes Tcl 9: name its tclsh with -tcl"];
        return Err(Fault::new(message, &["RPACKAGE", "ZIP"]));
    }
    let taken = mounts(tclsh);
    let number = |count: usize| if count == 1 { String::new() } else { count.to_string() };
    let mut points = (1..).map(|count| text!["//zipfs:/app", number(count)]);
    let point = points.find(|point| taken.iter().all(|(it, _)| it != point)).unwrap_or_default();
    tclsh.call(&[MOUNT, name, &point]).map_err(|fault| {
        Fault::new(text!["can't look into ", name, ": ", fault.message], &["RPACKAGE", "ZIP"])
    })?;
    Ok(point)
}

/// The `main.tcl` of an archive, and any other name as it is. The zips that this script mounts are
/// mounted here too.
pub fn as_script(tclsh: &dyn Tclsh, name: &[u8]) -> Result<Text, Fault> {
    let mut script = as_folder(tclsh, name)?;
    if script != name {
        // Tcl puts the folder above its scripts on auto_path.
        if !tclsh.is_missing(&path::child(&script, b"tcl_library")) {
            tclsh.search_first(std::slice::from_ref(&script))?;
        }
        script = path::child(&script, b"main.tcl");
    }
    mount_those_of(tclsh, &script);
    Ok(script)
}

/// Makes the mounts that a script would, if it is one.
pub fn mount_those_of(tclsh: &dyn Tclsh, script: &[u8]) {
    let mount = |statement: &Statement| match &statement.action {
        Action::Mount { archive, point } => tclsh.call(&[MOUNT, archive, point]).is_ok(),
        _ => false,
    };
    // A script that is sourced from one zip may mount the next. A second mount at a point fails.
    if !tclsh.is_tcl_8() && tclsh.affirms(&[b"::file", b"isfile", script]) {
        while scan::scan_program(tclsh, script).into_iter().filter(mount).count() > 0 {}
    }
}
