//! Putting one command in the place of another, with the traces and imports that go with the place.

use crate::script::forms;
use crate::tcl::ffi::{Flow, Interp, Obj, words};
use crate::tcl::host::{INTERNAL, traces};
use crate::text::text;

/// Tcl's own namespaces, which import nothing of a program's and are most of a new interpreter's.
const CORE_NAMESPACES: [&str; 3] = ["::tcl", "::oo", "::zlib"];

/// Renames a command to `aside`, and has `replace` put another under its name.
pub fn swap(interp: Interp, name: &Obj, aside: &Obj, replace: impl FnOnce()) -> Flow {
    let mut kept = Vec::new();
    for kind in ["execution", "command"] {
        kept.extend(
            traces(interp, kind, name)
                .iter()
                .rev()
                .filter_map(Obj::elements)
                .map(|trace| (kind, trace)),
        );
    }
    let edit_traces = |action: &str| {
        for (kind, trace) in &kept {
            interp.query_core(&[&words!["::trace", action, kind, name][..], trace].concat());
        }
    };
    let imports = imports_of(interp, name);
    edit_traces("remove");
    let renamed = interp.call_core(&words!["::rename", name, aside]).map(|_| replace());
    edit_traces("add");
    for import in imports.iter() {
        import_again(interp, name, import);
    }
    renamed
}

fn ask_in(interp: Interp, namespace: &[u8], words: &[Obj]) -> Option<Obj> {
    let namespace = Obj::new(if namespace.is_empty() { b"::" } else { namespace });
    interp.query(&[Obj::new("::tcl::namespace::eval"), namespace, Obj::list(words)])
}

fn imports_of(interp: Interp, command: &Obj) -> Vec<Obj> {
    let mut imports = Vec::new();
    for namespace in interp.namespaces(&CORE_NAMESPACES) {
        let listed = ask_in(interp, namespace.bytes(), &words!["::tcl::namespace::import"]);
        let names = listed.and_then(|list| list.texts()).unwrap_or_default();
        imports.extend(names.iter().map(|name| Obj::new(text![namespace, "::", name])));
    }
    let origin = |name: &Obj| interp.query_core(&words!["::tcl::namespace::origin", name]);
    imports.retain(|import| origin(import).is_some_and(|answer| answer.bytes() == command.bytes()));
    imports
}

/// An import follows its command through a rename, so it has to be made anew. That can only be
/// done under the command's own name, and only while its namespace exports it.
fn import_again(interp: Interp, command: &Obj, import: &Obj) {
    let home = forms::qualifiers(command.bytes());
    let tail = forms::tail(command.bytes());
    let export = Obj::new("::tcl::namespace::export");
    let exported =
        ask_in(interp, home, std::slice::from_ref(&export)).and_then(|list| list.elements());
    let workshop = text![INTERNAL, "::import"];
    let fresh = text![workshop, "::", tail];
    ask_in(interp, home, &words![export, "*"]);
    interp.query_core(&words!["::rename", import, fresh]);
    ask_in(interp, &workshop, &words!["::tcl::namespace::import", "-force", command]);
    interp.query_core(&words!["::rename", fresh, import]);
    ask_in(interp, home, &[&words![export, "-clear"][..], &exported.unwrap_or_default()].concat());
}
