//! Making what an index defines, once Rust has evaluated it to its end.

use crate::discovery::{Definition, Variable};
use crate::script::{forms, list};
use crate::tcl::ffi::{Interp, Obj, words};
use crate::tcl::host::{is_traced, parameters_of};
use crate::tcl::package::Packages;

/// To read a traced variable would be an effect, so that one is opaque.
pub fn look_up(interp: Interp, name: &[u8]) -> Variable {
    let array = forms::array_element(name).map(|(array, _)| array);
    if [name]
        .into_iter()
        .chain(array)
        .any(|traced| is_traced(interp, "variable", &Obj::new(traced)))
    {
        return Variable::Opaque;
    }
    let is_scalar = |name: &[u8]| interp.quietly(|| interp.variable(name)).is_some();
    match interp.quietly(|| interp.variable(name)) {
        Some(value) => Variable::Scalar(value.to_text()),
        None if interp.has_variable(name) || array.is_some_and(is_scalar) => Variable::Opaque,
        None if is_declared_only(interp, array.unwrap_or(name)) => Variable::Opaque,
        None => Variable::Unset,
    }
}

/// Such a variable has no value, but may be linked to another.
fn is_declared_only(interp: Interp, name: &[u8]) -> bool {
    let found = || interp.query_core(&words!["::tcl::namespace::which", "-variable", name]);
    name.starts_with(b"::")
        && found().is_none_or(|answer| !answer.is_empty())
        && !interp.has_variable(name)
}

pub fn has_procedure(interp: Interp, name: &[u8], parameters: &[u8], body: &[u8]) -> bool {
    let name = Obj::new(name);
    let ask = |question: &str| interp.query(&words![question, name]);
    let has_parameters = || {
        let split = |list: &[u8]| {
            list::split_owned(list)?
                .iter()
                .map(|each| list::split_owned(each))
                .collect::<Option<Vec<_>>>()
        };
        let has_defaults =
            split(parameters).is_some_and(|all| all.iter().any(|each| each.len() > 1));
        let present =
            if has_defaults { parameters_of(interp, &name) } else { ask("::tcl::info::args") };
        present.is_some_and(|present| split(present.bytes()) == split(parameters))
    };
    ask("::tcl::info::body").is_some_and(|answer| answer.bytes() == body)
        && has_parameters()
        && ask("::tcl::namespace::origin").is_some_and(|answer| answer.bytes() == name.bytes())
        && ["execution", "command"].iter().all(|kind| !is_traced(interp, kind, &name))
}

fn mentions_frame(body: &[u8]) -> bool {
    let is_whole_word =
        |at: usize| !body.get(at + b"frame".len()).is_some_and(u8::is_ascii_alphabetic);
    memchr::memmem::find_iter(body, b"frame").any(is_whole_word)
}

/// Only what is new, or is there already just so. Whatever replaces something is Tcl's to do.
pub fn accepts(interp: Interp, definition: &Definition) -> bool {
    match definition {
        Definition::Namespace(_)
        | Definition::Provision { .. }
        | Definition::Declaration(_)
        | Definition::Link(_)
        | Definition::LocalArray { .. } => true,
        Definition::Procedure { name, parameters, body } => {
            // Only `source` gives a procedure the file and line that `info frame` shows.
            let is_observed =
                mentions_frame(body) || is_traced(interp, "execution", &Obj::new("::proc"));
            !is_observed
                && (interp.command(&Obj::new(name)).is_none()
                    || has_procedure(interp, name, parameters, body))
        }
        Definition::Variable { name, value } => match look_up(interp, name) {
            Variable::Unset => !name.starts_with(b"::env("),
            // With this value it may be another name for `auto_path`, which is written first.
            Variable::Scalar(present) => {
                present == *value
                    && interp.variable("::auto_path").is_none_or(|path| path.bytes() != present)
            }
            Variable::Opaque => false,
        },
    }
}

pub fn define(packages: &Packages, definition: &Definition) {
    let interp = packages.interp;
    let made = interp.quietly(|| match definition {
        Definition::Namespace(name) => {
            // No script runs, so a limit cannot stop this.
            interp.create_namespace(name, || {});
            Ok(())
        }
        Definition::Procedure { name, parameters, body } => {
            interp.call_core(&words!["::proc", name, parameters, body]).map(drop)
        }
        Definition::Declaration(name) => {
            let home =
                Some(forms::qualifiers(name)).filter(|home| !home.is_empty()).unwrap_or(b"::");
            let declare = Obj::list(&words!["::variable", forms::tail(name)]);
            interp.call(&[Obj::new("::tcl::namespace::eval"), Obj::new(home), declare]).map(drop)
        }
        Definition::LocalArray { name, pairs } => {
            interp.call_core(&words!["::tcl::array::set", name, pairs]).map(drop)
        }
        Definition::Link(name) => interp.call_core(&words!["::global", name]).map(drop),
        Definition::Variable { name, value } => interp.set_variable(name, &Obj::new(value)),
        Definition::Provision { name, version } => {
            packages.provide(&Obj::new(name), &Obj::new(version), std::ptr::null())
        }
    });
    debug_assert!(made.is_ok() || interp.is_unwinding(), "it was accepted");
}

pub fn falls_back_to_global(interp: Interp, namespace: &[u8]) -> bool {
    let path = Obj::list(&words!["::tcl::namespace::path"]);
    interp
        .query(&words!["::tcl::namespace::exists", namespace])
        .is_some_and(|answer| answer.is("0"))
        || interp
            .query(&[Obj::new("::tcl::namespace::eval"), Obj::new(namespace), path])
            .is_some_and(|answer| answer.is_empty())
}
