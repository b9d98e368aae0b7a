//! The evaluator alone. What it accepts is compared with Tcl by the conformance tests.

use bytes::Bytes;

use super::{Evaluator, Progress};
use crate::discovery::cache::{Fingerprint, Replay, SourceFile};
use crate::discovery::fake_tcl::FakeTcl;
use crate::discovery::vocabulary::{Definition, Encodings};
use crate::resolver::Batch;
use crate::script::Encoding;
use crate::text::{Text, lossy};

/// The replay of an index in `/d`, or why Tcl has to source it.
fn evaluate(tcl: &FakeTcl, script: &str) -> Result<Replay, String> {
    let index =
        SourceFile::new(b"/d/pkgIndex.tcl"[..].into(), Bytes::copy_from_slice(script.as_bytes()));
    let mut evaluator = Evaluator::new(tcl);
    evaluator.enter_index(b"/d", &index.path);
    let progress = evaluator
        .begin(&index, Encoding::Utf8, false)
        .map_err(|why| format!("{}: {why}", why.line()))?;
    assert!(matches!(progress, Progress::Finished) && evaluator.complete_transcript());
    let transcript = &evaluator.transcript;
    Ok(Replay {
        length: 1,
        fingerprint: Fingerprint::new(Encodings::UTF8),
        questions: transcript.all_questions().into(),
        effects: transcript.effects.clone().into(),
        offers: Batch::new(transcript.offers.bytes().to_vec().into()),
        is_private: transcript.is_private,
    })
}

#[test]
fn scripts_have_these_results() {
    for (script, result) in [
        ("list source [file join $dir a b.tcl]", "source /d/a/b.tcl"),
        ("file dirname [info script]", "/d"),
        ("if {[package vsatisfies [package provide Tcl] 9-]} {list new} else {list old}", "old"),
        ("package require Tcl 8.5", "8.6.13"),
        (
            "foreach v {1 2 3 4} {if {$v == 2} continue; if {$v == 4} break; lappend w $v}; set w",
            "1 3",
        ),
        ("apply {{a {b 2} args} {list $a $b $args}} 1", "1 2 {}"),
        ("namespace eval n {variable v; set v 1}; set ::n::v", "1"),
        ("global g; apply {{} {global g; set g}}", "G"),
        ("variable v 7; set ::v", "7"),
        (r"subst -nocommands {$dir [pwd] \x41}", "/d [pwd] A"),
        ("subst -novariables {$dir [pwd]}", "$dir /here"),
        ("switch -glob -- ab {b {list 1} a* - c {list 2}}", "2"),
        ("expr {![interp issafe] && \"a\" in {a b} ? 1 : 0}", "1"),
    ] {
        let tcl = FakeTcl::default();
        tcl.global.replace("G".into());
        let replay = evaluate(&tcl, &format!("package ifneeded p 1 [{script}]")).unwrap();
        assert_eq!(
            Vec::from_iter(replay.offers.offers().map(|offer| lossy(&offer.script))),
            [result],
            "{script}"
        );
    }
}

#[test]
fn these_are_left_to_tcl() {
    for (script, why) in [
        ("list\nclock seconds", "2: needs Tcl for `clock seconds`"),
        ("set absent", "1: needs Tcl for `set absent`"),
        ("continue", "1: needs Tcl for `continue`"),
        ("foreach v 1 {catch break}", "1: needs Tcl for `break`"),
        ("set v 1; global v", "1: needs Tcl for `global v`"),
        ("package require Tcl 9", "1: needs Tcl for `package require Tcl ...`"),
        ("package ifneeded p one x", "1: needs Tcl for `package ifneeded p ...`"),
        ("set a {", "1: has a syntax error"),
    ] {
        assert_eq!(evaluate(&FakeTcl::default(), script).err().as_deref(), Some(why), "{script}");
    }
}

#[test]
fn a_replay_holds_only_while_its_answers_do() {
    let tcl = FakeTcl::default();
    let replay = evaluate(&tcl, "set seen $::g; package provide q 1").unwrap();
    assert!(
        replay.is_private && !evaluate(&tcl, "set seen [package provide q]").unwrap().is_private
    );
    let index = b"/d/pkgIndex.tcl"[..].into();
    let mut evaluator = Evaluator::new(&tcl);
    evaluator.redo(&index, &replay).unwrap();
    evaluator.commit(|_| {});
    assert_eq!(evaluator.value_of(b"seen"), Some(Text::new()));
    assert_eq!(
        *tcl.defined.borrow(),
        [Definition::Provision { name: "q".into(), version: "1".into() }]
    );

    tcl.global.replace("other".into());
    assert!(evaluator.redo(&index, &replay).is_none());
}
