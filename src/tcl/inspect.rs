//! `rpackage::explain`, `doctor`, `tree` and `list`.
#![forbid(unsafe_code)]

use std::rc::Rc;

use super::extension::Extension;
use super::ffi::{Obj, Reply};
use super::report;
use crate::inspect::tools::{doctor, explain, list, tree};
use crate::resolver::{Fault, Request};

pub fn define(extension: &Rc<Extension>) {
    extension.define("::rpackage::explain", |extension, words| {
        let usage =
            || extension.interp.wrong_arguments(&words[..1], c"?-exact? package ?requirement ...?");
        let dialect = extension.database.borrow().dialect;
        let request = Request::from_words(&words[1..], dialect).ok_or_else(usage)?;
        reply(extension, explain(&**extension, &request.map_err(|it| extension.raise(it))?))
    });
    extension.define("::rpackage::doctor", |extension, words| {
        reply(
            extension,
            doctor(&**extension, &words[1..].iter().map(Obj::to_text).collect::<Vec<_>>()),
        )
    });
    extension.define("::rpackage::tree", |extension, words| match words {
        [_, subject] => reply(
            extension,
            tree(
                &**extension,
                &Request { name: subject.to_text(), requirements: Vec::new(), exact: None },
            ),
        ),
        _ => Err(extension.interp.wrong_arguments(&words[..1], c"packageOrScript")),
    });
    extension.define("::rpackage::list", |extension, words| match words {
        [_] | [_, _] => reply(extension, list(&**extension, words.get(1).map(Obj::bytes))),
        _ => Err(extension.interp.wrong_arguments(&words[..1], c"?pattern?")),
    });
}

fn reply(extension: &Extension, report: Result<impl crate::report::Report, Fault>) -> Reply {
    extension.refuse_if_safe("inspection")?;
    report::reply(extension.interp, &report.map_err(|it| extension.raise(it))?)
}
