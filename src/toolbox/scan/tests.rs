//! The statements that scripts give. Each row is a script and its statements, one to a line.

use super::files::Files;
use super::start::scan_program;
use super::statement::{Action, Certainty, PathEntry, Statement};
use crate::os::Unread;
use crate::text::{Text, lossy};

/// The script under test at `/app/main.tcl`, and a few files for it to source.
struct Fixture<'s>(&'s str);

impl Files for Fixture<'_> {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        match path {
            b"/app/main.tcl" => Ok(self.0.into()),
            b"/app/part.tcl" => Ok("package require part\nset from part".into()),
            b"/app/wide.tcl" => Ok(b"\xFF\xFEa\0".into()),
            _ => Err(Unread::Missing),
        }
    }

    fn list(&self, _: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        Ok(Vec::new())
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        match words {
            [b"::file", b"normalize", path] => Some(path.to_vec()),
            _ => None,
        }
    }
}

fn describe(statement: &Statement) -> String {
    let entry = |entry: &PathEntry| match entry {
        PathEntry::Kept => "old".into(),
        PathEntry::Folder(folder) => lossy(folder),
        PathEntry::Unknown => "?".into(),
    };
    let action = match &statement.action {
        Action::Require(request) => format!("require {}", lossy(&request.wording())),
        Action::BadRequire { .. } => "bad require".into(),
        Action::Provide { name, version } => format!("provide {} {}", lossy(name), lossy(version)),
        Action::Offer { name, guards, .. } => {
            format!("offer {} under {}", lossy(name), guards.len())
        }
        Action::Source(file) => format!("source {}", lossy(file)),
        Action::Load(load) => format!("load {}", lossy(&load.file)),
        Action::Unusable { file, why } => format!("{} {why}", lossy(file)),
        Action::Fail(_) => "fail".into(),
        Action::Path(change) => {
            let path = if change.of_modules { "modules" } else { "path" };
            format!("{path} {}", Vec::from_iter(change.entries.iter().map(entry)).join(" "))
        }
        Action::Computed { verb, .. } => format!("computed {verb:?}"),
        other => format!("{other:?}"),
    };
    match statement.certainty {
        Certainty::Certain => action,
        certainty => format!("{action} ({certainty:?})"),
    }
}

/// Without the first, which is the sourcing of the script itself.
fn statements(script: &str) -> Vec<Statement> {
    scan_program(&Fixture(script), b"/app/main.tcl").split_off(1)
}

fn check(rows: &[(&str, &[&str])]) {
    for (script, expected) in rows {
        assert_eq!(Vec::from_iter(statements(script).iter().map(describe)), *expected, "{script}");
    }
}

#[test]
fn package_commands() {
    check(&[
        ("package require a 1.2", &["require a 1.2"]),
        ("package req a; ::package require b", &["require a", "require b"]),
        ("package require a >=1", &["bad require"]),
        ("package provide a 1; package provide a", &["provide a 1"]),
        ("package require $name", &["computed Require"]),
        ("package ifneeded a 1 {package require b}", &["offer a under 0"]),
        ("if {$old} return; package ifneeded a 1 {}", &["offer a under 1 (Guarded)"]),
        ("package prefer latest", &["PreferLatest"]),
        ("# package require a\nset help {package require b}", &[]),
    ]);
}

#[test]
fn certainty() {
    check(&[
        ("catch {package require a}", &["require a (Optional)"]),
        ("try {package require a} on error {} {}", &["require a (Optional)"]),
        (
            "if {[package require a] && [package require b]} {}",
            &["require a", "require b (Optional)"],
        ),
        ("if 0 {package require a} else {package require b}", &["require b"]),
        ("if {$x} return; package require a", &["require a (Guarded)"]),
        ("return; package require a", &[]),
        ("while {$x} {break}; package require a", &["require a"]),
        ("switch $x {one {package require a}}", &["require a (Optional)"]),
        ("proc p {} {package require a}", &["require a (Deferred)"]),
        ("namespace eval n {package require a}", &["require a"]),
        ("interp eval $child {package require a}", &[]),
        ("if {$x} {error no}; error yes", &["fail"]),
    ]);
}

#[test]
fn values() {
    check(&[
        ("set name a; package require ${name}::b", &["require a::b"]),
        ("set name a; if {$x} {set name b}; package require $name", &["computed Require"]),
        ("set name a; gets stdin name; package require $name", &["computed Require"]),
        ("foreach {n v} {a 1 b 2} {package require $n $v}", &["require a 1", "require b 2"]),
        ("set words {a 1}; package require {*}$words", &["require a 1"]),
        ("apply {{name} {package require $name}} a", &["require a"]),
        ("eval [list package require a]", &["require a"]),
        ("interp alias {} use {} package require; use a", &["require a"]),
        ("namespace eval n {variable v 1}; package provide n $n::v", &["provide n 1"]),
    ]);
}

#[test]
fn files_and_paths() {
    check(&[
        (
            "source [file dirname [info script]]/part.tcl; package require $from 2",
            &["source /app/part.tcl", "require part", "require part 2"],
        ),
        ("source /app/main.tcl", &[]),
        ("source /app/gone.tcl", &["/app/gone.tcl does not exist"]),
        ("source /app/wide.tcl", &["/app/wide.tcl is saved as UTF-16, which Tcl does not read"]),
        ("source $file", &["computed Source"]),
        ("cd /app; load ./x.so", &["load /app/./x.so"]),
        ("lappend auto_path /a $b", &["path old /a ?"]),
        ("set auto_path [linsert $auto_path 0 /a]", &["path /a old"]),
        ("set auto_path /a", &["path /a"]),
        ("proc add {dir} {lappend ::auto_path $dir}; add /a", &["path old /a"]),
        ("tcl::tm::path add /m", &["modules old /m"]),
    ]);
}

#[test]
fn lines() {
    let script =
        "package require a\nproc p {} {\n  package require b\n}\nset x \\\n [package require c]";
    assert_eq!(
        Vec::from_iter(statements(script).iter().map(|statement| statement.at.line)),
        [1, 6, 3]
    );
}
