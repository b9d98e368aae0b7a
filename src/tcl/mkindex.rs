//! `rpackage::mkindex`.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::extension::Extension;
use super::ffi::{Choices, Obj, Reply};
use super::report;
use crate::autoload::mkindex::{Flags, run};
use crate::autoload::package_index::Note;
use crate::text::Text;

static FLAGS: Choices<Option<Flags>, 3> = Choices::new(
    c"option",
    [
        (c"-check", Some(Flags { check: true, force: false })),
        (c"-force", Some(Flags { check: false, force: true })),
        (c"--", None),
    ],
);

pub fn mkindex(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let (interp, mut flags, mut rest) = (extension.interp, Flags::default(), &words[1..]);
    extension.refuse_if_safe("mkindex")?;
    while let [word, tail @ ..] = rest
        && word.bytes().starts_with(b"-")
    {
        rest = tail;
        let Some(flag) = FLAGS.pick(interp, word)? else { break };
        flags = Flags { check: flags.check | flag.check, force: flags.force | flag.force };
    }
    let [folder, patterns @ ..] = rest else {
        return Err(interp.wrong_arguments(&words[..1], c"?-check? ?-force? dir ?pattern ...?"));
    };
    let patterns: Vec<Text> = patterns.iter().map(Obj::to_text).collect();
    let indexed =
        run(&**extension, folder.bytes(), &patterns, flags).map_err(|it| extension.raise(it))?;
    if !indexed.disagreements.is_empty() {
        let lines: Vec<String> = indexed.disagreements.iter().map(Note::to_string).collect();
        let message = format!("the index disagrees with the sources:\n{}", lines.join("\n"));
        return Err(interp.raise(message, &["RPACKAGE", "MKINDEX", "STALE"]));
    }
    report::reply(interp, &indexed)
}
